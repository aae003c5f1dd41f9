"""A problem's `Clock` as the kernels' arrays."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import Clock, Problem
from gclrp.model.clock import WEEK
from gclrp.model.problem import loads
from gclrp.search.kernels import layout
from gclrp.search.kernels.layout import Array
from gclrp.search.stocks import burdens

_MOST_ON_A_ROTA = 600  # trips of one type: more are slow to roster, and seldom hard to pack
_SPARE_DUTIES = 12


def pack_clock(
    problem: Problem, facts: Array, vehicles: Array, visits: Array
) -> tuple[Array, Floats]:
    """Fills in the clock's part of these records. Returns `Instance.opening` and `move_time`."""
    vehicles["round_hours"] = visits["deadline"] = np.inf
    if (clock := problem.binding_clock) is None:
        return np.zeros((0, 0), layout.WINDOW), np.zeros((0, 0))
    for name in ("day_hours", "loading", "unloading", "horizon", "overnight"):
        facts[name] = getattr(clock, name)
    facts["clocked"] = True
    facts["windowed"] = clock.opening is not None or clock.deadline is not None
    if clock.deadline is not None:
        visits["deadline"] = clock.deadline
    last = visits["deadline"].max(where=visits["deadline"] < np.inf, initial=-1.0)
    facts["days"] = days = clock.days or (int(last / clock.day_hours) + 1 if last >= 0 else 0)
    vehicles["one_way"][list(clock.one_way)] = True
    counts = np.array([count or 0 for count in clock.counts])
    vehicles["round_hours"][counts > 0] = counts[counts > 0] * clock.horizon
    facts["limited"] |= vehicles["round_hours"].min() < np.inf
    if days:
        _size_the_rota(problem, counts, facts, vehicles, visits)
    moves = np.array(clock.move_time, float) * (1 - np.eye(problem.depots))
    opening = _opening(clock, problem.visits)
    facts["ranges"] = opening.shape[1] // WEEK
    return opening, moves.reshape(-1, problem.depots)


def _size_the_rota(
    problem: Problem, counts: Array, facts: Array, vehicles: Array, visits: Array
) -> None:
    """A type is on the rota if it has a count, and the plan's trips are not too many."""
    payloads, peak = np.maximum(vehicles["capacity"], 1e-100), burdens(vehicles, visits).T
    most = np.maximum(loads(peak, payloads), 1).sum(axis=0)
    usual = (peak.sum(axis=0) / payloads).min()
    trucks = np.minimum(counts, np.minimum(most, _MOST_ON_A_ROTA)) * (usual <= _MOST_ON_A_ROTA)
    vehicles["trucks"], vehicles["first_truck"] = trucks, trucks.cumsum() - trucks
    each = np.minimum(most, 4 * _MOST_ON_A_ROTA) / np.maximum(trucks, 1)
    facts["duties"] = 3 * each[trucks > 0].max(initial=0) + _SPARE_DUTIES


def _opening(clock: Clock, visits: int) -> Array:
    ranges = np.full((visits, WEEK, 1, 2), np.nan) if clock.opening is None else clock.opening
    ranges = clock.within_the_day(ranges)
    ranges[np.isnan(ranges).all(axis=(1, 2, 3)), :, 0] = 0, np.inf
    opening = np.zeros((visits, WEEK * ranges.shape[2]), layout.WINDOW)
    for side, name in enumerate(("opens", "closes")):
        opening[name] = np.where(np.isnan(ranges), -1, ranges)[..., side].reshape(visits, -1)
    return opening
