"""The map of a plan in one scenario: who is served from where, by what, and what has failed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.ledger import Ledger
from gclrp.model import Plan, Solution, evaluate
from gclrp.model.failures import NOBODY, runners
from gclrp.report import style, words
from gclrp.report.explain import explain, shortfall
from gclrp.report.map import surroundings
from gclrp.report.map.places import (
    EXCLUDED_ENTRY,
    STRUCK_ENTRY,
    SURELY,
    customer_entries,
    dot_radii,
    left_out_dot,
    positions,
    shown_of,
    struck_depots,
)
from gclrp.report.map.routes import RouteLines
from gclrp.report.map.scene import DepotKind, DepotMark, Dot, LegendEntry, Scene

_DEPOT_ENTRIES = (
    LegendEntry("open", style.GREY, "Open depot"),
    LegendEntry("standby", style.GREY, "Standby depot"),
    LegendEntry("unused", style.GREY, "Unused depot"),
    EXCLUDED_ENTRY,
    LegendEntry("failed", style.DANGER, "Failed depot"),
    STRUCK_ENTRY,
)
_DOUBTFUL_REACH = 0.5


def plan_scene(
    built: BuiltCase,
    plan: Plan,
    scenario: int | None = None,
    *,
    failed: Collection[int] = (),
    other: Plan | None = None,
) -> Scene:
    """A `failed` depot's routes are driven from its backup, or are cut off if that has failed too.
    So are those of a depot that the scenario is sure to knock out.

    With the `other` of two plans shown side by side, a depot has the same colour on both maps.
    """
    explained = explain(built, Solution(plan, evaluate(built.problem, plan)), scenario)
    case, ledger, scenario = built.case, explained.ledger, explained.scenario
    plans = (plan,) if other is None else (plan, other)
    colours = style.depot_colours({d for p in plans for d in (*p.open_depots, *p.standby_depots)})
    sure = built.problem.scenario_depot_failure[scenario] >= SURELY
    lost = frozenset([*failed, *np.flatnonzero(sure).tolist()])
    ground = Scene.around(case)
    runner = runners(ledger.planned, lost).tolist()
    heirs = {d: None if runner[d] == NOBODY else runner[d] for d in lost if d in plan.open_depots}
    routes = RouteLines(ledger, scenario, ground, colours, heirs)
    places = _Places(routes, lost, is_test=bool(failed))
    name = built.names.scenarios[scenario]
    scene = replace(
        ground,
        lines=(*routes.hauls(), *routes.driven(), *routes.backup_links()),
        dots=tuple(places.customers()),
        depots=tuple(places.depots()),
        title=f"Scenario: {name}" if built.problem.scenarios > 1 else "",
        notice=("Rationed plan", met) if (met := shortfall.rationed_share(explained)) else (),
    )
    entries = (*_DEPOT_ENTRIES, *routes.legend(), *customer_entries(case, style.GREY))
    scene = replace(scene, legend=shown_of(entries, scene))
    scene = surroundings.with_ferries(scene, routes.ferries(scene.lines))
    hazards = list(zip(case.settings.hazards, built.footprints, strict=True))
    scene = surroundings.with_scenario_hazards(scene, hazards, name)
    return surroundings.with_roads(surroundings.with_sources(scene, case), case)


@dataclass(frozen=True, eq=False)
class _Places:
    routes: RouteLines
    failed: frozenset[int]
    is_test: bool  # the chances, which were before the failure, then no longer hold

    @property
    def _ledger(self) -> Ledger:
        return self.routes.ledger

    @cached_property
    def _reach(self) -> Floats:
        """By customer, in this scenario."""
        return self._ledger.reach("customer", self.routes.scenario)

    @cached_property
    def _shipped(self) -> Floats:
        return self._ledger.by("depot", "load_t", self.routes.scenario)

    def customers(self) -> Iterator[Dot]:
        """One dot a customer, in the colour of the depot that makes most of its deliveries."""
        built, scenario = self._ledger.built, self.routes.scenario
        bases: dict[int, list[int | None]] = defaultdict(list)
        for number, route in enumerate(self._ledger.plan.routes):
            base = None if self.routes.has_no_way(number) else self.routes.base_of(route)
            for customer in built.customer_of_visit[list(route.stops)].tolist():
                bases[customer].append(None if built.transport.stranded[customer] else base)
        need, unmet = (self._ledger.by("customer", f, scenario) for f in ("need_t", "unmet_t"))
        xy, radii = positions(self.routes.ground, built.case.customers), dot_radii(need)
        for customer, place in enumerate(built.case.customers):
            (x, y), name = xy[customer], self._ledger.names[built.problem.depots + customer]
            if place.left_out:
                yield left_out_dot(place, x, y)
            elif not need[customer]:
                yield Dot("idle", x, y, 2, style.GREY, (name, "Needs nothing"))
            else:
                share = float(1 - unmet[customer] / need[customer])
                tip = (name, _need(need[customer], share))
                dot = Dot("customer", x, y, radii[customer], style.DANGER, tip, share)
                yield self._served(dot, customer, bases[customer])

    def _served(self, dot: Dot, customer: int, bases: list[int | None]) -> Dot:
        serving = [base for base in bases if base is not None]
        if len(serving) < len(bases) or not bases:
            is_cut_off = bases or self._ledger.built.transport.unreachable[customer]
            note = "Partly cut off" if serving else "Cut off" if is_cut_off else "On no route"
            return dot._replace(kind="cut_off", tip=(*dot.tip, note), share=1.0)
        dot = dot._replace(colour=self.routes.colours[max(serving, key=serving.count)])
        if self.is_test:
            return dot
        ledger, reach = self._ledger, self._reach[customer]
        depots = words.listed(list(ledger.names[list(dict.fromkeys(serving))]), 3)
        tip = (*dot.tip, f"From {depots}", f"{words.percent(reach)} likely to be reached")
        doubtful = reach < _DOUBTFUL_REACH and ledger.built.hazards_in(self.routes.scenario)
        return dot._replace(kind="at_risk" if doubtful else "customer", tip=tip)

    def depots(self) -> Iterator[DepotMark]:
        ledger, plan = self._ledger, self._ledger.plan
        built = ledger.built
        roles: dict[int, DepotKind] = dict.fromkeys(plan.standby_depots, "standby")
        roles.update(dict.fromkeys(plan.open_depots, "open"))
        hazards = [
            (built.case.settings.hazards[index], built.footprints[index])
            for index in built.hazards_in(self.routes.scenario)
        ]
        struck = struck_depots(built.case, hazards) > 0
        for depot, (x, y) in enumerate(positions(self.routes.ground, built.case.depots)):
            kind = roles.get(depot, "unused" if built.problem.usable[depot] else "excluded")
            colour = self.routes.colours[depot] if depot in roles else style.GREY
            if depot in self.failed:
                kind, colour = "failed", style.DANGER
            name = ledger.names[depot]
            tip = (name, f"{kind.capitalize()} depot", *self._depot_facts(depot))
            yield DepotMark(kind, x, y, colour, name, tip, bool(struck[depot]) and kind != "failed")

    def _depot_facts(self, depot: int) -> Iterator[str]:
        ledger, driving = self._ledger, self._ledger.planned
        if (own := driving.depot == depot).any():
            trips = words.counted(int(driving.trips[self.routes.scenario, own].sum()), "trip")
            yield f"{trips}, {words.tonnes(self._shipped[depot])}"
            yield f"Backup: {ledger.names[driving.backup[depot]] or 'none'}"
        if len(backed := np.flatnonzero(driving.backup == depot)):
            yield f"Backs up {words.listed(list(ledger.names[backed]), 3)}"
        failure = ledger.built.problem.scenario_depot_failure[self.routes.scenario, depot]
        yield f"{words.percent(failure)} likely to fail"


def _need(tonnes: float, share: float) -> str:
    if share < 1:
        return f"Gets {words.rough_percent(share)} of the {words.tonnes(tonnes)} that it needs"
    return f"Needs {words.tonnes(tonnes)}"
