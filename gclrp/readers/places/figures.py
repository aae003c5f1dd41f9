"""The figures in each row of a table, in tonnes, hours, metres, weights and fractions."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from gclrp.readers.cells.numbers import number_text, read_number, western
from gclrp.readers.cells.priorities import WEIGHTS, is_rank, read_priority, worded_priority
from gclrp.readers.cells.units import KG, measure_in
from gclrp.readers.cells.vocabulary import meaning_of, meanings, words_besides
from gclrp.readers.cells.words import quoted, words_of
from gclrp.readers.places.amounts import amount_notes, amounts_in, good_names, people_in
from gclrp.readers.places.layout import Layout, read_fraction
from gclrp.readers.places.rows import FIELDS, GOOD_PREFIX

_METRES_IN_A_FOOT = 0.3048
_LONG_RANKING = 8
_HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1, "days": 24}
_BY_THE_TONNE = ("holding_cost", "expansion_unit", "supply_cost")
_MONEY = ("opening_cost", "expansion_fixed", *_BY_THE_TONNE)


class Figures(NamedTuple):
    """A field's cell in each row, and what the file has where that is unreadable or negative."""

    cells: list[str]
    unreadable: dict[int, str]
    negative: dict[int, str]


def read_figures(layout: Layout) -> dict[str, Figures]:
    fields = (f for f in layout.columns if f in (*FIELDS[layout.kind], *layout.amounts, "weight"))
    figures = {field: _figures(layout, field) for field in fields}
    for header, name in good_names(layout).items():
        figures[GOOD_PREFIX + name] = Figures(_texts(amounts_in(layout, header).tonnes), {}, {})
    return figures


def figure_notes(layout: Layout) -> Iterator[str]:
    """Every conversion and every guess that changes a figure."""
    for header, example, _ in layout.doubts:
        number = read_number(example, layout.decimal_mark(header))
        yield f"{quoted(example)} in column {quoted(header)} was read as {number:g}."
    yield from amount_notes(layout)
    column = {field: f"Column {quoted(header)}" for field, header in layout.columns.items()}
    if layout.percent:
        yield f"{column['failure_probability']} was read as percentages: 5 is 0.05."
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
            yield f"{column[field]} is for {days:g} days, and is counted once."
    if layout.x_is:
        yield f"{column['x']} was read as the {layout.x_is}."


def currencies_of(layout: Layout) -> dict[str, str]:
    """By header, for the columns of money that name one."""
    found = {}
    for header in (layout.columns[field] for field in _MONEY if field in layout.columns):
        named = set(words_of(header)) - set(words_besides(header, "remarks.currency"))
        if codes := sorted(word.upper() for word in named) or ["EUR"] * ("€" in header):
            found[header] = codes[0]
    return found


def service_unit(layout: Layout) -> str:
    """With no unit in the header, no stop takes five hours or more everywhere."""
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
    """Ranks are turned round, so that the last has a weight of 1."""
    cells = layout.table.column(layout.columns["priority"])
    read = {cell: read_priority(cell) for cell in set(cells)}
    ranks = {c: n for c, n in read.items() if n is not None and not worded_priority(c)}
    if ranks and any(map(worded_priority, read)):  # among words, P1 has no known weight
        read |= dict.fromkeys(filter(is_rank, ranks))
    elif ranks and is_ranked(layout):
        read |= {cell: max(ranks.values()) + 1 - rank for cell, rank in ranks.items()}
    return [read[cell] for cell in cells]


def _figures(layout: Layout, field: str) -> Figures:
    headers = layout.headers_of(field)
    if field in ("status", "access"):
        written = layout.table.column(headers[0])
        cells = [_status(cell) if field == "status" else _access(cell) for cell in written]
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
            elif value < 0 and field != "elevation":  # shown as it is, so that no sum hides it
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


def _access(cell: str) -> str:
    return "" if meaning_of(cell, "blanks") else cell


def _reader(layout: Layout, field: str) -> Callable[[str], float | None]:
    header = layout.columns[field]
    if field in ("failure_probability", "weight"):
        return lambda cell: read_fraction(cell, field != "weight" and layout.percent)
    mark = layout.decimal_mark(header)
    if field == "service_hours":
        unit = service_unit(layout)
        return lambda cell: _hours(cell, read_number(cell, mark), unit)
    is_feet = field == "elevation" and {"ft", "feet"} & set(words_of(header))
    scale = _METRES_IN_A_FOOT if is_feet else _money_scale(field, header) if field in _MONEY else 1
    return lambda cell: (number := read_number(cell, mark)) and number * scale


def _money_scale(field: str, header: str) -> float:
    """For thousands, and for a price by the kg where one by the tonne is meant."""
    measure = measure_in(header)
    if field in _BY_THE_TONNE and measure.unit in KG:
        return 1000 / KG[measure.unit] / measure.times
    return measure.times


def _hours(cell: str, number: float | None, unit: str) -> float | None:
    if clock := re.fullmatch(r"(\d{1,2})[:h] ?(\d\d)(?::\d\d)?", western(cell)):
        return int(clock[1]) + int(clock[2]) / 60
    stated = meaning_of(re.sub(r"[\d.,]", " ", cell), "durations")
    return number and number * _HOURS[stated or unit]
