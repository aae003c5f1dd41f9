"""Times of day, opening hours and deadlines, in the one form in which a case keeps each.

Readers turn what people write into these forms.
"""

import re
from datetime import date, datetime, time
from functools import lru_cache
from itertools import groupby
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

WEEKDAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")
MINUTES_A_DAY = 24 * 60

Ranges = tuple[tuple[int, int], ...]  # minutes from midnight, in order
Week = tuple[Ranges, ...]  # from Monday; a closed day has none
ALL_DAY: Ranges = ((0, MINUTES_A_DAY),)

_TIME = re.compile(r"(\d{1,2}):([0-5]\d)(?::00)?")
_DAYS = "(?:{0})(?:-(?:{0}))?".format("|".join(WEEKDAYS))
_RULE = re.compile(rf"({_DAYS}(?:,{_DAYS})*)? ?([\d:,-]*)")
_AS_HOURS = 'must be written as in "Mo-Fr 08:00-12:00,13:00-17:00; Sa 09:00-11:00"'


def minutes_of(text: str) -> int:
    """From midnight to a time such as "08:30". Raises ValueError."""
    found = _TIME.fullmatch(text.strip())
    if not found or (minutes := 60 * int(found[1]) + int(found[2])) > MINUTES_A_DAY:
        raise ValueError('must be a time of day from "00:00" to "24:00"')
    return minutes


def time_of_day(minutes: int) -> str:
    """Such as "08:30"."""
    return "{:02}:{:02}".format(*divmod(minutes, 60))


@lru_cache(maxsize=4096)
def week_of(text: str) -> Week:
    """The hours that `written` wrote. No text is always open. Raises ValueError."""
    days: list[list[tuple[int, int]]] = [[] for _ in WEEKDAYS]
    for rule in text.split(";"):
        if not (found := _RULE.fullmatch(rule.strip())):
            raise ValueError(_AS_HOURS)
        ranges = [_range(each) for each in found[2].split(",")] if found[2] else ALL_DAY
        for names in (found[1] or "Mo-Su").split(","):
            first, last = WEEKDAYS.index(names[:2]), WEEKDAYS.index(names[-2:])
            for day in range(first, first + (last - first) % len(days) + 1):
                days[day % len(days)] += ranges
    return tuple(map(merged, days))


def _range(text: str) -> tuple[int, int]:
    opens, _, closes = text.partition("-")
    if not (_TIME.fullmatch(opens) and _TIME.fullmatch(closes)):
        raise ValueError(_AS_HOURS)
    if minutes_of(opens) > minutes_of(closes):
        raise ValueError(f"closes at {closes}, before it opens at {opens}")
    return minutes_of(opens), minutes_of(closes)


def merged(ranges: list[tuple[int, int]]) -> Ranges:
    """The same times in order, with ranges that meet as one."""
    kept: list[tuple[int, int]] = []
    for opens, closes in sorted(ranges):
        if kept and opens <= kept[-1][1]:
            kept[-1] = kept[-1][0], max(closes, kept[-1][1])
        else:
            kept.append((opens, closes))
    return tuple(kept)


def written(week: Week) -> str:
    """Such as "Mo-Fr 08:00-12:00; Sa 09:00-11:00", as OpenStreetMap has it; "" if always open."""
    rules = []
    for ranges in dict.fromkeys(filter(None, week)):
        days = [day for day, own in enumerate(week) if own == ranges]
        runs = (
            [d for _, d in run] for _, run in groupby(enumerate(days), lambda at: at[1] - at[0])
        )
        names = ",".join("-".join(WEEKDAYS[d] for d in sorted({run[0], run[-1]})) for run in runs)
        times = ",".join("-".join(map(time_of_day, each)) for each in ranges)
        names, times = "" if len(days) == len(week) else names, "" if ranges == ALL_DAY else times
        rules.append(f"{names} {times}".strip())
    return "; ".join(rules)


def deadline_of(text: str) -> int | date:
    """A day's number, from 1, or a date. Raises ValueError."""
    try:
        if not text.isdecimal():
            return date.fromisoformat(text)
        if 0 < int(text) <= 10_000:
            return int(text)
    except ValueError:
        pass
    raise ValueError("must be the number of a day, from 1, or a date such as 2027-03-01")


def day_number(text: str, start: date | None) -> float:
    """The day, from 1, that a number or a date names; inf for a date where there is no `start`."""
    if isinstance(day := deadline_of(text), date):
        return (day - start).days + 1 if start else float("inf")
    return day


def _as_text(given: Any) -> Any:
    return str(given) if isinstance(given, int | float | date | time) else given


def _as_date(given: Any) -> date:
    try:
        found = datetime.fromisoformat(str(given))
    except ValueError:
        found = datetime.min
    if not 1900 <= found.year < 3000:
        raise ValueError("must be a date such as 2027-03-01")
    if found.time() != time.min:
        raise ValueError("must be a date alone, with the time of day in day_starts")
    return found.date()


_TEXT = BeforeValidator(_as_text)
TimeOfDay = Annotated[
    str, _TEXT, AfterValidator(lambda text: time_of_day(minutes_of(text) % MINUTES_A_DAY))
]
OpeningHours = Annotated[str, AfterValidator(lambda text: text and written(week_of(text)))]
Deadline = Annotated[str, _TEXT, AfterValidator(lambda text: text and str(deadline_of(text)))]
Date = Annotated[date, BeforeValidator(_as_date)]
