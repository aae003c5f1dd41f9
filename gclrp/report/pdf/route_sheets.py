"""A sheet for each trip of the scenario dispatched, by vehicle and day, for loaders and drivers."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, cached_property
from itertools import groupby

import numpy as np

from gclrp import words
from gclrp.arrays import Bools
from gclrp.case import Place, Settings
from gclrp.case.building.clock import deadline_day
from gclrp.case.schedule import Moment, moment, short_date
from gclrp.report.explain import Explanation, say, stock, written
from gclrp.report.explain.headline import fleet_in_words
from gclrp.report.explain.tables import fills_by_volume
from gclrp.report.explain.times import Arrival, TimedTrip, on_one_trip
from gclrp.report.pdf.blocks import (
    Alert,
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

_MOST_ROWS = 40  # of times, after which a sheet starts no further day
_ON_THE_WAY = "Overnight on the way"
_MEMBERS_SHOWN = 6
_FULL = 0.9

Duty = list[TimedTrip]
"""All that one vehicle does, in order."""


def route_sheets(plan: Explanation) -> Iterator[Block]:
    """The sheets of all trips. Each depot's start a page, so that they can be sent on their own."""
    sheets = _Sheets(plan)
    duties = [list(own) for _, own in groupby(plan.timed_trips, lambda t: t.trip.vehicle_id)]
    said = [*filter(None, [say.unreachable(plan)]), *say.undrivable(plan)]
    left_off = [Alert(said)] if said else []
    for depot in sorted({timed.trip.depot for timed in plan.timed_trips}):
        own = [duty for duty in duties if duty[0].trip.depot == depot]
        yield NewPage()
        yield Heading(f"Route sheets: {plan.built.names.depots[depot]}")
        yield Lead(" ".join(_guide(plan, depot, own, duties)), size=8.6)
        yield from left_off
        left_off = []
        for _, alike in groupby(own, sheets.work):
            yield from sheets.of(list(alike))
    yield from left_off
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


def _guide(plan: Explanation, depot: int, duties: list[Duty], every: list[Duty]) -> Iterator[str]:
    trips = words.counted(sum(map(len, duties)), "trip")
    when = f", in {plan.built.names.scenario(plan.scenario)}" if plan.headline.scenarios > 1 else ""
    counts = np.bincount([duty[0].trip.vehicle for duty in duties], minlength=len(plan.built.fleet))
    fleet = words.listed(fleet_in_words(plan.built.fleet, counts.tolist()))
    yield f"Based here{when}: {f'{fleet}, with {trips}' if duties else 'no vehicle'}."
    homes = Counter(d[0].trip.depot for d in every for timed in d if timed.trip.depot == depot)
    for home in sorted(homes.keys() - {depot}):
        name, loads = plan.built.names.depots[home], words.counted(homes[home], "trip")
        yield f"Vehicles from {name} load here for {loads}: see that depot's sheets."
    if backup := plan.depots.backup.iloc[depot]:
        share = plan.ledger.backup_stock(plan.scenario)[depot]
        yield f"If this depot fails, {stock.takeover(backup, share)}."
    settings = plan.built.case.settings
    yield f"A working day has {words.number(settings.day_hours)} hours from {settings.day_starts}."
    if moment(settings, settings.day_hours, since=0).is_after_midnight:
        yield "A time marked “night” is after the midnight that follows the day's start."
    yield "“Arrive” is when loading or unloading starts. The km are for the leg to that stop."


