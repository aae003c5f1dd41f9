"""Each row's opening hours and deadline, from all the columns that have a part of them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from gclrp.case.hours import (
    ALL_DAY,
    MINUTES_A_DAY,
    Ranges,
    Week,
    merged,
    time_of_day,
    week_of,
    written,
)
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import (
    TIME_AFTER_DATE,
    is_ambiguous,
    proven_order,
    read_deadline,
)
from gclrp.readers.cells.hours import Hours, NotUnderstood, is_closed, read_hours
from gclrp.readers.places.hour_columns import (
    DAY_FIELDS,
    HOUR_FIELDS,
    clock_text,
    is_empty,
    number_of,
    tick_in,
    time_unit,
    without_date,
)
from gclrp.readers.places.layout import Layout
from gclrp.words import agreeing, listed, quoted

TIME_UNITS = {
    "clock": "hours and minutes",
    "hours": "hours",
    "minutes": "minutes from midnight",
    "seconds": "seconds from midnight",
    "days": "fractions of a day",
}
"""What a plain number in a column of times may be."""
SUMMARY = ("opens", "closes", "open_days")

_NAMES = tuple(day[:3].title() for day in DAY_FIELDS)
_MOST_EXAMPLES = 3


class Opening(NamedTuple):
    """One sheet's hours and deadlines."""

    cells: dict[str, list[str]]  # by field, for each row; what cannot be stays as it was written
    remarks: dict[int, list[str]]  # by row, each to follow its label
    notes: list[str]


def opening_of(layout: Layout) -> Opening:
    """The hours and deadlines of a sheet's rows, worked out once for each way to read them."""
    columns = {f: h for f, h in layout.columns.items() if f in (*HOUR_FIELDS, "deadline")}
    key = ("opening", *columns.items(), *map(layout.choices.answers.get, ("times", "dates")))
    return layout.table.kept(key, lambda: _opening(layout, columns))


def time_headers(layout: Layout) -> list[str]:
    """The headers of the columns that give one time each."""
    return [h for field, h in layout.columns.items() if _is_an_end(field)]


def unit_of_times(layout: Layout) -> str:
    """One of `TIME_UNITS`, or "" if the columns of times have no numbers that fit one."""
    return layout.choices.answers.get("times") or time_unit(layout.table, time_headers(layout))


def date_order(layout: Layout) -> str:
    """Whether the deadlines have the day or the month first, where both could be."""
    cells = layout.column("deadline")
    return layout.choices.answers.get("dates") or proven_order(set(cells)) or "day_first"


def summary_of(hours: str) -> dict[str, str]:
    """A case's hours as the earliest `opens`, the latest `closes` and the `open_days`."""
    week = week_of(hours)
    ranges = [each for day in week for each in day]
    ends = min(opens for opens, _ in ranges), max(closes for _, closes in ranges)
    times = ("", "") if set(ranges) == set(ALL_DAY) else tuple(map(time_of_day, ends))
    days = written(tuple(ALL_DAY if day else () for day in week))
    return dict(zip(SUMMARY, (*times, days), strict=True))


def _is_an_end(field: str) -> bool:
    return field in HOUR_FIELDS and field.endswith(("opens", "closes"))


def _opening(layout: Layout, columns: dict[str, str]) -> Opening:
    table, found = layout.table, Opening({}, defaultdict(list), [])
    if fields := [field for field in columns if field != "deadline"]:
        unit, is_osm = unit_of_times(layout), columns.get("hours") == "opening_hours"
        rows = list(zip(*(table.column(columns[field]) for field in fields), strict=True))
        read = {
            row: _Row(dict(zip(fields, row, strict=True)), unit, is_osm)
            for row in dict.fromkeys(rows)
        }
        found.cells["hours"] = [read[row].text for row in rows]
        for at, row in enumerate(rows):
            found.remarks[at] += read[row].remarks
        found.notes.extend(_time_notes(layout, unit))
        if inferred := [own.inferred for own in read.values() if own.inferred]:
            examples = listed(inferred, _MOST_EXAMPLES)
            found.notes.append(f"Afternoons and nights were inferred: {examples}.")
    if "deadline" in columns:
        order, cells = date_order(layout), table.column(columns["deadline"])
        found.cells["deadline"] = [
            _deadline(cell, order, found.remarks[at]) for at, cell in enumerate(cells)
        ]
        column = f"column {quoted(columns['deadline'])}"
        if example := next(filter(is_ambiguous, cells), None):
            date = _deadline(example, order, [])
            found.notes.append(f"{quoted(example)} in {column} was read as {date}.")
        if any(map(TIME_AFTER_DATE.search, cells)):
            found.notes.append(f"The times in {column} are not used: a deadline is a whole day.")
    return found


