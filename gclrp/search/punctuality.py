"""How late a walk's plans are, by the packer, and what later walks are told of it.

No plan enters the archive unpacked. If the packer finds a plan late in which its walk saw no
strain, the rota turns to that scenario, and a margin is held back from the type's hours. While all
plans are late, the work first goes into long, hot walks for low cost, which saves hours too.
"""

from dataclasses import dataclass, field
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from gclrp.arrays import Floats
from gclrp.model import Plan, Problem, Route, drive
from gclrp.model.front import allowance
from gclrp.model.timetable import Lateness, lateness
from gclrp.search.effort import Budget
from gclrp.search.instance import scenario_order
from gclrp.search.kernels.layout import NONE

_AT_A_GLANCE, IN_DOUBT, IN_FULL = 0.03, 0.2, 1.0  # the packer's effort
_NEAR = 0.25  # of a day: the most strain that more effort is likely to remove
_REMEMBERED = 2_000_000  # visits, in all the plans whose lateness is kept
# Shares of the budget. Lateness that more vehicles would not spare is seldom a matter of searching.
_PRESS_UNTIL, _PRESS_UNTIL_ANYWAY = 0.7, 0.3
_PRESS_EVERY = 3  # walks: after that, while all plans are late, one of these tolerates no strain
_SHORTEST_SPELL, _LONGEST_SPELL, _SPELL_KEPT = 4.0, 500.0, 0.8  # of walks that keep a rota
_MARGIN_STEP, _MARGIN_KEPT, _WIDEST_MARGIN = 0.005, 0.9, 0.5  # of a type's hours

# A search often starts from the plans of the last one on the same problem.
_KNOWN: WeakKeyDictionary[Problem, dict[tuple[tuple[Route, ...], float], Lateness]]
_KNOWN = WeakKeyDictionary()


class Duty(NamedTuple):
    """A trip on a rota."""

    route: Route
    truck: int  # within its type
    day: int


class Packing:
    """Asks the packer about plans, and remembers. Any thread may ask, and gets the same answer."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.scenarios = problem, int(problem.must_cover.sum())
        self._known, self._order = _KNOWN.setdefault(problem, {}), scenario_order(problem)[0]

    def lateness(self, plan: Plan, effort: float = _AT_A_GLANCE) -> Lateness:
        """Of a plan that keeps the problem's own limits."""
        if (found := self._known.get(key := (plan.routes, effort))) is None:
            if len(self._known) * self._problem.visits > _REMEMBERED:
                self._known.clear()
            found = self._known[key] = lateness(drive(self._problem, plan), effort)
        return found

    def checked(self, plan: Plan, effort: float = IN_DOUBT) -> Lateness:
        """As `lateness` at a glance, unless this effort makes the plan fit.

        Plans that stay late are all measured alike, or they could not be compared.
        """
        closer = self.lateness(plan, effort)
        return self.lateness(plan) if closer.hours > closer.anyway else closer

    def closer_look(self, plan: Plan, effort: float) -> Lateness:
        """As `checked`, but the effort is spent only on a plan that nearly fits at a glance."""
        quick, clock = self.lateness(plan), self._problem.clock
        if clock and quick.hours > quick.anyway and quick.strain.sum() < _NEAR * clock.day_hours:
            return self.checked(plan, effort)
        return quick

    def rota(self, plan: Plan, scenario: int, late: float = 0.0) -> list[Duty]:
        """The plan's trips as they were packed, in a scenario of the kernels' order."""
        found = self.lateness(plan, _AT_A_GLANCE if late else IN_DOUBT)
        trips = found.rotas[int(self._order[scenario])]
        return [Duty(plan.routes[route], truck, day) for route, truck, day in trips.tolist()]


@dataclass(frozen=True)
class Timing:
    """How a walk is to mind the clock."""

    scenario: int = NONE  # in the kernels' order: the one that its rota is for, if it keeps one
    tolerance: float = 0.0  # hours of strain that go unpunished
    margins: Floats = field(default_factory=lambda: np.zeros(1))  # by type: hours' share held back
    least_late: float = np.inf  # of the plans found so far


class Timekeeper:
    """Learns from each walk's best plan how the next walks should mind the clock."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._budget, self._lacks_vehicles = budget, False
        self._place, self._scenario = np.argsort(scenario_order(problem)[0]), NONE
        self._margins = np.zeros(len(problem.vehicle_types))
        self._late, self._strain = np.inf, 0.0  # of the least late plan
        self._walks, self._rota_until, self._spell = 0, 0, _SHORTEST_SPELL

    @property
    def is_pressing(self) -> bool:
        """Whether all the work should go into a first plan that fits, and none into the front."""
        until = _PRESS_UNTIL if self._lacks_vehicles else _PRESS_UNTIL_ANYWAY
        return 0 < self._late < np.inf and self._budget.fraction < until

    def timing(self) -> Timing:
        """For the next walk. While all plans are late, some press on and others fill the front."""
        self._walks += 1
        scenario = self._scenario if self._late or self._walks <= self._rota_until else NONE
        presses = self.is_pressing or self._walks % _PRESS_EVERY == 0
        tolerance = 0.0 if presses else allowance(self._strain)
        return Timing(
            scenario, tolerance if self._late else self._strain, self._margins, self._late
        )

    def learn(self, found: Lateness, strain: float, timing: Timing) -> None:
        """Takes in the packer's word on a plan, and the strain that its walk saw in it."""
        lacks_vehicles, had_rota = found.hours > found.anyway, timing.scenario != NONE
        is_measured = had_rota or not lacks_vehicles  # or else its strain says too little
        if is_measured and (found.hours, strain) < (self._late, self._strain):
            self._late, self._strain, self._lacks_vehicles = found.hours, strain, lacks_vehicles
        is_surprise = lacks_vehicles and found.hours > allowance(self._late)
        is_surprise = is_surprise and had_rota and strain <= timing.tolerance
        if is_surprise or (lacks_vehicles and not had_rota):
            self._scenario = int(self._place[found.scenario])
        if not had_rota:  # a rota slows a walk, so it is kept for a spell that grows with the need
            spell = 2 * self._spell if lacks_vehicles else _SPELL_KEPT * self._spell
            self._spell = min(max(spell, _SHORTEST_SPELL), _LONGEST_SPELL)
        if lacks_vehicles:
            self._rota_until = self._walks + int(self._spell)
        is_tight = (is_surprise and not strain) & (found.strain > 0)
        wider = np.minimum(self._margins / _MARGIN_KEPT + _MARGIN_STEP, _WIDEST_MARGIN)
        self._margins = np.where(is_tight, wider, self._margins * _MARGIN_KEPT)
