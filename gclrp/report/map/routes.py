"""A plan's lines: its routes by type of vehicle, its backups, and the hauls from the ports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from gclrp.arrays import Floats
from gclrp.ledger import Ledger
from gclrp.model import Route
from gclrp.report import style, words
from gclrp.report.map.places import positions
from gclrp.report.map.scene import LegendEntry, Line, LineKind, Scene, Stroke

_UNSEEN_DEGREES = 2e-5  # two metres: a real road has many bends that are smaller
_ARC_POINTS = 24
_ARC_BEND = 0.12  # of its length: apart from a straight route, and from the link back
_FLYING, _SAILING = (4.0, 3.0), (6.0, 2.0, 1.0, 2.0)
_WIDEST, _NARROWEST = 1.4, 0.6


@dataclass(frozen=True, eq=False)
class RouteLines:
    ledger: Ledger
    scenario: int
    ground: Scene
    colours: dict[int, str]
    heirs: dict[int, int | None]  # of the depots that have failed

    @cached_property
    def _routes(self) -> tuple[Route, ...]:
        return tuple(self.ledger.plan.routes)

    @cached_property
    def _trips(self) -> list[int]:
        return [int(trips) for trips in self.ledger.driving.trips[self.scenario]]

    @cached_property
    def _loads(self) -> Floats:
        return self.ledger.by("route", "load_t", self.scenario)

    def base_of(self, route: Route) -> int | None:
        return self.heirs.get(route.depot, route.depot)

    def has_no_way(self, number: int) -> bool:
        route, built = self._routes[number], self.ledger.built
        if (base := self.base_of(route)) is None:
            return True
        nodes = self._nodes(base, route)
        if np.isinf(built.problem.legs("travel_cost", route.vehicle, nodes[:-1], nodes[1:])).any():
            return True
        made_up = built.travel.last_resorts
        by_road = built.fleet[route.vehicle].travels == "road"
        return bool(
            by_road and made_up is not None and made_up[base, built.place_of_node[nodes[1]]]
        )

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
        title = f"Route{'s' if len(numbers) > 1 else ''} "
        title += words.listed([str(number + 1) for number in numbers])
        points, trips = self._shape(base, route), sum(self._trips[number] for number in numbers)
        if self.has_no_way(numbers[0]):
            return Line("no_road", _once(points), style.DANGER, (title, "No open road leads there"))
        label = f"×{trips}" if trips > 1 else ""
        if base != route.depot:
            tip = (title, f"From {names[base]}, in place of {names[route.depot]}")
            return Line("takeover", points, self.colours[base], tip, label=label)
        kind, stroke = self._look(route.vehicle)
        points = _once(points) if stroke.dash else points
        facts = (title, *self._facts(numbers, trips))
        return Line(kind, points, self.colours[base], facts, stroke, label)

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
            yield f"{words.counted(len(route.stops), 'stop')}, {km}, {load}"

    def backup_links(self) -> Iterator[Line]:
        plan, names = self.ledger.plan, self.ledger.names
        xy = np.array(positions(self.ground, self.ledger.built.case.depots))
        for depot in plan.open_depots:
            if (backup := plan.backups.get(depot)) is not None:
                tip = (f"If {names[depot]} fails", f"{names[backup]} takes over")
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
            kind, stroke = self._look(vehicle)
            name = words.shortened(fleet[vehicle].name, 24)
            label = name if len(fleet) > 1 else "Route, in its depot's colour"
            yield LegendEntry(kind, style.GREY, label, stroke)
        yield LegendEntry("trips", style.GREY, "Trips of a shuttle")
        yield LegendEntry("takeover", style.GREY, "Route taken over by a backup")
        yield LegendEntry("no_road", style.DANGER, "No open road")
        yield LegendEntry("backup", style.GREY, "Depot to its backup")
        yield LegendEntry("haul", style.GREY, "Supply to a depot")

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