@dataclass(frozen=True, eq=False)
class _Sheets:
    plan: Explanation

    def errand(self, timed: TimedTrip) -> Hashable:
        """Full loads to one customer are one trip made many times, and share a sheet."""
        stops = ((at.customer, self._load(at), self._goods(at.parts)) for at in timed.stops)
        return timed.trip.depot, *stops

    @cached_property
    def _goods(self) -> Callable[[tuple[int, ...]], str]:
        return cache(self.plan.load_list)

    def work(self, duty: Duty) -> Hashable:
        times = ((self.errand(t), t.loads, _times(t), t.trip.moved_from, t.move) for t in duty)
        return duty[0].trip.vehicle, *times

    def of(self, duties: list[Duty]) -> Iterator[Table]:
        """Vehicles that do the same work share their sheets."""
        first, start = duties[0], 0
        numbers = _in_runs([duty[0].trip.number for duty in duties])
        who = f"{self.plan.built.fleet[first[0].trip.vehicle].name} {numbers}"
        each = [f"Each of these {len(duties):,} vehicles does the same."] if len(duties) > 1 else []
        for _, run in groupby(first, self.errand):
            trips = list(run)
            end = start + len(trips)
            routes = sorted({timed.trip.route + 1 for duty in duties for timed in duty[start:end]})
            title = f"{who}  ·  {_days([t.loads for t in trips])}  ·  {named_routes(routes)}"
            yield self._sheet(trips, title, " ".join([*each, *self._remarks(trips)]))
            start = end

    def _sheet(self, trips: list[TimedTrip], title: str, caption: str) -> Table:
        """One trip has its times beside the stops. Several have theirs below, a row each."""
        timed, is_one, rows = trips[0], len(trips) == 1, self.plan.ledger.rows
        home = self._places[timed.trip.depot]
        legs = [rows.stop_legs[at.parts[0]] for at in timed.stops]

        def when(leg: int | None, *moments: Moment | None) -> list[Cell]:
            if is_one:
                return [_time(at, timed.loads) for at in moments]
            return ["" if leg is None else _duration(self._leg_hours[leg])]

        stops = tuple(stop for at in timed.stops for stop in at.parts)
        load = Detailed(f"Load at {home.label}", below=self._goods(stops))
        total = self._weight(sum(self._tonnes[stop] for stop in stops))
        lines: list[list[Cell]] = [
            ["", load, total, "", *when(None, timed.loads, timed.leaves), *self._at(home)]
        ]
        before = timed.leaves
        for number, (leg, at) in enumerate(zip(legs, timed.stops, strict=True), start=1):
            place = self._customer(at, list(_delays(at, before)) if is_one else [])
            figures = [self._weight(self._load(at)) if self._load(at) else "", self._km(leg)]
            position = self._at(self.plan.built.case.customers[at.customer])
            lines.append(
                [str(number), place, *figures, *when(leg, at.arrives, at.leaves), *position]
            )
            before = at.leaves
        if timed.back:
            legs.append(leg := rows.stop_legs[stops[-1]] + 1)
            night = _ON_THE_WAY if is_one and timed.back.day > before.day else ""
            back = [
                Detailed("Return", below=night),
                "",
                self._km(leg),
                *when(leg, timed.back, None),
            ]
            lines.append(["", *back, "", ""])
        km = words.about(rows.leg_km[legs].sum())
        summary = f"{words.counted(len(timed.stops), 'stop')}  ·  {km} km"
        if is_one:
            return Table(self._columns("Arrive", "Leave"), lines, [0], title, summary, caption)
        summary = f"{len(trips):,} trips, each: {summary}"
        strong = [0, len(lines)]
        return Table(
            self._columns("Hours"), [*lines, *_rota(trips)], strong, title, summary, caption
        )

    def _remarks(self, trips: list[TimedTrip]) -> Iterator[str]:
        first = trips[0].trip
        if trips[0].move and first.moved_from is not None:
            (leaves, arrives), origin = trips[0].move, self._places[first.moved_from].label
            km = float(self.plan.built.km([first.moved_from], [first.depot], first.vehicle)[0])
            far = f" ({km:,.1f} km)" if np.isfinite(km) else ""
            then = arrives.time if arrives.day == leaves.day else arrives
            yield f"First come over, empty, from {origin}{far}: leave {leaves}, arrive {then}."
        if not trips[0].back:
            yield "The trip ends at its last stop, with no return."
        driving, at = self.plan.driving, (self.plan.scenario, first.route)
        if self._is_bulky[at] and first.tonnes > _FULL * driving.payload[at]:
            yield "This load is full by volume: it weighs less than the vehicle may carry."

    @cached_property
    def _is_bulky(self) -> Bools:
        return fills_by_volume(self.plan.ledger)

    def _columns(self, *times: str) -> list[Column]:
        position = ("x", "y") if self.plan.built.case.planar else ("Latitude", "Longitude")
        figures = map(Column, (f"Load ({self._unit})", "km", *times, *position))
        return [Column("Stop"), wide("Place"), *figures]

    @cached_property
    def _tonnes(self) -> list[float]:
        """By stop, on one trip. Rounded down to the kg, so that no load is over its vehicle's."""
        plan = self.plan
        kilos = 1000 * on_one_trip(plan.ledger, plan.stops.load_t.to_numpy(), plan.scenario)
        tonnes: list[float] = (np.where(kilos < 1, kilos, np.floor(kilos + 1e-6)) / 1000).tolist()
        return tonnes

    @cached_property
    def _unit(self) -> str:
        """Someone loads these amounts, and 2.375 t is too easily read as thousands."""
        return "t" if np.allclose(self._tonnes, np.round(self._tonnes, 1), rtol=0) else "kg"

    def _weight(self, tonnes: float) -> str:
        return f"{tonnes:,.1f}" if self._unit == "t" else stock.whole(1000 * tonnes)

    def _load(self, at: Arrival) -> float:
        return round(sum(self._tonnes[stop] for stop in at.parts), 9)

    def _customer(self, at: Arrival, delays: list[str]) -> Cell:
        case, name = self.plan.built.case, self._names[at.parts[0]]
        customer = case.customers[at.customer]
        shows_id = name == customer.id or f"({customer.id})" in name
        details = [] if shows_id else [f"id {customer.id}"]
        if len(members := customer.members) > 1:
            details.append(f"for {words.listed([m.label for m in members], _MEMBERS_SHOWN)}")
        last = deadline_day(case.settings, customer)
        below = [
            self._goods(at.parts) if self._load(at) else stock.NOTHING,
            f"Open {customer.hours.replace(',', ', ')}" if customer.hours else "",
            f"Due by {_day(case.settings, last)}" if np.isfinite(last) else "",
            *delays,
        ]
        remarks = "  ·  ".join(filter(None, below))
        return Detailed(name, ", ".join(details), inline=True, below=remarks)

    @cached_property
    def _names(self) -> list[str]:
        return list(self.plan.stops.customer)

    def _km(self, leg: int) -> str:
        return f"{self.plan.ledger.rows.leg_km[leg]:,.1f}"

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


