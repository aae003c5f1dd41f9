"""The best holdings, and the moves that lead to them, the most useful first."""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np

from gclrp.analysis.position.response import Responder, Tried
from gclrp.arrays import Floats
from gclrp.case.building.flows import best_holdings
from gclrp.highs import run_highs
from gclrp.model import exceeds

Going = Callable[[float], bool]  # takes the share that is done, and says whether to go on

_WHOLE_UP_TO = 15_000  # pairs of a depot and a need: a larger program is solved by cuts
_ROUNDS = 12, 60  # of cuts, at least and at most
_WORK = 300_000_000  # for the cuts, and again for the ranking: up to 15 s each
_CLOSE = 2e-5  # of today's total: the cuts end when they promise less
_WORTH_A_TRUCK = 1e-3  # of the best total: the last moves, which together gain less, are dropped
_RIVALS = 6  # moves that are tried for each place in the ranking
_FIRST = 3  # moves, which get more care
_CRUMB = 1e-7  # of a good


def best_held(responder: Responder, today: Tried, movable: Floats, going: Going) -> Floats:
    """Depot x good, with no more than the `movable` tonnes gone from where they are."""
    if responder.pairs > _WHOLE_UP_TO:
        return _by_cuts(responder, today, movable, going)
    prospects = responder.prospects(today.held.sum(axis=0))
    if not any(prospect.demand.any() for prospect in prospects):
        return today.held
    return best_holdings(prospects, today.held, responder.room, movable, responder.unmet)


