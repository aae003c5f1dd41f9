"""The map of a plan in one scenario: who is served from where, by what, and what has failed."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
import shapely

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.ledger import Goods, Ledger
from gclrp.model import Plan, Route, Solution, evaluate
from gclrp.model.failures import NOBODY, backup_share, runners
from gclrp.report import style
from gclrp.report.explain import explain, shortfall, stock, tables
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
    with_ferries,
    with_roads,
    with_scenario_hazards,
    with_sources,
)
from gclrp.report.map.scene import (
    DepotKind,
    DepotMark,
    Dot,
    LegendEntry,
    Line,
    LineKind,
    Scene,
    Stroke,
)

_UNSEEN_DEGREES = 2e-5  # two metres: a real road has many bends that are smaller
_ARC_POINTS = 24
_ARC_BEND = 0.12  # of its length: apart from a straight route, and from the link back
_FLYING, _SAILING = (4.0, 3.0), (6.0, 2.0, 1.0, 2.0)
_WIDEST, _NARROWEST = 1.4, 0.6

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
    """A plan's map. The routes of a depot that has `failed`, or is sure to, run from its backup.

    They are cut off if that has failed too, or has no stock. With the `other` of two plans shown
    side by side, a depot has the same colour on both maps.
    """
    explained = explain(built, Solution(plan, evaluate(built.problem, plan)), scenario)
    case, ledger, scenario = built.case, explained.ledger, explained.scenario
    plans = (plan,) if other is None else (plan, other)
    colours = style.plan_colours(built, *plans)
    sure = built.problem.scenario_depot_failure[scenario] >= SURELY
    lost = frozenset([*failed, *np.flatnonzero(sure).tolist()])
    ground = Scene.around(case)
    spared = backup_share(ledger.planned, lost)[scenario]
    runner = np.where(list(map(stock.is_empty, spared)), NOBODY, runners(ledger.planned, lost))
    heirs = {
        d: None if runner[d] == NOBODY else int(runner[d]) for d in lost if d in plan.open_depots
    }
    routes = _RouteLines(ledger, scenario, ground, colours, heirs, spared)
    places = _Places(routes, lost, is_test=bool(failed))
    name = built.names.scenarios[scenario]
    scene = replace(
        ground,
        lines=(*routes.hauls(), *routes.transfers(), *routes.driven(), *routes.backup_links()),
        dots=tuple(places.customers()),
        depots=tuple(places.depots()),
        title=f"Scenario: {name}" if built.problem.scenarios > 1 else "",
        notice=("Rationed plan", met) if (met := shortfall.rationed_share(explained)) else (),
    )
    entries = (*_DEPOT_ENTRIES, *routes.legend(), *customer_entries(case, style.GREY))
    scene = replace(scene, legend=shown_of(entries, scene))
    scene = with_ferries(scene, routes.ferries(scene.lines))
    hazards = list(zip(case.settings.hazards, built.footprints, strict=True))
    scene = with_scenario_hazards(scene, hazards, name)
    return with_roads(with_sources(scene, case), case)


@dataclass(frozen=True, eq=False)
class _RouteLines:
    ledger: Ledger
    scenario: int
    ground: Scene
    colours: dict[int, str]
    heirs: dict[int, int | None]  # of the depots that have failed
    spared: Floats  # by depot that has failed: the share of its load that its heir has stock for

    @property
    def _routes(self) -> tuple[Route, ...]:
        return self.ledger.plan.routes

    @cached_property
    def _trips(self) -> list[int]:
        return [int(trips) for trips in self.ledger.driving.trips[self.scenario]]

    @cached_property
    def _loads(self) -> Floats:
        return self.ledger.by("route", "load_t", self.scenario)

    def base_of(self, route: Route) -> int | None:
        return self.heirs.get(route.depot, route.depot)

    @cached_property
    def has_no_way(self) -> list[bool]:
        made_up = self.ledger.built.made_up_legs(self.ledger.plan)
        return [
            (number in made_up and route.depot not in self.heirs) or self._lacks_a_way(route)
            for number, route in enumerate(self._routes)
        ]

    def _lacks_a_way(self, route: Route) -> bool:
        built = self.ledger.built
        if (base := self.base_of(route)) is None:
            return True
        nodes = self._nodes(base, route)
        if np.isinf(built.problem.legs("travel_cost", route.vehicle, nodes[:-1], nodes[1:])).any():
            return True
        by_road = built.transport.ways[route.vehicle].travel
        made_up = by_road.last_resorts if by_road else None
        return bool(made_up is not None and made_up[base, built.place_of_node[nodes[1]]])

    def driven(self) -> Iterator[Line]:
        """Routes that make the same trip are drawn once. One that stays at home is not drawn."""
        alike = defaultdict(list)
        for number, route in enumerate(self._routes):
            customers = self.ledger.built.customer_of_visit[list(route.stops)].tolist()
            if self._trips[number]:
                alike[route.depot, route.vehicle, *customers].append(number)
        for numbers in alike.values():
            if (base := self.base_of(self._routes[numbers[0]])) is not None:
                yield self._line(numbers, base)

    def _line(self, numbers: list[int], base: int) -> Line:
        route, names = self._routes[numbers[0]], self.ledger.names
        listing = words.listed(str(number + 1) for number in numbers)
        title = f"{words.agreeing(len(numbers), 'Route')} {listing}"
        points, trips = self._shape(base, route), sum(self._trips[number] for number in numbers)
        if self.has_no_way[numbers[0]]:
            return Line("no_road", _once(points), style.DANGER, (title, "No open road leads there"))
        label = f"×{trips}" if trips > 1 else ""
        if base != route.depot:
            tip = (title, f"From {names[base]}, in place of {names[route.depot]}")
            lacks = (
                [f"It has {has}"] if (has := stock.spare_stock(self.spared[route.depot])) else []
            )
            return Line("takeover", points, self.colours[base], (*tip, *lacks), label=label)
        kind, stroke = self._looks[route.vehicle]
        points = _once(points) if stroke.dash else points
        facts = (title, *self._facts(numbers, trips))
        return Line(kind, points, self.colours[base], facts, stroke, label)

    @cached_property
    def _looks(self) -> list[tuple[LineKind, Stroke]]:
        return list(map(self._look, range(len(self.ledger.built.fleet))))

    def _look(self, vehicle: int) -> tuple[LineKind, Stroke]:
        """What is driven is solid, and among types that travel alike the larger is the wider."""
        fleet = self.ledger.built.fleet
        travels = fleet[vehicle].travels
        alike = [t for t, other in enumerate(fleet) if other.travels == travels]
        alike.sort(key=lambda t: -fleet[t].capacity)
        widths = np.linspace(_WIDEST, _NARROWEST, len(alike)) if len(alike) > 1 else [1.0]
        dash = {"air": _FLYING, "water": _SAILING}.get(travels, ())
        stroke = Stroke(float(widths[alike.index(vehicle)]), dash)
        return "flight" if travels == "air" else "route", stroke

    def _facts(self, numbers: list[int], trips: int) -> Iterator[str]:
        ledger, route = self.ledger, self._routes[numbers[0]]
        yield f"{ledger.built.fleet[route.vehicle].name} from {ledger.names[route.depot]}"
        load = words.tonnes(self._loads[numbers].sum())
        km = words.km(ledger.route_km[numbers[0]])
        if trips > 1:
            yield f"{trips:,} trips of {km}, {load} in all"
        else:
            yield f"{words.counted(self._stops[numbers[0]], 'stop')}, {km}, {load}"

    @cached_property
    def _stops(self) -> list[int]:
        counts: list[int] = tables.stop_counts(self.ledger).tolist()
        return counts

    @cached_property
    def in_stock(self) -> Floats:
        return self.ledger.backup_stock(self.scenario)

    def backup_links(self) -> Iterator[Line]:
        plan, names = self.ledger.plan, self.ledger.names
        xy = np.array(positions(self.ground, self.ledger.built.case.depots))
        for depot in plan.open_depots:
            if (backup := plan.backups.get(depot)) is not None:
                tip = (
                    f"If {names[depot]} fails",
                    stock.takeover(names[backup], self.in_stock[depot]),
                )
                yield Line("backup", _arc(xy[depot], xy[backup]), self.colours[depot], tip)

    def hauls(self) -> Iterator[Line]:
        ledger, built = self.ledger, self.ledger.built
        sources = built.case.settings.sources
        if not (built.supply and sources):
            return
        for depot in ledger.plan.open_depots:
            if depot in self.heirs:
                continue
            source = int(built.supply.source[depot])
            load = words.tonnes(ledger.by("depot", "demand_t", self.scenario)[depot])
            tip = (
                f"Supply from {sources[source].label}",
                f"{load} to {ledger.names[depot]}, {words.km(built.supply.km[depot])}",
            )
            points = self.ground.placed(built.supply.shape(depot))
            yield Line("haul", points, style.GREY, tip)

    def transfers(self) -> Iterator[Line]:
        built, names = self.ledger.built, self.ledger.names
        for haul in built.hauls:
            tip = (
                f"Transfer from {names[haul.origin]} to {names[haul.destination]}",
                f"{words.tonnes(haul.goods.sum())} in {words.trips(haul.trips)}",
            )
            points = self.ground.placed(built.shape(haul.origin, haul.destination, haul.vehicle))
            yield Line("transfer", points, style.PINK, tip)

    def ferries(self, lines: Iterable[Line]) -> list[tuple[str, Floats]]:
        """The crossings that these lines take."""
        crossings = self.ledger.built.travel.ferries
        driven = [line.points for line in lines if line.kind in ("route", "takeover")]
        if not (len(crossings) and driven):
            return []
        passed = shapely.multilinestrings([shapely.LineString(points) for points in driven])
        middles = shapely.points(self.ground.placed(crossings).mean(axis=1))
        taken = shapely.dwithin(passed, middles, 10 * _UNSEEN_DEGREES)
        return [("Ferry", ends) for ends in crossings[taken]]

    def legend(self) -> Iterator[LegendEntry]:
        fleet = self.ledger.built.fleet
        used = {route.vehicle for route, n in zip(self._routes, self._trips, strict=True) if n}
        for vehicle in sorted(used):
            kind, stroke = self._looks[vehicle]
            name = words.shortened(fleet[vehicle].name, 24)
            label = name if len(fleet) > 1 else "Route, in its depot's colour"
            yield LegendEntry(kind, style.GREY, label, stroke)
        yield LegendEntry("trips", style.GREY, "Trips of a shuttle")
        yield LegendEntry("takeover", style.GREY, "Route taken over by a backup")
        yield LegendEntry("no_road", style.DANGER, "No open road")
        yield LegendEntry("backup", style.GREY, "Depot to its backup")
        yield LegendEntry("haul", style.GREY, "Supply to a depot")
        yield LegendEntry("transfer", style.PINK, "Transfer of stock")

    def _nodes(self, base: int, route: Route) -> np.ndarray:
        return np.array([base, *(self.ledger.built.problem.depots + s for s in route.stops), base])

    def _shape(self, base: int, route: Route) -> Floats:
        legs = pairwise(self._nodes(base, route).tolist())
        points = np.concatenate([self.ledger.built.shape(a, b, route.vehicle) for a, b in legs])
        line = shapely.LineString(self.ground.placed(points))
        return shapely.get_coordinates(line.simplify(_UNSEEN_DEGREES, preserve_topology=False))


def _once(points: Floats) -> Floats:
    """Only the way out, if the way back is the same: its dashes would fill the other's gaps."""
    return points[: len(points) // 2 + 1] if np.allclose(points, points[::-1], 0, 1e-4) else points


def _arc(start: Floats, end: Floats) -> Floats:
    along = np.linspace(0, 1, _ARC_POINTS)[:, None]
    dx, dy = end - start
    return start + along * (dx, dy) + 4 * _ARC_BEND * along * (1 - along) * (-dy, dx)


@dataclass(frozen=True, eq=False)
class _Places:
    routes: _RouteLines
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

    @cached_property
    def _sources(self) -> list[list[str]]:
        return stock.sources(Goods(self._ledger), self.routes.scenario)

    def customers(self) -> Iterator[Dot]:
        """One dot a customer, in the colour of the depot that makes most of its deliveries."""
        built, scenario = self._ledger.built, self.routes.scenario
        bases: dict[int, list[int | None]] = defaultdict(list)
        rows, routes = self._ledger.rows, self.routes
        base_of = [
            None if routes.has_no_way[number] else routes.base_of(route)
            for number, route in enumerate(self._ledger.plan.routes)
        ]
        sent = self._ledger.planned.delivered[scenario, rows.stop_legs] > 0
        is_told = sent | ~np.isin(rows.customer_of_stop, rows.customer_of_stop[sent])
        for stop in np.flatnonzero(is_told):  # another scenario may need the other stops
            bases[int(rows.customer_of_stop[stop])].append(base_of[rows.route_of_stop[stop]])
        needs, lacks = (self._ledger.by("customer", f, scenario) for f in ("need_t", "unmet_t"))
        xy, radii = positions(self.routes.ground, built.case.customers), dot_radii(needs)
        names, need, unmet = (
            self._ledger.names[built.problem.depots :],
            needs.tolist(),
            lacks.tolist(),
        )
        for customer, place in enumerate(built.case.customers):
            (x, y), name = xy[customer], names[customer]
            if place.left_out:
                yield left_out_dot(place, x, y)
            elif not need[customer]:
                yield Dot("idle", x, y, 2, style.GREY, (name, "Needs nothing"))
            else:
                share = 1 - unmet[customer] / need[customer]
                tip = (name, _need(need[customer], share))
                dot = Dot("customer", x, y, radii[customer], style.DANGER, tip, share)
                yield self._served(dot, customer, bases[customer])

    def _served(self, dot: Dot, customer: int, bases: list[int | None]) -> Dot:
        serving = [base for base in bases if base is not None]
        if len(serving) < len(bases) or not bases:
            note = "Partly cut off" if serving else "Cut off" if bases else "On no route"
            if barrier := self._ledger.built.barriers.get(customer):
                note = f"Not reachable: it would take {barrier.remedy}"
            return dot._replace(kind="cut_off", tip=(*dot.tip, note), share=1.0)
        colour = self.routes.colours[max(serving, key=serving.count)]
        if self.is_test:
            return dot._replace(colour=colour)
        ledger, reach = self._ledger, self._reach[customer]
        depots = words.listed([ledger.names[depot] for depot in dict.fromkeys(serving)], 3)
        gets = self._sources[customer] if ledger.built.stock else [f"From {depots}"]
        tip = (*dot.tip, *gets, f"{words.percent(reach)} likely to be reached")
        doubtful = reach < _DOUBTFUL_REACH and ledger.built.hazards_in(self.routes.scenario)
        return dot._replace(kind="at_risk" if doubtful else "customer", colour=colour, tip=tip)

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
            has = stock.spare_stock(self.routes.in_stock[depot])
            backup = ledger.names[driving.backup[depot]] or "none"
            yield f"Backup: {backup}, with {has}" if has else f"Backup: {backup}"
        if held := ledger.built.stock:
            yield f"Has {stock.amounts(held.goods, held.held[depot]) or 'no stock'}"
        if len(backed := np.flatnonzero(driving.backup == depot)):
            yield f"Backs up {words.listed(list(ledger.names[backed]), 3)}"
        failure = ledger.built.problem.scenario_depot_failure[self.routes.scenario, depot]
        yield f"{words.percent(failure)} likely to fail"


@lru_cache(maxsize=10_000)  # a customer's need is the same from plan to plan
def _need(tonnes: float, share: float) -> str:
    if share < 1:
        return f"Gets {words.rough_percent(share)} of the {words.tonnes(tonnes)} that it needs"
    return f"Needs {words.tonnes(tonnes)}"
