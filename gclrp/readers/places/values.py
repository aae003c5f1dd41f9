"""The position and the figures in each row of a table, in degrees, tonnes, hours and fractions."""

import math
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gclrp.case.places import PLACE_FIELDS
from gclrp.readers.cells.coordinates import WGS84, read_degrees, read_pair, stated_epsg, to_degrees
from gclrp.readers.cells.numbers import is_rank, number_text, read_number, read_priority, western
from gclrp.readers.cells.units import HOURS, KG, METRES_A_FOOT, measure_in
from gclrp.readers.cells.vocabulary import (
    WEIGHTS,
    field_of,
    has_word,
    meaning_of,
    meanings,
    phrases,
    worded_priority,
)
from gclrp.readers.maps.shapes import SHAPE_X
from gclrp.readers.places.amounts import amount_notes, amounts_in, good_names, people_in
from gclrp.readers.places.layout import Layout, read_fraction
from gclrp.readers.places.rows import (
    FIELDS,
    FRACTIONS,
    GOOD_PREFIX,
    SIGNED,
    TEXTS,
    TIMES,
    is_on_earth,
    position_fields,
)
from gclrp.spelling import folded, words_of
from gclrp.words import counted, quoted

_LONG_RANKING = 8
_HOURS = HOURS | {"days": 24}
_MONEY = tuple(name for name, field in PLACE_FIELDS.items() if field.is_money)

Point = tuple[float | None, float | None]

_SIDES = [set(letters) for letters in ("N", "S", "NS", "E", "W", "O", "EW", "EO")]
_NO_VALUE = {"", *phrases("cells.no_value")}


class Figures(NamedTuple):
    """A field's cell in each row, and what the file has where that is unreadable or negative."""

    cells: list[str]
    unreadable: dict[int, str]
    negative: dict[int, str]


def read_figures(layout: Layout) -> dict[str, Figures]:
    """By field, the figures of one sheet, with a field for each good."""
    fields = (f for f in layout.columns if f in (*FIELDS[layout.kind], *layout.amounts, "weight"))
    figures = {field: _figures(layout, field) for field in fields if field not in (*TIMES, "stock")}
    for header, name in good_names(layout).items():
        figures[GOOD_PREFIX + name] = Figures(_texts(amounts_in(layout, header).tonnes), {}, {})
    return figures


def read_positions(layout: Layout) -> tuple[list[dict[str, str]], list[str]]:
    """Position cells for each row, and notes. What cannot be read stays as it was written."""
    table = layout.table
    notes: list[str] = []
    if layout.axes:
        xs, ys = (_whole_angles(layout, header) for header in layout.axes)
        written = list(zip(xs, ys, strict=True))
        points = _from_axes(layout, written, notes)
    elif header := layout.columns.get("position"):
        written = [(cell, cell) for cell in table.column(header)]
        points = _from_pairs(layout, header)
    else:
        return [{} for _ in table.rows], notes
    if not layout.planar:
        points = _on_earth(points, notes)
    cells = [
        {
            field: ("" if is_blank(text) else text) if value is None else number_text(value)
            for field, value, text in zip(position_fields(layout.planar), point, texts, strict=True)
        }
        for point, texts in zip(points, written, strict=True)
    ]
    return cells, notes


def figure_notes(layout: Layout) -> Iterator[str]:
    """A note for each conversion and each guess that changes a figure."""
    for header, example, _ in layout.doubts:
        number = read_number(example, layout.decimal_mark(header))
        yield f"{quoted(example)} in column {quoted(header)} was read as {number:g}."
    yield from amount_notes(layout)
    column = {field: f"Column {quoted(header)}" for field, header in layout.columns.items()}
    for field in filter(layout.is_percent, FRACTIONS):
        yield f"{column[field]} was read as percentages: 5 is 0.05."
    if "service_hours" in column and (unit := service_unit(layout)) != "hours":
        yield f"{column['service_hours']} was read as {unit}."
    if "priority" in column:
        if any(map(worded_priority, layout.table.sample(layout.columns["priority"]))):
            weights = ", ".join(f"{word} {weight:g}" for word, weight in WEIGHTS.items())
            yield f"{column['priority']} gives each tonne a priority: {weights}."
        elif is_ranked(layout):
            yield f"{column['priority']} was read as ranks: 1 has the highest priority."
    for field in (field for field in _MONEY if field in column):
        header = layout.columns[field]
        if (times := _money_scale(field, header)) != 1:
            yield f"{column[field]} was multiplied by {times:,.10g}, as the header says."
        if days := measure_in(header).days:
            yield f"{column[field]} is for {counted(int(days), 'day')}, and is counted once."
    if layout.x_is:
        yield f"{column['x']} was read as the {layout.x_is}."


