"""A table of distances, square or long, as the ends that it names and the legs between them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from gclrp import geo
from gclrp.arrays import Floats, Ints
from gclrp.case.settings import USUAL_DAY_HOURS
from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import read_degrees
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.units import HOURS
from gclrp.readers.cells.vocabulary import phrases
from gclrp.readers.formats.sheet import Table, unused_headers, unused_note
from gclrp.readers.legs.measures import (
    Measure,
    Side,
    cost_columns,
    counts_days,
    figures,
    holds_figures,
    is_figure_of_a_place,
    measure_of,
    names_both_ends,
    of_isolated_places,
    role_of,
    says_no_route,
    sides_of,
    stand_in,
    with_names_first,
    with_nulls_closed,
)
from gclrp.readers.places.rows import is_on_earth
from gclrp.readers.states import StateQuestions, check_answers, merged, state_columns
from gclrp.roads import RoadTable, Sites
from gclrp.roads.table import End, Legs, Role, detour_of, match_ends
from gclrp.spelling import folded
from gclrp.words import counted, listed, quoted

_LONGEST = {"km": 2e6, "hours": 5e5}  # what a case can store
_LONGEST_ON_EARTH_KM = 40_000
_DETOURS_OF_A_LENGTH = ((0.5, 10), (500, 10_000))  # in km, and in metres
_METRES_IF_DETOUR_OVER = 300
_METRES_IF_MEDIAN_OVER = 5000
_USUAL_KMH = 45
_NO_FIGURE = {"", *phrases("cells.no_distance")}
_NULLS = {"<null>", *phrases("cells.null_distance")}
_PREFIXES: dict[str, Role] = {"depot": "depot", "customer": "customer"}


@dataclass
class _Reading:
    """Gathers the legs of a file's sheets, which may hold distances and times apart."""

    sites: Sites
    day_hours: float
    questions: StateQuestions
    ends: dict[End, int] = field(default_factory=dict)
    parts: list[Legs] = field(default_factory=list)
    unstated: set[str] = field(default_factory=set)  # the quantities that came with no unit
    scales: dict[str, set[float]] = field(default_factory=lambda: {"km": set(), "hours": set()})
    nulls: list[Ints] = field(default_factory=list)  # rows of origin and destination
    marked: list[Ints] = field(default_factory=list)  # likewise, with NA, a dash or the like
    cost: str = ""  # the column in use, if it does not say what it measures
    unused: list[str] = field(default_factory=list)  # headers
    has_days: bool = False
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def numbered(self, ends: list[End]) -> Ints:
        return np.array([self.ends.setdefault(end, len(self.ends)) for end in ends], dtype=np.int64)

    def add(
        self,
        table: Table,
        header: str,
        measure: Measure,
        ends: tuple[Ints, Ints],
        failed: Sequence[int] = (),
    ) -> None:
        values, has_unit = figures(table, header, measure, self.day_hours)
        self.has_days |= counts_days(table, header, measure)
        if not has_unit:
            self.unstated.add(measure.quantity)
        self.scales[measure.quantity].add(self.day_hours if measure.in_days else measure.scale or 1)
        values[list(failed)] = np.inf
        is_negative = values < 0
        values[is_negative] = np.nan
        cells, blank = table.column(header), np.flatnonzero(np.isnan(values))
        words = _NULLS | {""} if self.cost else _NULLS  # a GIS exports its nulls as empty cells
        nulls = [row for row in blank if is_negative[row] or cells[row].lower() in words]
        marked = [row for row in blank if cells[row] and folded(cells[row]) in _NO_FIGURE]
        self.marked.append(np.column_stack(ends)[marked])
        self.nulls.append(np.column_stack(ends)[nulls])
        self.unread += [
            f"{quoted(cells[row], 20)} in row {table.row_numbers[row]}"
            for row in np.setdiff1d(blank, nulls).astype(int)
            if cells[row] and folded(cells[row]) not in _NO_FIGURE
        ]
        given = ~np.isnan(values)
        pair = (values[given], np.full(given.sum(), np.nan))
        km, hours = pair if measure.quantity == "km" else pair[::-1]
        self.parts.append(Legs(ends[0][given], ends[1][given], km, hours))


