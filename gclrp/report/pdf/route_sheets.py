"""A sheet for each route, depot by depot, to be handed to those who load and drive."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import Place
from gclrp.report import words
from gclrp.report.explain import Explanation, written
from gclrp.report.pdf.blocks import (
    Block,
    Cell,
    Column,
    Detailed,
    Heading,
    Lead,
    NewPage,
    Table,
    wide,
)

_SCENARIO_COLUMNS = 4
_LONGEST_HEADING = 12


def route_sheets(plan: Explanation) -> Iterator[Block]:
    """Each depot's sheets start a page, so that they can be sent to it on their own."""
    sheets = _Sheets(plan)
    for depot, routes in plan.routes.groupby(plan.driving.depot):
        row = plan.depots.iloc[depot]
        said = f"{words.counted(row.routes, 'route')} and {words.km(row.km)} in all."
        if row.backup_id:
            said += f" If this depot fails, {row.backup} takes over."
        yield NewPage()
        yield Heading(f"Route sheets: {row.depot}")
        yield Lead(" ".join([said, *sheets.guide()]), size=8.6)
        yield from map(sheets.sheet, sheets.same_trips(routes))


def named_routes(numbers: list[int]) -> str:
    """1, 2, 3, 7 as "routes 1 to 3 and 7"."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = [
        text
        for run in runs
        for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))
    ]
    return f"{'route' if len(numbers) == 1 else 'routes'} {words.listed(texts, len(texts))}"


@dataclass(frozen=True, eq=False)
class _Sheets:
    plan: Explanation

    def same_trips(self, routes: pd.DataFrame) -> Iterator[list[Any]]:
        """Full loads to one customer are one trip made many times, and share a sheet."""
        trips = defaultdict(list)
        for route in routes.itertuples():
            stops = self._stops_of(route)
            trip = tuple((self._stops[s].customer_id, *self._tonnes[s]) for s in stops)
            trips[trip].append(route)
        return iter(trips.values())

    def sheet(self, routes: list[Any]) -> Table:
        route, driving = routes[0], self.plan.driving
        first, back = driving.first_leg[route.Index], driving.return_leg[route.Index]
        home, load = (
            self._place(driving.origin[first]),
            self._tonnes[len(self._stops) + route.Index],
        )
        rows: list[list[Cell]] = [["", f"Load at {home.label}", *load, "", "", *self._at(home)]]
        for leg, index in enumerate(self._stops_of(route), start=first):
            stop, place = self._stops[index], self._place(driving.destination[leg])
            figures = (*self._tonnes[index], *self._leg(leg, stop.leg_km), *self._at(place))
            rows.append([str(stop.stop), _customer(stop), *figures])
        rows.append(["", "Return", *[""] * len(load), *self._leg(back, route.return_km), "", ""])
        summary = "  ·  ".join(
            [
                words.counted(route.stops, "stop"),
                words.km(route.km),
                f"{_clock(route.hours)} h with unloading",
                f"{words.tonnes(route.co2_t)} CO₂",
            ]
        )
        each = f"{len(routes):,} vehicles, each: " if len(routes) > 1 else ""
        title = named_routes([route.route for route in routes]).capitalize()
        return Table(self._columns, rows, [0], title, each + summary)

    def guide(self) -> Iterator[str]:
        built, problem = self.plan.built, self.plan.built.problem
        yield "Km and hours are for the leg to each stop."
        if not self._by_scenario:
            yield f"Tonnes are over all {problem.scenarios} scenarios; routes.csv has each one."
        elif self._headings != built.names.scenarios:
            keys = zip(self._headings, built.names.scenarios, strict=True)
            yield f"Scenario {'; '.join(f'{key} is {name}' for key, name in keys)}."
        if not problem.must_cover.all():
            yield (
                "In a scenario that need not be covered, demand may be more than the "
                f"{words.tonnes(problem.vehicle_capacity)} that a vehicle holds."
            )

    @property
    def _by_scenario(self) -> bool:
        return self.plan.built.problem.scenarios <= _SCENARIO_COLUMNS

    @property
    def _headings(self) -> tuple[str, ...]:
        """Of the quantities. Long names would leave no room for the places."""
        names = self.plan.built.names.scenarios
        if not self._by_scenario:
            return "Least", "Expected", "Most"
        if max(map(len, names)) > _LONGEST_HEADING:
            return tuple(ascii_uppercase[: len(names)])
        return names

    @cached_property
    def _columns(self) -> list[Column]:
        tonnes = (f"{heading} (t)" for heading in self._headings)
        position = ("x", "y") if self.plan.built.case.planar else ("Latitude", "Longitude")
        return [Column("Stop"), wide("Place"), *map(Column, (*tonnes, "km", "Hours", *position))]

    @cached_property
    def _tonnes(self) -> list[list[str]]:
        """A row for each stop, and then one for each route's load."""
        tonnes = np.vstack([self.plan.stop_quantities, self.plan.driving.route_demand.T])
        if not self._by_scenario:
            expected = tonnes @ self.plan.built.problem.scenario_probability
            tonnes = np.column_stack([tonnes.min(axis=1), expected, tonnes.max(axis=1)])
        rows: list[list[str]] = np.reshape(_to_the_kilo(tonnes.ravel()), tonnes.shape).tolist()
        return rows

    @cached_property
    def _stops(self) -> list[Any]:
        return list(self.plan.stops.itertuples())

    def _stops_of(self, route: Any) -> range:
        # Each earlier route has one leg more than it has stops.
        first = self.plan.driving.first_leg[route.Index] - route.Index
        return range(first, first + route.stops)

    def _leg(self, leg: int, km: float) -> tuple[str, str]:
        built, driving = self.plan.built, self.plan.driving
        origin, destination = built.place_of_node[[driving.origin[leg], driving.destination[leg]]]
        return f"{km:,.1f}", _clock(built.travel.hours[origin, destination])

    @cached_property
    def _places(self) -> tuple[Place, ...]:
        return self.plan.built.case.places

    def _place(self, node: int) -> Place:
        return self._places[int(self.plan.built.place_of_node[node])]

    def _at(self, place: Place) -> list[str]:
        if self.plan.built.case.planar:
            return [f"{place.x:.7g}", f"{place.y:.7g}"]
        return [written("lat", place.y), written("lon", place.x)]


def _to_the_kilo(tonnes: Floats) -> list[str]:
    """Someone loads these amounts, so they get as many decimals as they need, up to three."""
    kilos = tonnes.round(3)
    decimals = next(count for count in range(4) if np.allclose(kilos, kilos.round(count), rtol=0))
    return [f"{amount:,.{decimals}f}" for amount in kilos]


def _clock(hours: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * hours), 60))


def _customer(stop: Any) -> Cell:
    shows_id = stop.customer == stop.customer_id or f"({stop.customer_id})" in stop.customer
    details = [] if shows_id else [f"id {stop.customer_id}"]
    if stop.deliveries > 1:
        details.append(f"1 of {stop.deliveries:,} loads")
    return Detailed(stop.customer, ", ".join(details), inline=True) if details else stop.customer