def _deadline(cell: str, order: str, remarks: list[str]) -> str:
    try:
        return "" if is_empty(cell) else read_deadline(cell, order)
    except NotUnderstood as fault:
        remarks.append(f"{quoted(cell)} {fault}, so it has no deadline.")
        return ""
    except InputError:
        return cell


def _time_notes(layout: Layout, unit: str) -> Iterator[str]:
    cells = {header: layout.table.sample(header) for header in time_headers(layout)}
    numbers = {h: [c for c in own if number_of(c)] for h, own in cells.items()}
    if unit and (headers := [quoted(header) for header, own in numbers.items() if own]):
        example = next(cell for own in numbers.values() for cell in own)
        yield (
            f"The numbers in {agreeing(len(headers), 'column')} {listed(headers, 2)} were read as "
            f"{TIME_UNITS[unit]}: {example} is {clock_text(example, unit)}."
        )
    if headers := [quoted(h) for h, own in cells.items() if any(without_date(c)[1] for c in own)]:
        yield (
            f"Only the time of day was taken from {agreeing(len(headers), 'column')} "
            f"{listed(headers, 2)}. Give a last day in a column headed deadline."
        )


class _Row:
    """One row's cells by field, put together as one text and read."""

    def __init__(self, cells: Mapping[str, str], unit: str, is_osm: bool) -> None:
        self.remarks: list[str] = []
        self.inferred = ""
        self._cells, self._unit, self._is_osm = cells, unit, is_osm
        try:
            self.text = self._hours()
        except _Impossible as fault:
            self.text = self._as_written(str(fault))

    def _as_written(self, impossible: str) -> str:
        """All that the row says, so that mending one time loses none of the rest."""
        if impossible == self._given("hours"):
            return impossible
        usual, days = "-".join(filter(None, self._ends(""))), []
        for name, day in zip(_NAMES, DAY_FIELDS, strict=True):
            own = "-".join(filter(None, self._ends(f"{day}_"))) or self._given(day)
            if own and (tick := tick_in(own)) is not False:
                days.append(f"{name} {usual if tick else own}")
        text = "; ".join(days) or f"{self._given('open_days')} {usual}".strip()
        return text if impossible in text else impossible

    def _ends(self, prefix: str) -> list[str | None]:
        """The two times of a pair of columns: "" for an empty cell, and None for no time."""
        cells = (self._given(prefix + end) for end in ("opens", "closes"))
        return [clock_text(cell, self._unit) if cell else "" for cell in cells]

    def _hours(self) -> str:
        hours, window = self._read(self._given("hours"), self._is_osm), self._window("")
        days = self._days("open_days")
        if hours and hours.has_times and window:
            own, other = summary_of(hours.text), summary_of(window.text)
            if any(other[end] not in ("", own[end]) for end in ("opens", "closes")):
                self.remarks.append(f"{hours.text} was taken, and not {window.text}.")
        timed = next((h for h in (hours, window, days) if h and h.has_times), None)
        if timed and timed.has_days:
            week = week_of(timed.text)
        else:
            week = week_of(timed.text if timed else "")
            for limit in (hours, days):
                if limit and limit is not timed:
                    week = _on_days(week, [bool(day) for day in week_of(limit.text)])
        week = self._by_weekday(week, is_given=bool(timed or hours or days))
        if (shut := self._days("closed_days")) and shut.has_days:
            week = _on_days(week, [not day for day in week_of(shut.text)])
        if not any(week):
            self.remarks.append("no day is open, which limits nothing. Leave it out if it is shut.")
            return ""
        return written(week)

    def _by_weekday(self, week: Week, is_given: bool) -> Week:
        """An empty day is closed, unless only a few days have columns, or the row has none."""
        fields = [[f for f in self._cells if f.startswith(day)] for day in DAY_FIELDS]
        if not any(self._given(field) for own in fields for field in own):
            return week
        is_whole_week = sum(map(bool, fields)) > 2
        has_ticks = any(tick_in(self._cells.get(day, "")) for day in DAY_FIELDS)
        is_any_open = has_ticks or any(
            self._given(f) and tick_in(self._cells[f]) is None for own in fields for f in own
        )
        is_shut = all(tick_in(self._cells[field]) is False for own in fields for field in own)
        is_listed = is_whole_week and (has_ticks or is_shut or (is_any_open and not is_given))
        days: list[list[tuple[int, int]]] = [[] for _ in week]
        for at, day in enumerate(DAY_FIELDS):
            cells = [self._given(field) for field in fields[at]]
            tick = tick_in(self._cells.get(day, ""))
            ends = [self._given(f"{day}_{end}") for end in ("opens", "closes")]
            if tick is False or any(map(is_closed, ends)) or set(map(number_of, ends)) == {0}:
                continue
            if not any(cells):
                days[at] += () if is_listed else week[at]
                continue
            own = self._window(f"{day}_") or (None if tick else self._read(self._given(day)))
            if own and own.has_times and not own.has_days:
                for later, ranges in enumerate(_parted(week_of(own.text)[at])):
                    days[(at + later) % len(days)] += ranges
            else:
                days[at] += week_of(own.text)[at] if own else week[at]
        return tuple(map(merged, days))

    def _days(self, field: str) -> Hours | None:
        """Numbered days, as in 1-5, may start on any weekday, and are no hours."""
        cell = self._given(field)
        if re.fullmatch(r"[0-7](?:[-,;/ ]*[0-7])*", cell) and cell not in ("24/7", "7/7"):
            self.remarks.append(f"{quoted(cell)} names no weekday, and limits nothing.")
            return None
        return self._read(cell)

    def _given(self, field: str) -> str:
        cell = self._cells.get(field, "")
        return "" if is_empty(cell) else cell

    def _window(self, prefix: str) -> Hours | None:
        """From a pair of columns, or from one of them."""
        cells = [self._given(prefix + end) for end in ("opens", "closes")]
        times = self._ends(prefix)
        if len({without_date(cell)[1] for cell in cells} - {"", "1899-12-30", "1900-01-01"}) > 1:
            self.remarks.append(f"{quoted(' to '.join(cells))} spans days, and limits nothing.")
            return None
        for cell, time in zip(cells, times, strict=True):
            if time is None and not _is_hours(cell):
                self.remarks.append(f"{quoted(cell)} cannot be read as a time, and limits nothing.")
            elif time is None:  # such as "24 hours" or "8-12", in the first of the two
                return self._read(cell)
        opens, closes = times
        if opens and closes:
            return self._read(f"{opens}-{closes}")
        if opens and _is_hours(opens):
            return self._read(opens)
        return self._read(f"from {opens}" if opens else f"until {closes}" if closes else "")

    def _read(self, text: str, is_osm: bool = False) -> Hours | None:
        if not text:
            return None
        try:
            hours = read_hours(text, is_osm)
        except NotUnderstood as fault:
            self.remarks.append(f"{quoted(text)} {fault}, and limits nothing.")
            return None
        except InputError:
            raise _Impossible(text) from None
        if hours.passed_over:
            self.remarks.append(f"{quoted(text)} was read as {hours.text or 'always open'}.")
        elif hours.is_inferred:
            self.inferred = f"{quoted(text)} as {hours.text}"
        return hours


class _Impossible(Exception):
    """Holds the text, which is kept so that the row is set aside for it."""


def _is_hours(cell: str) -> bool:
    try:
        return read_hours(cell).has_times
    except InputError:
        return False


def _parted(ranges: Ranges) -> tuple[Ranges, Ranges]:
    """Daily hours as those of one day, and those after its midnight."""
    is_night = len(ranges) > 1 and ranges[0][0] == 0 and ranges[-1][1] == MINUTES_A_DAY
    return (ranges[1:], ranges[:1]) if is_night else (ranges, ())


def _on_days(week: Week, is_open: list[bool]) -> Week:
    """The same hours on only these days. A night belongs to the day on which it starts."""
    days: list[list[tuple[int, int]]] = [[] for _ in week]
    for at in filter(is_open.__getitem__, range(len(week))):
        own, after = _parted(week[at]) if len(set(week)) == 1 else (week[at], ())
        days[at] += own
        days[(at + 1) % len(week)] += after
    return tuple(map(merged, days))
