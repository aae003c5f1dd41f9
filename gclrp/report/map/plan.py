"""The map of a plan: who is served from where, and what happens when depots fail."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, cast

import numpy as np
import shapely

from gclrp.analysis.takeover import take_over
from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.model import Plan, Route, Solution, evaluate
from gclrp.report import style, words
from gclrp.report.explain import Explanation, explain
from gclrp.report.map.places import (
    CUSTOMER_ENTRY,
    EXCLUDED_ENTRY,
    LEFT_OUT_ENTRY,
    dot_radii,
    left_out_dot,
    positions,
    with_hazards,
)
from gclrp.report.map.scene import DepotKind, DepotMark, Dot, LegendEntry, Line, Scene

_LEGEND = (
    LegendEntry("open", style.GREY, "Open depot"),
    LegendEntry("standby", style.GREY, "Standby depot"),
    LegendEntry("unused", style.GREY, "Unused depot"),
    EXCLUDED_ENTRY,
    LegendEntry("failed", style.DANGER, "Failed depot"),
    LegendEntry("route", style.GREY, "Route, in its depot's colour"),
    LegendEntry("takeover", style.GREY, "Route taken over by a backup"),
    LegendEntry("no_road", style.DANGER, "No open road"),
    LegendEntry("backup", style.GREY, "Depot to its backup"),
    CUSTOMER_ENTRY,
    LegendEntry("cut_off", style.DANGER, "Customer cut off"),
    LEFT_OUT_ENTRY,
)
_UNSEEN_DEGREES = 2e-5  # two metres: a real road has many bends that are smaller
_ARC_POINTS = 24
_ARC_BEND = 0.12  # of its length: apart from a straight route, and from the link back


def plan_scene(
    built: BuiltCase,
    plan: Plan,
    *,
    failed: Collection[int] = (),
    other: Plan | None = None,
) -> Scene:
    """A `failed` depot's routes are driven from its backup, or are cut off if that has failed too.

    With the `other` of two plans shown side by side, a depot has the same colour on both maps.
    """
    plans = (plan,) if other is None else (plan, other)
    colours = style.depot_colours({d for p in plans for d in (*p.open_depots, *p.standby_depots)})
    explained = explain(built, Solution(plan, evaluate(built.problem, plan)))
    drawing = _Drawing(explained, Scene.around(built.case), colours, frozenset(failed))
    lines = (*drawing.routes(), *drawing.backup_links())
    dots, depots = tuple(drawing.customers()), tuple(drawing.depots())
    shown = {x.kind for x in lines} | {x.kind for x in dots} | {x.kind for x in depots}
    legend = tuple(entry for entry in _LEGEND if entry.symbol in shown)
    scene = replace(drawing.ground, lines=lines, dots=dots, depots=depots, legend=legend)
    return with_hazards(scene, built.case)


@dataclass(frozen=True, eq=False)
class _Drawing:
    explained: Explanation
    ground: Scene
    colours: dict[int, str]
    failed: frozenset[int]

    @cached_property
    def _plan(self) -> Plan:
        return self.explained.solution.plan

    @cached_property
    def _depot_rows(self) -> list[dict[Any, Any]]:
        return self.explained.depots.to_dict("records")

    @cached_property
    def _depot_xy(self) -> list[list[float]]:
        return positions(self.ground, self.explained.built.case.depots)

    @cached_property
    def _heirs(self) -> dict[int, int | None]:
        return take_over(self.explained.built.problem, self._plan, self.failed).heirs

    def routes(self) -> Iterator[Line]:
        """Full loads to one customer make the same trip many times: it is drawn once."""
        built, rows = self.explained.built, self.explained.routes.to_dict("records")
        trips = defaultdict(list)
        for number, route in enumerate(self._plan.routes):
            trips[route.depot, *built.customer_of_visit[list(route.stops)].tolist()].append(number)
        for numbers in trips.values():
            route, row = self._plan.routes[numbers[0]], rows[numbers[0]]
            if (base := self._driven_from(route.depot)) is None:
                continue
            title = f"Route{'s' if len(numbers) > 1 else ''} "
            title += words.listed([str(number + 1) for number in numbers])
            points, colour = self._shape(base, route), self.colours[base]
            if self._has_no_road(base, route):
                yield Line("no_road", points, style.DANGER, (title, "No open road leads there"))
            elif base == route.depot:
                yield Line("route", points, colour, (title, *_route_facts(row)))
            else:
                taken = f"From {self._depot_rows[base]['depot']}, in place of {row['depot']}"
                yield Line("takeover", points, colour, (title, taken))

    def backup_links(self) -> Iterator[Line]:
        for depot in self._plan.open_depots:
            if (backup := self._plan.backups.get(depot)) is not None:
                row = self._depot_rows[depot]
                arc = _arc(np.array(self._depot_xy[depot]), np.array(self._depot_xy[backup]))
                tip = (f"If {row['depot']} fails", f"{row['backup']} takes over")
                yield Line("backup", arc, self.colours[depot], tip)

    def customers(self) -> Iterator[Dot]:
        """One dot a customer, in the colour of the depot that makes most of its deliveries."""
        built, table = self.explained.built, self.explained.customers
        bases: dict[int, list[int | None]] = defaultdict(list)
        for route in self._plan.routes:
            base = self._driven_from(route.depot)
            if base is not None and self._has_no_road(base, route):
                base = None
            for customer in built.customer_of_visit[list(route.stops)].tolist():
                bases[customer].append(base)
        xy = positions(self.ground, built.case.customers)
        for place, (x, y) in zip(built.case.customers, xy, strict=True):
            if place.left_out:
                yield left_out_dot(place, x, y)
        radii = dot_radii(table["demand_t"].to_numpy())
        for customer, row, radius in zip(table.index, table.to_dict("records"), radii, strict=True):
            (x, y), served_from = xy[customer], bases[customer]
            base = max(served_from, key=served_from.count)
            tip = (row["customer"], _need(row))
            if base is None or None in served_from:
                note = "Partly cut off" if 0 < served_from.count(None) < len(served_from) else ""
                yield Dot("cut_off", x, y, radius, style.DANGER, (*tip, note or "Cut off"))
            else:
                yield Dot("customer", x, y, radius, self.colours[base], (*tip, *self._service(row)))

    def depots(self) -> Iterator[DepotMark]:
        for depot, (row, (x, y)) in enumerate(zip(self._depot_rows, self._depot_xy, strict=True)):
            kind = cast(DepotKind, "failed" if depot in self.failed else row["role"])
            colour = self.colours[depot] if kind in ("open", "standby") else style.GREY
            tip = (row["depot"], f"{kind.capitalize()} depot", *_depot_facts(row))
            yield DepotMark(
                kind, x, y, style.DANGER if kind == "failed" else colour, row["depot"], tip
            )

    def _driven_from(self, depot: int) -> int | None:
        return self._heirs.get(depot, depot)

    def _has_no_road(self, base: int, route: Route) -> bool:
        built = self.explained.built
        missing = built.travel.last_resorts
        first_stop = built.place_of_node[built.problem.depots + route.stops[0]]
        return missing is not None and bool(missing[base, first_stop])

    def _shape(self, base: int, route: Route) -> Floats:
        built = self.explained.built
        nodes = (base, *(built.problem.depots + stop for stop in route.stops), base)
        points = np.concatenate([built.shape(a, b) for a, b in pairwise(nodes)])
        line = shapely.LineString(self.ground.placed(points))
        return shapely.get_coordinates(line.simplify(_UNSEEN_DEGREES, preserve_topology=False))

    def _service(self, row: dict[Any, Any]) -> tuple[str, ...]:
        if self.failed:  # the chances, which were before the failure, no longer hold
            return ()
        return f"From {row['served_from']}", f"{words.percent(row['reach'])} likely to be reached"


def _route_facts(row: dict[Any, Any]) -> tuple[str, ...]:
    stops, load = words.counted(row["stops"], "stop"), words.tonnes(row["demand_t"])
    return f"From {row['depot']}", f"{stops}, {words.km(row['km'])}, {load}"


def _need(row: dict[Any, Any]) -> str:
    split = f", in {row['deliveries']:,} deliveries" if row["deliveries"] > 1 else ""
    return f"Needs {words.tonnes(row['demand_t'])} on average{split}"


def _depot_facts(row: dict[Any, Any]) -> Iterator[str]:
    if row["routes"]:
        yield f"{words.counted(row['routes'], 'route')}, up to {words.tonnes(row['peak_t'])}"
        yield f"Backup: {row['backup'] or 'none'}"
    if row["backs_up"]:
        yield f"Backs up {row['backs_up']}"
    yield f"{words.percent(row['failure_probability'])} likely to fail"


def _arc(start: Floats, end: Floats) -> Floats:
    along = np.linspace(0, 1, _ARC_POINTS)[:, None]
    dx, dy = end - start
    return start + along * (dx, dy) + 4 * _ARC_BEND * along * (1 - along) * (-dy, dx)