def _duration(hours: float) -> str:
    return "{}:{:02}".format(*divmod(round(60 * hours), 60))


def _day(settings: Settings, day: float) -> str:
    return moment(settings, (day - 1) * settings.day_hours).day_name


def _days(starts: list[Moment]) -> str:
    """Such as "days 1 to 3 (Mon 1 Mar to Wed 3 Mar)", with the dates on which those days start."""
    days, ends = sorted({at.day for at in starts}), (starts[0], starts[-1])
    dates = (at.date - timedelta(at.is_after_midnight) for at in ends if at.date)
    between = " to ".join(dict.fromkeys(map(short_date, dates)))
    named = f"{words.agreeing(len(days), 'day')} {_in_runs(days)}"
    return f"{named} ({between})" if between else named


def _time(at: Moment | None, start: Moment) -> Cell:
    """With its day, if that is not the one on which the trip starts."""
    if at is None:
        return ""
    day = [f"day {at.day}" if at.day != start.day else "", "night" if at.is_after_midnight else ""]
    return Detailed(at.time, ", ".join(filter(None, day))) if any(day) else at.time


def _delays(at: Arrival, before: Moment) -> Iterator[str]:
    """The nights, the wait and the lateness of a stop, since the place `before` was left."""
    if at.at_gate.day > before.day:
        yield _ON_THE_WAY
    if at.wait_hours:
        yield f"Wait from {at.at_gate.time if at.at_gate.day == at.arrives.day else at.at_gate}"
    if at.leaves.day > at.at_gate.day:
        yield "Overnight here"
    if at.late:
        yield f"LATE: {at.why_late}"


def _times(timed: TimedTrip) -> tuple[Cell, ...]:
    """A trip's row among those of one sheet: its remarks, and five times."""
    stops, notes = timed.stops, list[str]()
    if len(stops) > 1:
        each = (f"{n}: {at.arrives.time}" for n, at in enumerate(stops, start=1))
        notes.append(f"Stop {', '.join(each)}")
    for at, before in zip(stops, [timed.leaves, *(at.leaves for at in stops)], strict=False):
        notes += _delays(at, before)
    if timed.ends.day > stops[-1].leaves.day:
        notes.append("Overnight on the way back")
    moments = (timed.loads, timed.leaves, stops[0].arrives, stops[-1].leaves, timed.back)
    return "  ·  ".join(dict.fromkeys(notes)), *(_time(at, timed.loads) for at in moments)


def _rota(trips: list[TimedTrip]) -> Iterator[list[Cell]]:
    """The times of trips that share a sheet. Days on end that are alike share their rows."""
    stops = ("At stop", "Leave stop") if len(trips[0].stops) == 1 else ("At first", "Leave last")
    yield ["", "When", "Load", "Leave", *stops, "Back" if trips[0].back else ""]
    days = (list(own) for _, own in groupby(trips, lambda timed: timed.loads.day))
    rows, left = 0, len(trips)
    for times, run in groupby(days, lambda day: tuple(map(_times, day))):
        if rows >= _MOST_ROWS:
            yield ["", f"And {words.counted(left, 'more trip')}: see arrivals.csv", *[""] * 5]
            return
        starts = [day[0].loads for day in run]
        when = words.capitalised(_days(starts)) + (", each day" if len(starts) > 1 else "")
        for at, (notes, *cells) in enumerate(times):
            yield ["", Detailed("" if at else when, str(notes), inline=True), *cells]
        rows, left = rows + len(times), left - len(times) * len(starts)
