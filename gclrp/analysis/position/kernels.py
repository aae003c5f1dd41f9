"""The network simplex for one good in one scenario, which a large case needs thousands of times.

It restates the program of `flows.py` for speed, and is tested against it. The nodes are the depots,
the sites and last a root, which takes the stock that stays and makes up the need that is not met.
"""

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.compiler import entry, inlined

_PARENT, _CHILD, _NEXT, _PREVIOUS, _DEPTH = 0, 1, 2, 3, 4


def cheapest_flows(
    held: Floats, demand: Floats, price: Floats, unmet: float
) -> tuple[Ints, Ints, Floats, Floats]:
    """By flow the depot, site and tonnes; and by site the price of one more tonne.

    All of `held` and `demand` is above 0. `price` is by depot and site, and may be inf.
    """
    depots, root = len(held), len(held) + len(demand)
    cost = np.zeros((depots + 1, len(demand) + 1))
    cost[:-1, :-1], cost[-1, :-1] = price, unmet
    tree, tonnes = np.full((5, root + 1), -1), np.concatenate([held, demand, [0]])
    dual = np.zeros(root + 1)
    dual[depots:root] = unmet
    _simplex(cost, tree, tonnes, dual, 1e-11 * unmet)
    (node,) = ((tree[_PARENT, :root] < root) & (tonnes[:root] > 0)).nonzero()
    depot, site = np.sort([node, tree[_PARENT, node]], axis=0)
    return depot, site - depots, tonnes[node], dual[depots:root]


@inlined
def _hang(tree: Ints, node: int, parent: int) -> None:
    old = tree[_PARENT, node]
    if old >= 0:
        before, after = tree[_PREVIOUS, node], tree[_NEXT, node]
        if before < 0:
            tree[_CHILD, old] = after
        else:
            tree[_NEXT, before] = after
        if after >= 0:
            tree[_PREVIOUS, after] = before
    first = tree[_CHILD, parent]
    tree[_PARENT, node], tree[_NEXT, node], tree[_PREVIOUS, node] = parent, first, -1
    tree[_CHILD, parent] = node
    if first >= 0:
        tree[_PREVIOUS, first] = node


@inlined
def _pivot(
    tree: Ints, tonnes: Floats, dual: Floats, depots: int, tail: int, head: int, reduced: float
) -> None:
    """`tonnes` are on each node's arc to its parent, which leaves a depot and enters a site."""
    # Of arcs that empty together, the last round the cycle leaves: so it cannot go in circles.
    up, down, most_up, most_down, from_up, from_down = head, tail, np.inf, np.inf, -1, -1
    while up != down:
        if tree[_DEPTH, down] > tree[_DEPTH, up]:
            if down < depots and tonnes[down] < most_down:
                most_down, from_down = tonnes[down], down
            down = tree[_PARENT, down]
        else:
            if up >= depots and tonnes[up] <= most_up:
                most_up, from_up = tonnes[up], up
            up = tree[_PARENT, up]
    sent = min(most_up, most_down)
    for node, change in ((tail, -sent), (head, sent)):
        while node != up:
            tonnes[node] += change if node < depots else -change
            node = tree[_PARENT, node]
    top, parent, leaving, shift = tail, head, from_down, -reduced
    if most_up <= most_down:
        top, parent, leaving, shift = head, tail, from_up, reduced
    node = top
    while parent != leaving:
        above = tree[_PARENT, node]
        _hang(tree, node, parent)
        tonnes[node], sent = sent, tonnes[node]
        parent, node = node, above
    node = top
    while True:
        dual[node] += shift
        tree[_DEPTH, node] = tree[_DEPTH, tree[_PARENT, node]] + 1
        if tree[_CHILD, node] >= 0:
            node = tree[_CHILD, node]
            continue
        while node != top and tree[_NEXT, node] < 0:
            node = tree[_PARENT, node]
        if node == top:
            return
        node = tree[_NEXT, node]


@entry
def _simplex(cost: Floats, tree: Ints, tonnes: Floats, dual: Floats, noise: float) -> None:
    rows, columns = cost.shape
    depots, root = rows - 1, len(dual) - 1
    for node in range(root):
        _hang(tree, node, root)
        tree[_DEPTH, node] = 0
    row = idle = 0
    while idle < rows:
        tail, head, least = row if row < depots else root, 0, np.inf
        for column in range(columns):
            own = cost[row, column] - dual[depots + column]
            if own < least:
                head, least = depots + column, own
        idle, row = idle + 1, (row + 1) % rows
        if least + dual[tail] < -noise:
            _pivot(tree, tonnes, dual, depots, tail, head, least + dual[tail])
            idle = 0