def _by_cuts(responder: Responder, today: Tried, movable: Floats, going: Going) -> Floats:
    """The same program, taken apart by outcome.

    Each try puts a plane under each outcome's loss, and the next try is the lowest point of those
    planes near the best so far: Linderoth and Wright (2003), the trust-region L-shaped method.
    """
    held, outcomes = today.held, len(today.losses)
    depots, goods = held.shape
    even = np.broadcast_to(held.mean(axis=0), held.shape)
    unit, scale = held.mean(), today.spent / outcomes / depots
    highs, columns = highspy.Highs(), np.arange(held.size, dtype=np.int32)
    highs.silent()
    highs.addVars(held.size + outcomes, *np.outer([-np.inf, np.inf], np.ones(held.size + outcomes)))
    for outcome in range(outcomes):
        highs.changeColCost(held.size + outcome, 1)
    for own, total in zip(columns.reshape(held.shape).T, held.sum(axis=0) / unit, strict=True):
        highs.addRow(total, total, depots, own, np.ones(depots))
    space = np.maximum(responder.room, held.sum(axis=1))
    for own, most in zip(columns.reshape(held.shape), space / unit, strict=True):
        highs.addRow(-np.inf, most, goods, own, np.ones(goods))
    index = np.column_stack([np.tile(columns, (outcomes, 1)), held.size + np.arange(outcomes)])
    starts, unbounded = index.shape[1] * np.arange(outcomes), np.full(outcomes, np.inf)
    best = last = today
    radius, rounds = 2.0, int(np.clip(_WORK // (today.work + 50 * index.size), *_ROUNDS))
    for at in range(rounds):
        # Each good's total is fixed, so what all depots' slopes share counts for nothing.
        slopes = (last.slopes - last.slopes.mean(axis=1, keepdims=True)).reshape(outcomes, -1)
        floor = (last.losses - today.losses - slopes @ last.held.ravel()) / scale
        values = np.column_stack([-slopes * unit / scale, np.ones(outcomes)]).ravel()
        highs.addRows(outcomes, floor, unbounded, index.size, starts, index.ravel(), values)
        step = radius * (even / 2 + best.held)
        least = np.maximum(held - movable, best.held - step)
        most = np.where(responder.room[:, None] > 0, best.held + step, held)
        highs.changeColsBounds(held.size, columns, least.ravel() / unit, most.ravel() / unit)
        run_highs(highs)
        is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        promised = best.loss - today.loss - highs.getObjectiveValue() * scale
        if not is_solved or promised < _CLOSE * today.spent or not going(at / rounds):
            break
        solution = highs.getSolution()
        (idle,) = (np.array(solution.row_dual)[goods + depots : -3 * outcomes] == 0).nonzero()
        highs.deleteRows(len(idle), goods + depots + idle)
        tonnes = np.reshape(solution.col_value[: held.size], held.shape).clip(0) * unit
        last = responder.tried(tonnes, is_rough=True)
        kept = (best.loss - last.loss) / promised
        radius *= 1.5 if kept > 0.7 else 1 if kept > 0.35 else 0.7
        best = last if kept > 0 else best
    return best.held


class Step(NamedTuple):
    """A move of one good."""

    origin: int
    destination: int
    good: int
    tonnes: float
    promise: float  # what the slopes before it said that it would gain
    after: Tried | None = None  # None where a large case's moves were tried together


def ranked(
    responder: Responder, today: Tried, target: Floats, apart: Floats, going: Going
) -> list[Step]:
    """Moves towards the target, each the best that was found given those before it.

    Each takes all that its origin can spare or its destination lacks, so they are few. `apart` is
    the km between depots, and settles ties.
    """
    steps, now, held = list[Step](), today, today.held
    space, crumb = np.maximum(responder.room, held.sum(axis=1)), _CRUMB * held.sum(axis=0)
    work, waiting, ends = _WORK, 0, {0: today}
    while len(rivals := _rivals(held, target, crumb, space, now.slopes.sum(axis=0), apart)):
        left = max(int((abs(held - target) > crumb).sum()) - 1, 1)
        is_going, waiting = going(len(steps) / (len(steps) + left)), waiting + 1
        tries, is_early = work // now.work, len(steps) < _FIRST or 2 * work > _WORK
        step = rivals[0]
        if is_going and (is_early or waiting * tries >= left):
            rivals = rivals[: max(tries // (16 if len(steps) < _FIRST else 4 * left), 1)]
            if len(rivals) > 1:
                tried = [responder.tried(_after(held, each), is_rough=True) for each in rivals]
                step = rivals[int(np.argmin([round(t.loss / today.spent, 9) for t in tried]))]
                work -= sum(each.work for each in tried)
            now = responder.tried(_after(held, step))
            step, work, waiting = step._replace(after=now), work - now.work, 0
        held = _after(held, step)
        steps.append(step)
        if step.after and not exceeds(held.sum(axis=1), space * (1 + 1e-6)).any():
            ends[len(steps)] = now
    if steps and not steps[-1].after:
        ends[len(steps)] = responder.tried(held)
        steps[-1] = steps[-1]._replace(after=ends[len(steps)])
    least = min(ends.values(), key=lambda end: end.loss)
    enough = least.loss + _WORTH_A_TRUCK * least.spent
    best = next(end for end in ends.values() if end.loss <= enough)
    # Where shares cannot be even, the loss may fall while nobody gets anything else.
    return steps[: next(count for count, end in ends.items() if _is_alike(end, best))]


def _is_alike(one: Tried, other: Tried) -> bool:
    figures = (np.append(each.got, each.response[:2]) for each in (one, other))
    return np.allclose(next(figures), next(figures), equal_nan=True)


def _after(held: Floats, step: Step) -> Floats:
    after = held.copy()
    after[[step.origin, step.destination], step.good] += -step.tonnes, step.tonnes
    return after


def _rivals(
    held: Floats, target: Floats, crumb: Floats, space: Floats, slope: Floats, apart: Floats
) -> list[Step]:
    """The moves that promise most. Two full depots can swap goods only by overfilling one."""
    spare = np.where(abs(held - target) > crumb, held - target, 0)
    origin, destination, good = ((spare[:, None] > 0) & (spare < 0)).nonzero()
    tonnes = np.minimum(spare[origin, good], -spare[destination, good])
    if (fits := tonnes <= (space - held.sum(axis=1))[destination] + crumb[good]).any():
        origin, destination, good, tonnes = (a[fits] for a in (origin, destination, good, tonnes))
    promise = tonnes * (slope[origin, good] - slope[destination, good])
    first = np.lexsort((apart[origin, destination], -promise.astype(np.float32)))[:_RIVALS]
    columns = (each[first].tolist() for each in (origin, destination, good, tonnes, promise))
    return [Step(*row) for row in zip(*columns, strict=True)]
