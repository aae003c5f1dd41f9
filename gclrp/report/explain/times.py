"""A schedule on the clock: the times of each trip and stop, and the tables that list them."""

from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd

from gclrp.arrays import Floats, Ints
from gclrp.case import Customer, Settings
from gclrp.case.building.clock import deadline_day, is_shut_all_day
from gclrp.case.hours import MINUTES_A_DAY, week_of
from gclrp.case.schedule import Moment, Schedule, Trip, moment
from gclrp.ledger import Ledger
from gclrp.model.clock import MOMENT, WEEK


class Arrival(NamedTuple):
    """One stop of one trip."""

    parts: tuple[int, ...]  # the ledger's stops, counted through the whole plan
    customer: int
    at_gate: Moment
    arrives: Moment  # when it is let in, and service starts
    leaves: Moment
    wait_hours: float  # working hours at the gate
    late: float  # hours
    why_late: str


class TimedTrip(NamedTuple):
    """A trip with its times of day."""

    trip: Trip
    loads: Moment
    leaves: Moment
    stops: tuple[Arrival, ...]
    back: Moment | None  # None for a type that does not return
    move: tuple[Moment, Moment] | None  # the empty drive from another depot before it

    @property
    def ends(self) -> Moment:
        return self.back or self.stops[-1].leaves


def timed_trips(ledger: Ledger, schedule: Schedule) -> list[TimedTrip]:
    """Each of the schedule's trips, in its order."""
    settings, table = ledger.built.case.settings, schedule.timetable
    arrivals, own = _arrivals(ledger, schedule), table.trips
    sizes = np.bincount(table.calls.trip, minlength=len(schedule.trips))
    columns = (
        column.tolist() for column in (sizes, own.start, own.end, own.move_start, own.move_end)
    )
    timed = []
    for trip, size, start, end, sets_off, comes in zip(schedule.trips, *columns, strict=True):
        stops = tuple(_joined(islice(arrivals, size)))
        leaves = moment(settings, start + table.clock.loading, since=start)
        back = max(moment(settings, end, since=start), stops[-1].leaves)
        returns, move = settings.vehicles[trip.vehicle].returns, None
        if trip.moved_from is not None:
            move = moment(settings, sets_off), moment(settings, comes, since=sets_off)
        timed.append(
            TimedTrip(trip, moment(settings, start), leaves, stops, back if returns else None, move)
        )
    return timed


def _joined(arrivals: Iterable[Arrival]) -> Iterator[Arrival]:
    """Calls at one customer in a row are one stop."""
    for _, run in groupby(arrivals, lambda at: at.customer):
        own = list(run)
        parts, last = tuple(part for at in own for part in at.parts), own[-1]
        yield own[0]._replace(
            parts=parts, leaves=last.leaves, late=last.late, why_late=last.why_late
        )


def stop_of_call(ledger: Ledger, schedule: Schedule) -> Ints:
    """The ledger's stop for each of the timetable's calls."""
    return np.searchsorted(ledger.rows.stop_legs, schedule.timetable.calls.leg)


def on_one_trip(ledger: Ledger, tonnes: Floats, scenario: int) -> Floats:
    """From tonnes by stop in a scenario, those of one of the route's trips."""
    each: Floats = tonnes / ledger.driving.trips[scenario, ledger.rows.route_of_stop].clip(1)
    return each


def let_in(ledger: Ledger, schedule: Schedule, call: int) -> Moment:
    """When service starts at one of the timetable's calls."""
    table, built = schedule.timetable, ledger.built
    visit = ledger.driving.destination[table.calls.leg[call]] - built.problem.depots
    # Where two days meet, a site with opening hours lets the vehicle in with the morning.
    opening = table.clock.opening
    has_hours = opening is not None and not np.isnan(opening[visit]).all()
    since = None if has_hours else float(table.trips.start[table.calls.trip[call]])
    return moment(built.case.settings, float(table.calls.begins[call]), since)


def _arrivals(ledger: Ledger, schedule: Schedule) -> Iterator[Arrival]:
    case, calls = ledger.built.case, schedule.timetable.calls
    stops, starts = stop_of_call(ledger, schedule), schedule.timetable.trips.start[calls.trip]
    columns = (stops, ledger.rows.customer_of_stop[stops], starts, *calls[2:5])
    rows = zip(*(column.tolist() for column in columns), strict=True)
    for call, (stop, customer, start, comes, begins, goes) in enumerate(rows):
        arrives = let_in(ledger, schedule, call)
        waits = round(60 * (begins - comes)) > 0
        yield Arrival(
            (stop,),
            customer,
            moment(case.settings, comes, since=start) if waits else arrives,
            arrives,
            max(moment(case.settings, goes, since=start), arrives),
            round(begins - comes, 2) if waits else 0.0,
            *_lateness(case.settings, case.customers[customer], begins, arrives),
        )


