"""What trips, events, priorities and fleets change for the exact method.

Listed routes take them all. The arc-flow model and the relaxed walks take only some.
"""

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.model import Problem, exceeds


def once_each(problem: Problem) -> bool:
    """Whether every route is sure to be driven exactly once in every scenario."""
    if not problem.trips_as_needed:
        return True
    peak = problem.demand[problem.must_cover].max()
    return bool(problem.demand.all() and not exceeds(peak, problem.by_type("capacity").min()))


def needing_listed_routes(problem: Problem) -> list[str]:
    """The additions in use that only listed routes can take, in a planner's words."""
    limits = [*problem.by_type("max_routes"), *problem.by_type("max_time")]
    found = {
        "trips that depend on the scenario": not once_each(problem),
        "events": (problem.event_index >= 0).any(),
        "several types of vehicle": len(problem.vehicle_types) > 1,
        "limits on the fleet": np.isfinite(limits).any() or not problem.bases.all(),
    }
    return [words for words, in_use in found.items() if in_use]


class Risks:
    """Scenarios with the same event fail alike, so risk is summed once for each such state."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        _, self.scenario, state = np.unique(
            problem.event_index, return_index=True, return_inverse=True
        )
        member = state[:, None] == np.arange(len(self.scenario))
        self.probability = problem.scenario_probability[:, None] * member  # scenario x state
        weighed = problem.demand * (1 if problem.priority is None else problem.priority)
        stake = weighed.T @ self.probability
        self.stake: Floats = stake / (stake.sum() or 1)  # visit x state: its part in `unserved`
        self.share: Floats = self.stake.sum(axis=1)  # by visit

    def of_legs(self, vehicle: int, origins: Ints, destinations: Ints) -> Floats:
        """Leg x state: the chance that it fails."""
        return self._problem.leg_failure(vehicle, origins, destinations)[self.scenario].T