def read_road_table(
    tables: list[Table],
    sites: Sites,
    day_hours: float = USUAL_DAY_HOURS,
    questions: StateQuestions | None = None,
) -> RoadTable:
    """The legs of these sheets, in km and hours.

    A time in days counts `day_hours` for each. `questions` settle which legs are closed.
    """
    reading = _Reading(sites, day_hours, StateQuestions(questions.answers if questions else {}))
    file_name = tables[0].file
    check_answers(tables, reading.questions.answers)
    for given in tables:
        table = with_names_first(given, sites)
        if table is not given:  # its column of names may have lost its header
            names = table.column(table.headers[0])
            dropped = unused_headers(given, table.headers)
            reading.unused += [header for header in dropped if given.column(header) != names]
        reading.notes += table.notes
        is_square = _is_square(table, sites)
        if not ((not is_square and _read_long(table, reading)) or _read_square(table, reading)):
            reading.notes.append(f"{table.title} holds no legs, and is left out.")
    if not any(len(part.km) for part in reading.parts):
        raise InputError(
            f"{file_name} holds no distances: nothing in it is a leg from one place to another. "
            "It needs columns such as from, to and distance_km; "
            "or the places down the first column and along the first row, with km in between."
        )
    ends = _with_other_spellings(list(reading.ends), reading.notes)
    legs = _in_km_and_hours(_with_no_routes(_merged(reading), ends, reading), ends, reading)
    if reading.unread:
        reading.notes.append(
            f"In {file_name}, {counted(len(reading.unread), 'figure')} could not be used: "
            f"{listed(reading.unread)}."
        )
    if reading.has_days:
        reading.notes.append(
            f"A day in the table is taken to be the working day, {day_hours:g} h. If you change "
            "the working day, load the table again."
        )
    reading.notes += unused_note(reading.unused, f" in {file_name}")
    if questions:
        questions.columns = merged(reading.questions.columns)
    return RoadTable(file=file_name, ends=tuple(ends), legs=legs.packed(), notes=(*reading.notes,))


def _end(names: list[str], is_origin: bool, role: Role | None, xy: object = None) -> End:
    prefix, _, name = names[0].partition(":")
    if name and (stated := _PREFIXES.get(folded(prefix))):
        names, role = [name.strip(), *names[1:]], stated
    distinct = tuple(dict.fromkeys(filter(None, names))) or ("(blank)",)
    return End.model_validate({"names": distinct, "is_origin": is_origin, "role": role, "xy": xy})


def _destination(header: str, down_the_side: set[str]) -> End:
    """A title above the square, such as To, is read as the start of each header."""
    words = header.split()
    endings = (" ".join(words[first:]) for first in range(len(words)))
    return _end(
        [header, next((name for name in endings if name in down_the_side), "")], False, None
    )


def _is_square(table: Table, sites: Sites) -> bool:
    """By its headers being places, since a place may well be called Km 5 or Mile 12."""
    headers = table.headers[1:]
    down_the_side = set(table.column(table.headers[0]))
    matches = match_ends([_destination(header, down_the_side) for header in headers], sites)
    places = sum(bool(m) or h in down_the_side for h, m in zip(headers, matches, strict=True))
    return 2 * places > len(headers)


def _read_square(table: Table, reading: _Reading) -> bool:
    corner, *others = table.headers
    columns = [header for header in others if holds_figures(table, header)]
    labels = [corner, *(header for header in others[:1] if header not in columns)]
    could_be_square = len(columns) > 2 and not names_both_ends(table)
    could_be_square &= 2 * sum(map(is_figure_of_a_place, columns)) < len(columns)
    if not columns or not (could_be_square or _is_square(table, reading.sites)):
        return False
    titles = (corner, table.sheet, table.file.rpartition(".")[0])
    measure = next(filter(None, map(measure_of, titles)), Measure("km", None))
    names = zip(*map(table.column, labels), strict=True)
    origins = reading.numbered([_end(list(row), True, None) for row in names])
    side = set(table.column(corner))
    for header in others[len(labels) - 1 :]:
        destinations = reading.numbered([_destination(header, side)]).repeat(len(origins))
        reading.add(table, header, measure, (origins, destinations))
    return True


