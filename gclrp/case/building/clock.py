"""The case's days, opening hours and deadlines as the problem's `Clock`."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case.building.legs import estimated_km_between_depots
from gclrp.case.case import Case
from gclrp.case.hours import MINUTES_A_DAY, day_number, minutes_of, time_of_day, week_of
from gclrp.case.places import Customer, Inbound
from gclrp.case.settings import Settings
from gclrp.model import Clock, VehicleType
from gclrp.model.clock import MOMENT, WEEK
from gclrp.words import Note, listed, tonnes

_Day = tuple[tuple[float, float], ...]  # ranges, in hours from the working day's start
_GIVE_A_START = (
    "Give the date of day 1, under Fleet and cargo on the Assumptions page, or as "
    "start = 2027-03-01 in a settings file."
)


def clock_of(case: Case, customer_of_visit: Ints, fields: Mapping[str, Any]) -> Clock:
    """`fields` are the problem's others, which hold the hours between depots."""
    settings, served = case.settings, [case.customers[at] for at in customer_of_visit.tolist()]
    deadline = np.array([deadline_day(settings, c) * settings.day_hours for c in served])
    deadline -= 10 * MOMENT  # the end of one day is the start of the next
    return Clock(
        day_hours=settings.day_hours,
        counts=tuple(vehicle.count for vehicle in settings.vehicles),
        move_time=_hours_between_depots(case, fields),
        days=settings.days,
        loading=settings.defaults.loading_hours,
        unloading=settings.defaults.unloading_hours_per_tonne,
        overnight=settings.longest_day_hours is None,
        opening=_opening(settings, served),
        deadline=deadline if np.isfinite(deadline).any() else None,
        one_way=tuple(at for at, vehicle in enumerate(settings.vehicles) if not vehicle.returns),
    )


def _hours_between_depots(case: Case, fields: Mapping[str, Any]) -> Floats:
    """By type. Where no road joins two, it is an estimate."""
    between = np.s_[: len(case.depots), : len(case.depots)]
    km = estimated_km_between_depots(case)
    types, hours = fields.get("fleet", [VehicleType(1, 0)]), []
    for vehicle, kind in zip(case.settings.vehicles, types, strict=True):
        own = kind.travel_time
        own = own[between] if np.ndim(own) else own * fields["travel_time"][between]
        hours.append(np.where(np.isfinite(own), own, km / vehicle.speed_kmh))
    return np.array(hours)


def deadline_day(settings: Settings, customer: Customer) -> float:
    """The last day, from 1, on which its service may start; inf if there is none."""
    return day_number(customer.deadline, settings.start) if customer.deadline else np.inf


def comes_in_time(settings: Settings, consignment: Inbound) -> bool:
    """Whether inbound stock is there by the round's last day."""
    day = day_number(consignment.day, settings.start) if consignment.day else 1
    return day <= (settings.days or np.inf)


def _opening(settings: Settings, served: list[Customer]) -> Floats | None:
    always = (((0.0, settings.day_hours),),) * WEEK
    weeks = {hours: _working_week(settings, hours)[0] for hours in {c.hours for c in served}}
    if not (weeks := {hours: week for hours, week in weeks.items() if week != always}):
        return None
    most = max(len(day) for week in weeks.values() for day in week)
    opening = np.full((len(served), WEEK, most, 2), np.nan)
    for visit, customer in enumerate(served):
        for day, ranges in enumerate(weeks.get(customer.hours, ())):
            opening[visit, day, : len(ranges)] = np.reshape(ranges, (-1, 2))
    return opening


def is_shut_all_day(settings: Settings, customer: Customer) -> bool:
    """Whether it opens only outside the working day, so that its hours cannot be kept."""
    return _working_week(settings, customer.hours)[1]


def _working_week(settings: Settings, hours: str) -> tuple[tuple[_Day, ...], bool]:
    first = settings.start.weekday() if settings.start else 0
    return _within_the_day(hours, first, minutes_of(settings.day_starts), settings.day_hours)


@lru_cache(maxsize=4096)
def _within_the_day(
    hours: str, first: int, starts: int, length: float
) -> tuple[tuple[_Day, ...], bool]:
    """The hours on each of the round's first seven days. With none in any, only the days count."""
    week = week_of(hours)

    def working(day: int) -> _Day:
        kept: list[tuple[float, float]] = []
        for later in range(int((starts / 60 + length) // 24) + 1 if hours else 0):
            for each in week[(first + day + later) % WEEK]:
                opens, closes = ((at + later * MINUTES_A_DAY - starts) / 60 for at in each)
                if kept and kept[-1][1] == opens:  # it stays open over midnight
                    opens = kept.pop()[0]
                if closes > 0 and opens < length:
                    kept.append((max(opens, 0.0), min(closes, length)))
        return tuple(kept)

    if any(days := tuple(map(working, range(WEEK)))):
        return days, False
    whole = tuple(((0.0, length),) if week[(first + day) % WEEK] else () for day in range(WEEK))
    return whole, bool(hours)


def clock_faults(case: Case) -> Iterator[str]:
    """What makes the case's hours, deadlines or days of inbound stock impossible."""
    settings, served = case.settings, [c for c in case.customers if not c.left_out]
    dated = [c for c in served if c.deadline and not c.deadline.isdecimal()]
    if dated and settings.start is None:
        yield (
            f"{listed(c.label for c in dated)}: a deadline is a date, but the round has no first "
            f"day. {_GIVE_A_START}"
        )
    elif past := [f"{c.label} ({c.deadline})" for c in dated if deadline_day(settings, c) < 1]:
        yield (
            f"The deadline is before the round starts on {settings.start}: {listed(past)}. "
            "Correct the deadline, or start earlier."
        )
    expecting = [
        d.label for d in case.depots if any(c.day and not c.day.isdecimal() for c in d.inbound)
    ]
    if expecting and settings.start is None:
        yield (
            f"{listed(expecting)}: inbound stock has a date, but the round has no first day. "
            f"{_GIVE_A_START}"
        )
    if settings.day_hours > 24 and any(customer.hours for customer in served):
        yield "Opening hours need a working day of 24 hours at most. Shorten it."


def clock_notes(case: Case) -> Iterator[Note]:
    """What was assumed of the opening hours, and the stock that comes too late."""
    settings, served = case.settings, [c for c in case.customers if c.hours and not c.left_out]
    if shut := [f"{c.label} ({c.hours})" for c in served if is_shut_all_day(settings, c)]:
        ends = (minutes_of(settings.day_starts) + round(60 * settings.day_hours)) % MINUTES_A_DAY
        yield Note(
            f"Open only outside the working day, {settings.day_starts} to {time_of_day(ends)}: "
            f"{listed(shut)}. Plans go there on an open day, but outside its hours. Start the day "
            "at another time, or make it longer.",
            "shut_all_day",
        )
    if late := [
        f"{tonnes(c.tonnes)}{f' of {c.good}' if c.good else ''} for {depot.label}"
        for depot in case.depots
        for c in depot.inbound
        if not comes_in_time(settings, c)
    ]:
        yield Note(
            f"Not counted, as it arrives after day {settings.days}, which is the last: "
            f"{listed(late)}. Allow more days to use it.",
            "late_stock",
        )
    if settings.start is None and any(len(set(week_of(c.hours))) > 1 for c in served):
        yield Note("No start date was given, so day 1 is taken to be a Monday.", "no_start_date")
