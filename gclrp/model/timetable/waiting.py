"""Shares out a depot's goods among its trips as they arrive, and so says when each may load."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from gclrp.arrays import Bools, Floats, Ints
from gclrp.model.clock import Inbound
from gclrp.model.problem import TOLERANCE

NO_GOOD = -1


def batches(
    inbound: Inbound, stock: Floats, depot: Ints, trips: Ints, load: Floats, is_due: Bools
) -> Iterator[tuple[int, int, float, int]]:
    """Rows of a route, a number of its trips, when they may load, and the good that they await.

    Arrays are by route, the most urgent first, and `load` is a trip's, by good. Goods are kept back
    for a route that `is_due` by a deadline. The rest go to whichever trips they can fill first.
    """
    left, is_supplied = trips.copy(), np.isin(depot, inbound.depot)
    yield from ((at, left[at], 0.0, NO_GOOD) for at in np.flatnonzero(~is_supplied).tolist())
    for own in np.unique(depot[is_supplied]).tolist():
        good, amount, arrives = (
            np.asarray(each)[np.equal(inbound.depot, own)] for each in inbound[1:]
        )
        times = np.unique(np.append(0.0, arrives))
        to_come = (arrives > times[:, None]) * amount @ np.eye(stock.shape[1])[good]
        spare = stock[own] * (1 + 2 * TOLERANCE) - to_come  # time x good
        due, others = (np.flatnonzero((depot == own) & side) for side in (is_due, ~is_due))
        steps = range(len(times))
        for at, step in (*product(due, steps), *((a, s) for s in steps for a in others)):
            if not (count := left[at]):
                continue
            needs = np.flatnonzero(load[at] > 0)
            if step < steps[-1]:
                count = int(np.min(spare[step:, needs] / load[at, needs], initial=count))
            if count > 0:
                lacking = load[at, needs] - spare[step - 1, needs]
                yield int(at), count, times[step], needs[lacking.argmax()] if step else NO_GOOD
                spare[step:] -= count * load[at]
                left[at] -= count
