"""A sheet for each trip of the scenario dispatched, by vehicle and day, for loaders and drivers."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from gclrp import words
from gclrp.case import Place
from gclrp.case.building.demand import mix_of_goods
from gclrp.case.schedule import Trip
from gclrp.report.explain import Explanation, written
from gclrp.report.pdf.blocks import (
    Block,
    Cell,
    Column,
    Detailed,
    Heading,
    Lead,
    NewPage,
    Note,
    Table,
    wide,
)

_MOST_TIMES = 10  # of leaving, that one sheet lists
_MEMBERS_SHOWN = 6

Duty = list[Trip]
"""All that one vehicle does, in order."""


def route_sheets(plan: Explanation) -> Iterator[Block]:
    """The sheets of all trips. Each depot's start a page, so that they can be sent on their own."""
    sheets = _Sheets(plan)
    duties = [list(own) for _, own in groupby(plan.timetable.trips, lambda trip: trip.vehicle_id)]
    duties.sort(key=lambda duty: duty[0].depot)
    for depot, based in groupby(duties, lambda duty: duty[0].depot):
        own = list(based)
        yield NewPage()
        yield Heading(f"Route sheets: {plan.built.names.depots[depot]}")
        yield Lead(" ".join(_guide(plan, depot, own)), size=8.6)
        for _, alike in groupby(own, sheets.work):
            yield from sheets.of(list(alike))
    idle = sorted(set(plan.routes.route) - {trip.route + 1 for trip in plan.timetable.trips})
    if idle:
        yield Note(f"Not driven in this scenario, and so without a sheet: {named_routes(idle)}.")


def named_routes(numbers: list[int]) -> str:
    """1, 2, 3, 7 as "routes 1 to 3 and 7"."""
    return f"{words.agreeing(len(numbers), 'route')} {_in_runs(numbers)}"


def _in_runs(numbers: list[int]) -> str:
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) != 1) + 1)
    texts = [
        text
        for run in runs
        for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))
    ]
    return words.listed(texts, 30)


def _guide(plan: Explanation, depot: int, duties: list[Duty]) -> Iterator[str]:
    trips = words.counted(sum(map(len, duties)), "trip")
    when = f", in {plan.built.names.scenario(plan.scenario)}" if plan.headline.scenarios > 1 else ""
    yield f"Based here{when}: {words.counted(len(duties), 'vehicle')}, with {trips}."
    if backup := plan.depots.backup.iloc[depot]:
        yield f"If this depot fails, {backup} takes over."
    day = words.number(plan.timetable.day_hours)
    yield f"A working day has {day} hours, and a trip's time includes unloading."
    yield "In a table, km and hours are for the leg to that stop."