def _read_long(table: Table, reading: _Reading) -> bool:
    measures = {h: m for h in table.headers if (m := measure_of(h)) and holds_figures(table, h)}
    if not measures and (costs := cost_columns(table)):
        measures, reading.cost = dict.fromkeys(costs, Measure("km", None)), costs[0]
    rest = [header for header in table.headers if header not in measures]
    if not measures:
        return False
    answers = reading.questions.answers
    states = state_columns(table, rest, answers, says_no_route)
    rest = [h for h in rest if not any(h == column.header and column.is_sure for column in states)]
    sides = sides_of(table, rest, reading.sites.planar)
    if sides is None:
        return False
    origins = _ends_of(table, sides[0], True, reading)
    destinations = _ends_of(table, sides[1], False, reading)
    used = {measure.quantity: header for header, measure in reversed(measures.items())}
    named = [header for side in sides for header in (*side.names, *(side.position or ()))]
    closed: set[int] = set()
    for column in (c for c in states if c.header not in (sides[0].names[0], sides[1].names[0])):
        reading.questions.columns.append(column)
        if out := column.out_of_use(answers):
            closed |= (rows := column.rows(table, out))
            named.append(column.header)
            legs = listed(
                " to ".join(table.cell(at, side.names[0]) for side in sides) for at in sorted(rows)
            )
            reading.notes.append(
                f"Closed {counted(len(rows), 'leg')} {column.marked(out)}: {legs}."
            )
    for header in used.values():
        reading.add(table, header, measures[header], (origins, destinations), sorted(closed))
    reading.unused += unused_headers(table, [*named, *measures])
    if len(used) < len(measures):
        others = [quoted(header) for header in measures if header not in used.values()]
        reading.notes.append(
            f"The figures are from {listed([*map(quoted, used.values())])}, and not from "
            f"{listed(others)}. To use another column, delete or rename the one in use."
        )
    return True


def _ends_of(table: Table, side: Side, is_origin: bool, reading: _Reading) -> Ints:
    rows = list(zip(*map(table.column, [*side.names, *(side.position or ())]), strict=True))
    role, count = role_of(side.names[0]), len(side.names)
    ends = {
        row: _end(list(row[:count]), is_origin, role, _position(row[count:], reading.sites.planar))
        for row in dict.fromkeys(rows)
    }
    number = dict(zip(ends, reading.numbered(list(ends.values())), strict=True))
    return np.array([number[row] for row in rows], dtype=np.int64)


def _position(cells: tuple[str, ...], planar: bool) -> tuple[float, float] | None:
    x, y = [read_number(cell) if planar else read_degrees(cell) for cell in cells] or (None, None)
    return None if x is None or y is None or not (planar or is_on_earth(x, y)) else (x, y)


def _with_other_spellings(ends: list[End], notes: list[str]) -> list[End]:
    """Ends of one side that share a position and any one name are one place, spelt two ways."""
    alike: dict[object, list[End]] = {}
    for end in ends:
        for name in end.names if end.xy else ():
            alike.setdefault((end.is_origin, end.xy, name), []).append(end)
    renamed = {}
    for group in alike.values():
        if len(spellings := dict.fromkeys(end.names[0] for end in group)) > 1:
            notes.append(f"{' and '.join(map(quoted, spellings))} are taken to be one place.")
            for end in group:
                names = dict.fromkeys([end.names[0], *spellings, *end.names])
                renamed[end] = end.changed(names=tuple(names))
    return [renamed.get(end, end) for end in ends]