def service_unit(layout: Layout) -> str:
    """The unit of the service times. Unless stated, they are minutes if all are 5 or more."""
    header = layout.columns["service_hours"]
    if stated := layout.choices.answers.get("service_time") or meaning_of(header, "durations"):
        return stated
    values = [value for value in map(read_number, layout.table.sample(header)) if value]
    return "minutes" if values and min(values) >= 5 else "hours"


def is_ranked(layout: Layout) -> bool:
    """Whether a priority of 1 is the highest. Otherwise it is a weight, as in a clean file."""
    header = layout.columns["priority"]
    if answer := layout.choices.answers.get("priority"):
        return answer == "rank"
    said = meanings(header, "remarks")
    is_said = said.get("ranking", 0) > said.get("scoring", 0) or "rank" in words_of(header)
    cells = list(filter(None, layout.table.column(header)))
    is_order = len(cells) >= _LONG_RANKING and set(cells) == {str(n + 1) for n in range(len(cells))}
    return is_said or is_order or any(map(is_rank, layout.table.sample(header)))


def priorities_in(layout: Layout) -> list[float | None]:
    """Each row's priority as a weight. Ranks are turned round, so that the last is 1."""
    cells = layout.column("priority")
    read = {cell: read_priority(cell) for cell in set(cells)}
    ranks = {c: n for c, n in read.items() if n is not None and not worded_priority(c)}
    if ranks and any(map(worded_priority, read)):  # among words, P1 has no known weight
        read |= dict.fromkeys(filter(is_rank, ranks))
    elif ranks and is_ranked(layout):
        read |= {cell: max(ranks.values()) + 1 - rank for cell, rank in ranks.items()}
    return [read[cell] for cell in cells]


def _figures(layout: Layout, field: str) -> Figures:
    headers = layout.headers_of(field)
    if field in TEXTS:
        written = layout.table.column(headers[0])
        cells = [_status(cell) if field == "status" else _text(cell) for cell in written]
        lost = {at: c for at, c in enumerate(written) if not cells[at] and not _means_none(c)}
        return Figures(cells, lost if field == "status" else {}, {})
    sums: list[float | None] = [None] * len(layout.table.rows)
    unreadable, negative = {}, {}
    for header in headers:
        is_amount = field in layout.amounts
        parsed = layout.table.parsed(header)
        pairs = zip(layout.table.column(header), _values(layout, field, header), strict=True)
        for at, (cell, value) in enumerate(pairs):
            if value is None:
                if not _means_none(cell) and not (is_amount and parsed[at]):
                    unreadable[at] = cell
            elif value < 0 and field not in SIGNED:  # shown as it is, so that no sum hides it
                sums[at], negative[at] = value, cell
            elif at not in negative:
                sums[at] = (sums[at] or 0) + value
    return Figures(_texts(sums), unreadable, negative)


def _values(layout: Layout, field: str, header: str) -> list[float | None]:
    if field in layout.amounts:
        return amounts_in(layout, header).tonnes
    if field == "people":
        return people_in(layout, header)
    if field == "priority":
        return priorities_in(layout)
    return list(map(_reader(layout, field), layout.table.column(header)))


def _texts(values: list[float | None]) -> list[str]:
    return ["" if value is None else number_text(value) for value in values]


def _means_none(cell: str) -> bool:
    return not cell or meaning_of(cell, "remarks") == "unlimited"


def _status(cell: str) -> str:
    """Yes and no answer a header such as `Existing`."""
    answered = {"yes": "existing", "no": "candidate"}.get(meaning_of(cell, "answers") or "", "")
    return meaning_of(cell, "status") or answered


def _text(cell: str) -> str:
    return "" if meaning_of(cell, "blanks") else cell


def _reader(layout: Layout, field: str) -> Callable[[str], float | None]:
    header = layout.columns[field]
    if field in (*FRACTIONS, "weight"):
        is_percent = field in FRACTIONS and layout.is_percent(field)
        return lambda cell: read_fraction(cell, is_percent)
    unit, mark = PLACE_FIELDS[field].unit, layout.decimal_mark(header)
    if unit == "h":
        said = service_unit(layout) if field == "service_hours" else meaning_of(header, "durations")
        return lambda cell: _hours(cell, read_number(cell, mark), said or "hours")
    is_feet = unit == "m" and has_word(header, "words.feet")
    scale = METRES_A_FOOT if is_feet else _money_scale(field, header) if field in _MONEY else 1
    return lambda cell: (number := read_number(cell, mark)) and number * scale


def _money_scale(field: str, header: str) -> float:
    """For thousands, and for a price by the kg where one by the tonne is meant."""
    measure = measure_in(header)
    if PLACE_FIELDS[field].unit == "money per t" and measure.unit in KG:
        return 1000 / KG[measure.unit] / measure.times
    return measure.times