@dataclass(frozen=True, eq=False)
class _Sheets:
    plan: Explanation

    def errand(self, trip: Trip) -> Hashable:
        """Full loads to one customer are one trip made many times, and share a sheet."""
        stops = self._stops_of(trip.route)
        return trip.depot, *((self._stops[s].customer_id, self._tonnes[s]) for s in stops)

    def work(self, duty: Duty) -> Hashable:
        times = ((self.errand(t), t.day, _clock(t.start_hour), t.moved_from) for t in duty)
        return duty[0].vehicle, *times

    def of(self, duties: list[Duty]) -> Iterator[Table]:
        """Vehicles that do the same work share their sheets."""
        first, start = duties[0], 0
        numbers = _in_runs([duty[0].number for duty in duties])
        who = f"{self.plan.built.fleet[first[0].vehicle].name} {numbers}"
        each = [f"Each of these {len(duties):,} vehicles does the same."] if len(duties) > 1 else []
        for _, run in groupby(first, lambda trip: (self.errand(trip), trip.moved_from)):
            trips = list(run)
            end = start + len(trips)
            routes = sorted({trip.route + 1 for duty in duties for trip in duty[start:end]})
            days = sorted({trip.day for trip in trips})
            when = f"{words.agreeing(len(days), 'day')} {_in_runs(days)}"
            caption = " ".join([*each, *self._when(trips)])
            yield self._sheet(trips, f"{who}  ·  {when}  ·  {named_routes(routes)}", caption)
            start = end

    def _sheet(self, trips: list[Trip], title: str, caption: str) -> Table:
        trip, driving = trips[0], self.plan.driving
        first, back = driving.first_leg[trip.route], driving.return_leg[trip.route]
        home, stops = self._places[trip.depot], self._stops_of(trip.route)
        load = Detailed(f"Load at {home.label}", below=self._goods(stops))
        total = self._weight(sum(self._tonnes[stop] for stop in stops))
        rows: list[list[Cell]] = [["", load, total, "", "", *self._at(home)]]
        for leg, index in enumerate(stops, start=first):
            place = self._places[self.plan.built.place_of_node[driving.destination[leg]]]
            figures = (self._weight(self._tonnes[index]), *self._leg(leg), *self._at(place))
            rows.append([str(self._stops[index].stop), self._customer(index), *figures])
        rows.append(["", "Return", "", *self._leg(back), "", ""])
        summary = [
            words.counted(len(stops), "stop"),
            f"{words.about(self.plan.ledger.route_km[trip.route])} km",
            f"{_clock(trip.end_hour - trip.start_hour)} h",
        ]
        each = f"{len(trips):,} trips, each: " if len(trips) > 1 else ""
        return Table(self._columns, rows, [0], title, each + "  ·  ".join(summary), caption)

    def _when(self, trips: list[Trip]) -> Iterator[str]:
        first, last = trips[0], trips[-1]
        if first.moved_from is not None:
            yield f"First come over, empty, from {self._places[first.moved_from].label}."
        if len(trips) > _MOST_TIMES:
            yield f"First leave {_time(first.day, first.start_hour)}; schedule.csv has each trip."
        else:
            days = groupby(trips, lambda trip: trip.day)
            times = (_time(day, *(trip.start_hour for trip in own)) for day, own in days)
            yield f"Leave {'; then '.join(times)}."
        back = last.end_hour - (last.end_day - last.day) * self.plan.timetable.day_hours
        overnight = ", after staying out overnight" if last.end_day > last.day else ""
        which = "Back from the last" if len(trips) > 1 else "Back"
        yield f"{which} {_time(last.end_day, back)}{overnight}."

    @cached_property
    def _columns(self) -> list[Column]:
        case = self.plan.built.case
        position = ("x", "y") if case.planar else ("Latitude", "Longitude")
        figures = map(Column, (f"Load ({self._unit})", "km", "Hours", *position))
        return [Column("Stop"), wide("Place"), *figures]

    @cached_property
    def _tonnes(self) -> list[float]:
        """By stop, on one trip. Rounded down to the kg, so that no load is over its vehicle's."""
        stops = self.plan.stops
        trips = self.plan.driving.trips[self.plan.scenario, stops.route - 1]
        kilos = 1000 * stops.load_t.to_numpy() / np.maximum(trips, 1)
        tonnes: list[float] = (np.where(kilos < 1, kilos, np.floor(kilos + 1e-6)) / 1000).tolist()
        return tonnes

    @cached_property
    def _unit(self) -> str:
        """Someone loads these amounts, and 2.375 t is too easily read as thousands."""
        return "t" if np.allclose(self._tonnes, np.round(self._tonnes, 1), rtol=0) else "kg"

    def _weight(self, tonnes: float) -> str:
        return f"{tonnes:,.1f}" if self._unit == "t" else _whole(1000 * tonnes)

    def _goods(self, stops: Sequence[int]) -> str:
        """Whole units, so that the load is the sum of what each stop gets."""
        case, counts = self.plan.built.case, dict[str, float]()
        goods = {good.name: good for good in case.settings.goods}
        for stop in stops:
            customer = case.customers[self.plan.ledger.rows.customer_of_stop[stop]]
            for name, share in mix_of_goods(case, customer).items():
                units = 1000 * share * self._tonnes[stop] / (goods[name].kg if name in goods else 1)
                counts[name] = counts.get(name, 0) + (round(units) or units)
        unit = {"kg": " kg", "litre": " litres", "item": ""}
        return "  ·  ".join(
            f"{name}: {_whole(count)}{unit[goods[name].unit if name in goods else 'kg']}"
            for name, count in counts.items()
            if count
        )

    def _customer(self, index: int) -> Cell:
        stop = self._stops[index]
        members = self.plan.built.case.customers[
            self.plan.ledger.rows.customer_of_stop[index]
        ].members
        shows_id = stop.customer == stop.customer_id or f"({stop.customer_id})" in stop.customer
        details = [] if shows_id else [f"id {stop.customer_id}"]
        if len(members) > 1:
            details.append(f"for {words.listed([m.label for m in members], _MEMBERS_SHOWN)}")
        return Detailed(stop.customer, ", ".join(details), inline=True, below=self._goods([index]))

    @cached_property
    def _stops(self) -> list[Any]:
        return list(self.plan.stops.itertuples())

    def _stops_of(self, route: int) -> range:
        # Each earlier route has one leg more than it has stops.
        driving = self.plan.driving
        return range(driving.first_leg[route] - route, driving.return_leg[route] - route)

    def _leg(self, leg: int) -> tuple[str, str]:
        return f"{self.plan.ledger.rows.leg_km[leg]:,.1f}", _clock(self._leg_hours[leg])

    @cached_property
    def _leg_hours(self) -> list[float]:
        hours: list[float] = self.plan.driving.along("travel_time").tolist()
        return hours

    @cached_property
    def _places(self) -> tuple[Place, ...]:
        return self.plan.built.case.places

    def _at(self, place: Place) -> list[str]:
        if self.plan.built.case.planar:
            return [f"{place.x:.7g}", f"{place.y:.7g}"]
        return [written("lat", place.y), written("lon", place.x)]


def _whole(amount: float) -> str:
    """What is less than one still shows."""
    return f"{words.half_up(amount):,.0f}" if amount >= 1 else words.about(amount, 1)


def _clock(hours: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * hours), 60))


def _time(day: int, *hours: float) -> str:
    """Not times on the clock: nobody has said when the working day starts."""
    later = [_clock(hour) for hour in hours if round(60 * hour)]
    start = [f"at the start of day {day}"] if len(later) < len(hours) else []
    into = f"{words.listed(later, _MOST_TIMES)} h into {'it' if start else f'day {day}'}"
    return ", and ".join([*start, into] if later else start)