def _merged(reading: _Reading) -> Legs:
    """One row a leg, in order. Of two figures for one leg, the longer is the safer."""
    origins, destinations, *columns = map(np.concatenate, zip(*reading.parts, strict=True))
    pairs, leg = np.unique(origins * len(reading.ends) + destinations, return_inverse=True)
    merged, differing = np.full((2, len(pairs)), np.nan), np.zeros(len(pairs), dtype=bool)
    for longest, values in zip(merged, columns, strict=True):
        np.fmax.at(longest, leg, values)
        differing[leg[values < longest[leg]]] = True
    if differing.any():
        reading.notes.append(
            f"Listed more than once with different figures: {counted(differing.sum(), 'leg')}. "
            "The longest is used."
        )
    return Legs(pairs // len(reading.ends), pairs % len(reading.ends), merged[0], merged[1])


def _with_no_routes(legs: Legs, ends: list[End], reading: _Reading) -> Legs:
    for quantity, values in (("km", legs.km), ("hours", legs.hours)):
        if found := stand_in(values, reading.scales[quantity]):
            closed = values == found[0]
            values[closed] = np.inf
            reading.notes.append(
                f"{found[1]} is taken to mean no route, on {counted(closed.sum(), 'leg')}."
            )
    measured = legs
    legs, nulls = with_nulls_closed(legs, np.concatenate(reading.nulls), ends)
    if nulls:
        remedy = "Delete a row" if reading.cost else "Leave a cell empty"
        reading.notes.append(
            f"Null or -1 is taken to mean no route, on {counted(nulls, 'leg')}. {remedy} to have "
            "its leg estimated."
        )
    isolated = of_isolated_places(measured, np.concatenate(reading.marked), ends)
    legs, marked = with_nulls_closed(legs, isolated, ends)
    if marked:
        reading.notes.append(
            f"NA or a dash is taken to mean no route, on {counted(marked, 'leg')} of places that "
            "have no figure at all. Leave a cell empty to have its leg estimated."
        )
    return legs


def _cost_as_time(legs: Legs, ends: list[End], reading: _Reading) -> Legs:
    """A cost is a length if it is about the straight line's, in km or metres; else a time."""
    detour = None if reading.sites.planar else detour_of(ends, legs, reading.sites)
    is_time = detour is not None and not any(a < detour < b for a, b in _DETOURS_OF_A_LENGTH)
    reading.notes.append(
        f"{quoted(reading.cost)} is taken to be a {'time' if is_time else 'distance'}. If it is "
        "not, rename it, say to distance_km or time_minutes."
    )
    if not is_time:
        return legs
    reading.unstated = {"hours"}
    return legs._replace(km=legs.hours, hours=legs.km)


def _in_km_and_hours(legs: Legs, ends: list[End], reading: _Reading) -> Legs:
    """A unit that the file does not state is told from the figures, and noted."""
    if reading.cost:
        legs = _cost_as_time(legs, ends, reading)
    km, hours = legs.km, legs.hours
    if "km" in reading.unstated and not reading.sites.planar:
        detour = detour_of(ends, legs, reading.sites)
        if detour > _METRES_IF_DETOUR_OVER if detour else _median(km) > _METRES_IF_MEDIAN_OVER:
            km = km / 1000
            reading.notes.append("The distances state no unit. By their size they are in metres.")
    if "hours" in reading.unstated and (typical := _median(hours)):
        typical_km = _median(km) or _median_straight_km(reading.sites)
        expected = max(typical_km, 1) / _USUAL_KMH
        unit = min(HOURS, key=lambda u: abs(np.log(typical * HOURS[u] / expected)))
        hours = hours * HOURS[unit]
        reading.notes.append(f"The times state no unit. By their size they are in {unit}.")
    longest_km = _LONGEST["km"] if reading.sites.planar else _LONGEST_ON_EARTH_KM
    km[km > longest_km] = hours[hours > _LONGEST["hours"]] = np.inf
    return legs._replace(km=km, hours=hours)


def _median(values: Floats) -> float:
    values = values[np.isfinite(values) & (values > 0)]
    return float(np.median(values)) if len(values) else 0.0


def _median_straight_km(sites: Sites) -> float:
    return _median(
        geo.distance_km(sites.xy, np.roll(sites.xy, len(sites) // 2, axis=0), sites.planar)
    )