def _lateness(
    settings: Settings, customer: Customer, hours: float, arrives: Moment
) -> tuple[float, str]:
    """The hours late, rounded up so that a late stop never has 0, and each cause."""
    last_days = {
        "after its deadline": deadline_day(settings, customer),
        "after the last day": settings.days or np.inf,
    }
    late = {
        why: hours - day * settings.day_hours for why, day in last_days.items() if arrives.day > day
    }
    if customer.hours and is_shut_all_day(settings, customer):
        late["outside its opening hours"] = _hours_shut(settings, customer, arrives)
    if not late:
        return 0.0, ""
    return max(ceil(100 * (max(late.values()) - MOMENT)), 1) / 100, "; ".join(late)


def _hours_shut(settings: Settings, customer: Customer, at: Moment) -> float:
    """Since it last closed."""
    now = at.minute + MINUTES_A_DAY * (settings.start.weekday() if settings.start else 0)
    days = enumerate(week_of(customer.hours))
    closings = (day * MINUTES_A_DAY + closes for day, ranges in days for _, closes in ranges)
    return min((now - closes) % (WEEK * MINUTES_A_DAY) for closes in closings) / 60


def schedule_table(ledger: Ledger, timed: list[TimedTrip]) -> pd.DataFrame:
    """A row a trip: its vehicle, day, hours, load and times of day."""
    trips = [each.trip for each in timed]
    depot = np.array([trip.depot for trip in trips], dtype=np.int64)
    moves = [trip.moved_from for trip in trips]
    return pd.DataFrame(
        {
            "vehicle_id": [trip.vehicle_id for trip in trips],
            "vehicle": [ledger.built.names.vehicles[trip.vehicle] for trip in trips],
            "depot_id": ledger.ids[depot],
            "depot": ledger.names[depot],
            "day": [trip.day for trip in trips],
            "start_hour": [trip.start_hour for trip in trips],
            "end_hour": [trip.end_hour for trip in trips],
            "route": [trip.route + 1 for trip in trips],
            "load_t": [trip.tonnes for trip in trips],
            "trip": np.arange(1, len(trips) + 1),
            "date": [str(each.loads.date or "") for each in timed],
            "loads": [each.loads.time for each in timed],
            "leaves": [each.leaves.time for each in timed],
            "back": [each.back.time if each.back else "" for each in timed],
            "end_day": [each.ends.day for each in timed],
            "moved_from_id": ["" if at is None else ledger.ids[at] for at in moves],
            "moved_from": ["" if at is None else ledger.names[at] for at in moves],
        }
    )


def arrivals_table(ledger: Ledger, timed: list[TimedTrip], scenario: int) -> pd.DataFrame:
    """A row for each stop of each trip: when the vehicle is there, and what it brings."""
    trips = [each.trip for each in timed for _ in each.stops]
    calls = [call for each in timed for call in each.stops]
    place = ledger.built.problem.depots + np.array([c.customer for c in calls], dtype=np.int64)
    tonnes = on_one_trip(ledger, ledger.by("stop", "load_t", scenario), scenario)
    return pd.DataFrame(
        {
            "vehicle_id": [trip.vehicle_id for trip in trips],
            "day": [call.arrives.day for call in calls],
            "date": [str(call.arrives.date or "") for call in calls],
            "route": [trip.route + 1 for trip in trips],
            "trip": [at for at, each in enumerate(timed, start=1) for _ in each.stops],
            "stop": [at + 1 for each in timed for at in range(len(each.stops))],
            "customer_id": ledger.ids[place],
            "customer": ledger.names[place],
            "arrives": [call.arrives.time for call in calls],
            "leaves": [call.leaves.time for call in calls],
            "leaves_day": [call.leaves.day for call in calls],
            "wait_hours": [call.wait_hours for call in calls],
            "load_t": np.array([tonnes[list(call.parts)].sum() for call in calls]),
            "late": [call.late for call in calls],
            "why_late": [call.why_late for call in calls],
        }
    )
