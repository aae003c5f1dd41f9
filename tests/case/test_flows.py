import numpy as np
import pytest
from scipy.optimize import linprog

from gclrp.case.building.flows import Prospect, best_flows, best_moves

UNMET = 40.0


def dense_optimum(prospects, held, room, move_price, space) -> float:
    """The same program, with every variable and row written out."""
    depots, goods = held.shape
    shape = (len(prospects), depots, *prospects[0].demand.shape)
    every = np.eye(np.prod(shape) + depots * depots * goods)
    flow = every[: np.prod(shape)].reshape(*shape, -1)
    move = every[np.prod(shape) :].reshape(depots, depots, goods, -1)
    gained = move.sum(axis=0) - move.sum(axis=1)
    limits = [(move.sum(axis=1), held), (gained.sum(axis=1), (space - held.sum(axis=1)).clip(0))]
    for p, sent in zip(prospects, flow, strict=True):
        left = p.survives[:, None]
        limits += [(sent.sum(axis=0), p.demand), (sent.sum(axis=(1, 2)), room)]
        limits.append((sent.sum(axis=1) - left[..., None] * gained, left * held))
    by_flow = np.ravel([p.chance * (p.price - UNMET) for p in prospects])
    cost = np.repeat(np.append(by_flow, move_price), goods)
    return linprog(
        np.where(np.isinf(cost), 0, cost),
        np.vstack([rows.reshape(-1, len(every)) for rows, _ in limits]),
        np.concatenate([most.ravel() for _, most in limits]).clip(max=1e4),
        bounds=[(0, 0 if np.isinf(each) else None) for each in cost],
    ).fun


@pytest.mark.parametrize("seed", range(12))
def test_the_moves_are_as_good_as_those_of_the_program_written_out(seed):
    rng = np.random.default_rng(seed)

    def some(*shape, others=0.0):
        return np.where(rng.random(shape) < 0.75, rng.uniform(1, 9, shape), others)

    held, room, space = some(5, 2), 3 * some(5, others=np.inf), 2 * some(5, others=np.inf)
    move_price = some(5, 5, others=np.inf) / 9
    prospects = [
        Prospect(chance, some(4, 2), some(5, 4, others=np.inf), rng.choice([0, 0.5, 1, 1], 5))
        for chance in (0.6, 0.3, 0.1)
    ]
    moves = best_moves(prospects, held, room, move_price, space, UNMET)
    after = held.copy()
    np.add.at(after, (moves.origin, moves.good), -moves.tonnes)
    np.add.at(after, (moves.destination, moves.good), moves.tonnes)
    total = move_price[moves.origin, moves.destination] @ moves.tonnes
    for p in prospects:
        flows = best_flows(p.demand, after.clip(0) * p.survives[:, None], room, p.price)
        total += p.chance * (p.price[flows.depot, flows.site] - UNMET) @ flows.tonnes
    assert total == pytest.approx(dense_optimum(prospects, held, room, move_price, space))


def test_a_dear_move_is_made_only_if_a_need_cannot_be_met_without_it():
    held, no_limit, dear = np.array([[5.0], [0]]), np.full(2, np.inf), np.full((2, 2), 100.0)
    for direct, moved in ((9, []), (np.inf, [3])):
        prospect = Prospect(1, np.array([[3.0]]), np.array([[direct], [1.0]]))
        assert best_moves([prospect], held, no_limit, dear, no_limit).tonnes == pytest.approx(moved)
