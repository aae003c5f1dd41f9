"""The figures in each row of a table, in tonnes, hours, metres and fractions."""

import re
from collections.abc import Callable

from gclrp.readers.cells.numbers import number_text, parse_number, read_number, western
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.cells.words import quoted, words_of
from gclrp.readers.places.layout import HOUSEHOLD_SIZE, Layout, read_fraction, unit_named

_METRES_IN_A_FOOT = 0.3048


def read_figures(layout: Layout, field: str) -> list[str | None]:
    """A cell for each row: "" where the file is empty, None where it cannot be read."""
    header = layout.columns[field]
    cells = layout.table.column(header)
    if field == "status":
        return [cell and meaning_of(cell, "status") for cell in cells]
    if field in layout.amounts:
        values = _tonnes(layout, header)
    else:
        values = list(map(_reader(layout, field), cells))
    return [
        number_text(value) if value is not None else "" if _means_none(cell) else None
        for cell, value in zip(cells, values, strict=True)
    ]


def figure_notes(layout: Layout) -> list[str]:
    """Every conversion and every guess that changes a figure."""
    notes = [
        f"{quoted(example)} in column {quoted(header)} was read as "
        f"{read_number(example, layout.decimal_mark(header)):g}."
        for header, example, _ in layout.doubts
    ]
    ration = f"{layout.choices.ration_kg:g} kg a person"
    how = {
        "people": f"counts people, at {ration}",
        "households": f"counts households, at {HOUSEHOLD_SIZE} people each and {ration}",
        "kg": "is in kg, and was converted to tonnes",
        "lb": "is in pounds, and was converted to tonnes",
    }
    for header in layout.amounts.values():
        written = (w.unit for w in map(parse_number, layout.table.sample(header)) if w)
        if (unit := layout.unit_of(header)) in how:
            notes.append(f"Column {quoted(header)} {how[unit]}.")
        elif "other" in (meaning_of(text, "units") for text in (header, *written)):
            notes.append(f"Column {quoted(header)} is not a weight, yet was read as tonnes.")
    if layout.percent:
        header = layout.columns["failure_probability"]
        notes.append(f"Column {quoted(header)} was read as percentages: 5 is 0.05.")
    if "service_hours" in layout.columns and _is_in_minutes(layout):
        notes.append(f"Column {quoted(layout.columns['service_hours'])} was read as minutes.")
    return notes


def _means_none(cell: str) -> bool:
    return not cell or meaning_of(cell, "remarks") == "unlimited"


def _tonnes(layout: Layout, header: str) -> list[float | None]:
    """A cell's own unit comes before its row's, and that before its column's."""
    table, mark, usual = layout.table, layout.decimal_mark(header), layout.unit_of(header)
    has_units = "unit" in layout.columns and not layout.choices.unit
    by_row = table.column(layout.columns["unit"]) if has_units else [""] * len(table.rows)
    return [
        written
        and written.value(mark)
        * layout.tonnes_in(unit_named(written.unit) or unit_named(unit) or usual)
        for written, unit in zip(map(parse_number, table.column(header)), by_row, strict=True)
    ]


def _reader(layout: Layout, field: str) -> Callable[[str], float | None]:
    header = layout.columns[field]
    if field in ("failure_probability", "weight"):
        return lambda cell: read_fraction(cell, field != "weight" and layout.percent)
    mark = layout.decimal_mark(header)
    if field == "service_hours":
        in_minutes = _is_in_minutes(layout)
        return lambda cell: _hours(cell, read_number(cell, mark), in_minutes)
    is_feet = field == "elevation" and {"ft", "feet"} & set(words_of(header))
    scale = _METRES_IN_A_FOOT if is_feet else 1
    return lambda cell: (number := read_number(cell, mark)) and number * scale


def _is_in_minutes(layout: Layout) -> bool:
    """By its header; with no unit there, no stop takes five hours or more everywhere."""
    header = layout.columns["service_hours"]
    if stated := meaning_of(header, "durations"):
        return stated == "minutes"
    values = [value for value in map(read_number, layout.table.sample(header)) if value]
    return bool(values) and min(values) >= 5


def _hours(cell: str, number: float | None, in_minutes: bool) -> float | None:
    if clock := re.fullmatch(r"(\d{1,2})[:h] ?(\d\d)(?::\d\d)?", western(cell)):
        return int(clock[1]) + int(clock[2]) / 60
    stated = meaning_of(re.sub(r"[\d.,]", " ", cell), "durations")
    return number and number / (60 if (stated == "minutes" if stated else in_minutes) else 1)