def _hours(cell: str, number: float | None, unit: str) -> float | None:
    if clock := re.fullmatch(r"(\d{1,2})[:h] ?(\d\d)(?::\d\d)?", western(cell)):
        return int(clock[1]) + int(clock[2]) / 60
    stated = meaning_of(re.sub(r"[\d.,]", " ", cell), "durations")
    return number and number * _HOURS[stated or unit]


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or one of the usual ways to write that."""
    return folded(cell) in _NO_VALUE


def _whole_angles(layout: Layout, header: str) -> list[str]:
    """With the minutes, seconds and hemisphere that the next columns, or the header, may hold."""
    table, cells = layout.table, layout.table.column(header)
    if layout.planar or layout.is_projected:
        return cells
    parts = ["minutes", "seconds"] if all(c.lstrip("-").isdigit() for c in cells if c) else []
    for after in table.headers[table.headers.index(header) + 1 :]:
        is_side = {cell.upper() for cell in table.sample(after)} in _SIDES
        if not is_side and not (parts and parts.pop(0) in meanings(after, "angles")):
            break
        pairs = zip(cells, table.column(after), strict=True)
        if_empty = "" if is_side else "0"
        cells = [cell and f"{cell} {more or if_empty}" for cell, more in pairs]
    if (axis := field_of(header)) in meanings(header, "hemispheres"):
        letter = "S" if axis == "lat" else "W"
        return [f"{cell} {letter}" if cell[-1:].isdigit() else cell for cell in cells]
    return cells


def _from_axes(layout: Layout, written: list[tuple[str, str]], notes: list[str]) -> list[Point]:
    x_header, y_header = layout.axes or ("", "")
    both = f"{quoted(x_header)} and {quoted(y_header)}"
    codes = _epsg_by_row(layout)
    if not layout.planar and set(codes) == {WGS84}:
        is_named = "lon" in meanings(x_header) or x_header == SHAPE_X or any(layout.table.tags)
        if not is_named and not layout.choices.columns.keys() & {"lon", "x"}:
            notes.append(f"{both} look like longitude and latitude, and were read so.")
        return [(read_degrees(x), read_degrees(y)) for x, y in written]
    x_mark, y_mark = layout.decimal_mark(x_header), layout.decimal_mark(y_header)
    points = [(read_number(x, x_mark), read_number(y, y_mark)) for x, y in written]
    if layout.planar:
        notes.append(f"{both} were read as km on a plane. If they are not, give their EPSG code.")
        return points
    systems = ", ".join(f"EPSG:{code}" for code in sorted(set(codes)))
    notes.append(f"Positions were converted from {systems} to latitude and longitude.")
    return [_unprojected(point, code) for point, code in zip(points, codes, strict=True)]


def _epsg_by_row(layout: Layout) -> list[int]:
    """A row that leaves its code out has that of the row above."""
    header, code = layout.columns.get("epsg"), layout.epsg or WGS84
    if header is None or layout.choices.epsg or "x" not in layout.columns:
        return [code] * len(layout.table.rows)
    return [code := stated_epsg(f"EPSG:{cell}") or code for cell in layout.table.column(header)]


def _unprojected(point: Point, epsg: int) -> Point:
    if None in point:
        return point
    lon, lat = to_degrees(epsg)(*point)
    return (round(lon, 8), round(lat, 8)) if math.isfinite(lon + lat) else point


def _from_pairs(layout: Layout, header: str) -> list[Point]:
    axes = [word[:2] for word in words_of(header) if word.startswith(("lat", "lon", "lng"))]
    longitude_first = axes[:1] in (["lo"], ["ln"]) or header.startswith(("经纬", "経緯"))
    pairs = (read_pair(c, longitude_first=longitude_first) for c in layout.table.column(header))
    points: list[Point] = [(pair[1], pair[0]) if pair else (None, None) for pair in pairs]
    if layout.is_projected:
        return [_unprojected(point, layout.epsg or WGS84) for point in points]
    return points


def _on_earth(points: list[Point], notes: list[str]) -> list[Point]:
    """Mends what holds for a whole file: swapped columns, and longitudes from 0 to 360."""
    whole = [(x, y) for x, y in points if x is not None and y is not None]
    if 2 * sum(abs(y) > 90 and is_on_earth(y, x) for x, y in whole) > len(whole):
        notes.append("Latitude and longitude were swapped in this file, and have been put right.")
        return [(y, x) for x, y in points]
    if whole and all(140 < x <= 360 for x, _ in whole):
        return [(x - 360 if x and x > 180 else x, y) for x, y in points]
    return points
