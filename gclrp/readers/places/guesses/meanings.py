"""Guesses about what the figures mean: their units, their scale and which way they run."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

import numpy as np

from gclrp.readers.cells.coordinates import WGS84
from gclrp.readers.cells.deadlines import is_ambiguous, proven_order
from gclrp.readers.cells.numbers import DecimalMark, parse_number, read_number, read_priority
from gclrp.readers.cells.units import (
    HEADS,
    KG,
    counted_in,
    has_unknown_brackets,
    may_state_a_scale,
    measure_in,
)
from gclrp.readers.cells.vocabulary import is_just, meaning_of, meanings, worded_priority
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.amounts import Weighing, merged_copies, noun_for, preset_for, weighings_of
from gclrp.readers.places.choices import SCALES, USUAL_HOUSEHOLD, Choices, Unit
from gclrp.readers.places.demand.counts import sampled, stated_measure
from gclrp.readers.places.guesses.guess import Guess, Way, either
from gclrp.readers.places.guesses.sources import whereabouts
from gclrp.readers.places.hour_columns import numbers_in
from gclrp.readers.places.layout import Layout, read_fraction
from gclrp.readers.places.opening import (
    TIME_UNITS,
    date_order,
    opening_of,
    time_headers,
    unit_of_times,
)
from gclrp.readers.places.rows import FRACTIONS
from gclrp.readers.places.totals import total_if
from gclrp.readers.places.values import is_ranked, priorities_in, read_figures, service_unit
from gclrp.spelling import words_of
from gclrp.words import agreeing, listed, quoted

DATE_ORDERS = {"day_first": "The day", "month_first": "The month"}
"""The label of each answer to what comes first in a date."""

_UNITS: dict[Unit, str] = {
    "t": "Tonnes",
    "kg": "Kilograms",
    "people": "People",
    "households": "Households",
}
_PERIODS = {1: "a day", 7: "a week", 30: "a month", 365: "a year"}
_MANY_TONNES = 200  # for the usual customer in one round
_MOST_WEIGHINGS = 30
_WIDEST_SCALE = 10

_FEW_PEOPLE = 1000
_HOUSEHOLD_SIZES = (1, 20)


def meaning_guesses(layout: Layout) -> Iterator[Guess]:
    """The guesses about what a layout's figures mean, without their outcomes."""
    for find in (
        decimal_guess,
        _unit,
        _weights,
        _period,
        _merged,
        _priority,
        _percent,
        _service,
        _axes,
        _of_people,
        _times,
        _dates,
    ):
        yield from find(layout)


def decimal_guess(layout: Layout) -> Iterator[Guess]:
    """What a figure such as 1,234 means, if that is in doubt."""
    unsaid = replace(layout, choices=replace(layout.choices, decimal=None))
    sheets = (replace(sheet, choices=unsaid.choices) for sheet in layout.sheets)
    doubts = [doubt for sheet in sheets for doubt in sheet.doubts if _is_open(sheet, doubt.header)]
    if not doubts:
        return
    header, example, mark = min(doubts, key=lambda doubt: doubt.mark is not None)
    marks: tuple[DecimalMark, ...] = (".", ",")
    ways = (
        Way(
            f"{read_number(example, each):g}",
            replace(layout.choices, decimal=each),
            each == (layout.choices.decimal or mark),
        )
        for each in marks
    )
    question = f"What does {quoted(example)} in column {quoted(header)} mean?"
    judge = total_if if header in layout.amount_headers else lambda _: ""
    yield Guess("decimal", question, tuple(ways), bool(layout.choices.decimal), judge)


def _is_open(layout: Layout, header: str) -> bool:
    """Not for people, who come whole, nor for the 1.234 of a plain CSV."""
    table = layout.table
    is_plain = "." in (table.doubtful(header) or "") and table.separator != ";"
    return not layout.comes_whole(header) and not (is_plain and table.decimal_mark(header) == ".")


def _unit(layout: Layout) -> Iterator[Guess]:
    unsaid = replace(layout, choices=replace(layout.choices, unit=None))
    weighed = {weighing.what for weighing in _known_weighings(layout) if weighing.given_as}
    bare = [h for h in layout.amount_headers if h not in weighed and _lacks_unit(unsaid, h)]
    if not bare or layout.table.planar:
        return
    columns = listed(map(quoted, bare), 3)
    question = f"What {agreeing(len(bare), 'is', 'are')} {columns} counted in?"
    choices = layout.choices
    if all(not unsaid.measure(header).unit for header in layout.amount_headers):
        is_weight = layout.kind == "depots" or any(meanings(header, "goods") for header in bare)
        units = {unit: text for unit, text in _UNITS.items() if not is_weight or unit in KG}
        ways = [Way(t, replace(choices, unit=u), u == layout.unit) for u, t in units.items()]
    else:  # a unit for all would override those that the other columns state
        in_kg = replace(choices, weights=choices.weights | dict.fromkeys(bare, 1.0))
        in_tonnes = replace(choices, weights=choices.weights | dict.fromkeys(bare, 1000.0))
        ways = [Way("Tonnes", in_tonnes, is_taken=True), Way("Kilograms", in_kg)]
    yield Guess("unit", question, tuple(ways), bool(choices.unit))


def _known_weighings(layout: Layout) -> list[Weighing]:
    """None can be known while a decimal mark is in doubt."""
    return [] if layout.is_in_doubt else weighings_of(layout)


def _lacks_unit(layout: Layout, header: str) -> bool:
    """`demand` and `capacity` are tonnes, as in a clean file, unless that is hard to believe."""
    if layout.measure(header).unit or layout.has_row_units(header):
        return False
    if has_unknown_brackets(header):
        return True
    if layout.kind == "depots":
        return not (is_just(header, "capacity") or is_just(header, "stock"))
    values = sampled(layout.table, header)
    is_large = bool(values.any()) and median(values[values != 0]) >= _MANY_TONNES
    return "demand" not in words_of(header) or (is_large and not layout.table.doubtful(header))


def _weights(layout: Layout) -> Iterator[Guess]:
    verb = "hold" if layout.kind == "depots" else "weigh"
    return weight_guesses(layout.choices, _known_weighings(layout), verb)


def weight_guesses(choices: Choices, weighings: list[Weighing], verb: str) -> Iterator[Guess]:
    """How many kg each of these things is said to `verb`: hold, or weigh."""
    for weighing in weighings[:_MOST_WEIGHINGS]:
        what, unit, kg, is_given = *weighing[:3], bool(weighing.given_as)
        if meaning_of(what, "goods") == "water" and kg and not is_given:
            continue
        noun = noun_for(unit)
        if kg:
            ways = [Way(f"{kg:,g} kg", choices.weighing(what, kg), is_taken=True)]
        else:
            ways = [Way("Left out until it has a weight", choices, is_taken=True)]
        if (preset := preset_for(what)) and unit == "item" and preset.kg != kg:
            label = f"{preset.kg:g} kg, as for a usual {preset.name.lower()}"
            ways.append(Way(label, choices.weighing(what, preset.kg)))
        question = f"{quoted(what)} is not a weight. How many kg does one {noun} {verb}?"
        yield Guess(f"weight of {what}", question, tuple(ways), is_given, weighing=weighing)


def _period(layout: Layout) -> Iterator[Guess]:
    periods = {h: stated_measure(layout.table, h).days for h in layout.amount_headers}
    header, days = next(((h, days) for h, days in periods.items() if days), ("", None))
    if days:
        taken = layout.choices.days or days
        ways = (
            Way(
                _PERIODS.get(int(each), f"{each:g} days").capitalize(),
                replace(layout.choices, days=each),
                each == taken,
            )
            for each in sorted({1, 7, 30, days, taken})
        )
        question = f"{quoted(header)} is for {_PERIODS[int(days)]}. How long is one round to last?"
        yield Guess("days", question, tuple(ways), bool(layout.choices.days))


def _merged(layout: Layout) -> Iterator[Guess]:
    merged = [h for s in layout.sheets for h in s.amount_headers if merged_copies(s, h)]
    if merged:
        question = f"A figure in {quoted(merged[0])} is merged over several rows. Whose is it?"
        labels = {"once": "Theirs together, delivered to the first", "each": "Each row's"}
        taken = layout.choices.answers.get("merged_figures", "once")
        yield either(layout, "merged_figures", question, labels, taken)


def _priority(layout: Layout) -> Iterator[Guess]:
    if "priority" not in layout.columns:
        return
    header = layout.columns["priority"]
    cells = [cell for cell in set(layout.table.column(header)) if not worded_priority(cell)]
    numbers = {number for number in map(read_priority, cells) if number is not None}
    is_scale = max(numbers, default=0) <= max(_WIDEST_SCALE, len(layout.table.rows))
    if len(numbers) > 1 and is_scale and all(number.is_integer() for number in numbers):
        labels = {"weight": "The highest number", "rank": "Number 1, as in a ranking"}
        taken = "rank" if is_ranked(layout) else "weight"
        question = f"Who comes first in {quoted(header)}?"
        yield either(layout, "priority", question, labels, taken, _first_served)


def _first_served(layout: Layout) -> str:
    weights = [weight or 0 for weight in priorities_in(layout)]
    names = layout.column("name")
    first = [at for at, weight in enumerate(weights) if weight == max(weights)][:1000]
    labels = (names[at] or f"row {layout.table.row_numbers[at]}" for at in first)
    return f"{listed(labels, 2)} first"


def _percent(layout: Layout) -> Iterator[Guess]:
    for field in FRACTIONS:
        if field in layout.columns and _may_be_either(layout.table, layout.columns[field]):
            question = f"Is {quoted(layout.columns[field])} in percent?"
            labels = {"percent": "Yes: 5 is 5%", "fraction": "No: 0.05 is 5%"}
            taken = "percent" if layout.is_percent(field) else "fraction"
            yield either(layout, field, question, labels, taken, partial(_range, field, "{:.1%}"))


def _may_be_either(table: Table, header: str) -> bool:
    """Whether a column could as well hold percentages as fractions."""
    cells = [cell for cell in table.sample(header) if "%" not in cell]
    values = list(filter(None, map(read_fraction, cells)))
    if "%" in header or "percent" in words_of(header):  # a workbook stores its 5% as 0.05
        return bool(table.sheet and values) and max(values) <= 1
    return bool(values) and min(values) <= 1 <= max(values)


def _service(layout: Layout) -> Iterator[Guess]:
    header = layout.columns.get("service_hours")
    if header and not meaning_of(header, "durations"):
        cells = layout.table.sample(header)
        if any(w and not w.unit and w.with_point >= 2 for w in map(parse_number, cells)):
            question = f"What is {quoted(header)} counted in?"
            labels = {"hours": "Hours", "minutes": "Minutes"}
            judge = partial(_range, "service_hours", "{:.2g} h")
            yield either(layout, "service_time", question, labels, service_unit(layout), judge)


def _times(layout: Layout) -> Iterator[Guess]:
    """830 may be half past eight, or minutes from midnight."""
    headers = time_headers(layout)
    numbers = numbers_in(layout.table, headers)
    is_stated = any(meaning_of(header, "durations") == "minutes" for header in headers)
    if numbers and 100 <= max(numbers) <= 1440 and not is_stated:
        labels = {unit: TIME_UNITS[unit].capitalize() for unit in ("clock", "minutes")}
        if all(number % 100 < 60 for number in numbers):
            question = f"What are the times in {listed(map(quoted, headers), 2)} written in?"
            taken = unit_of_times(layout)
            yield either(layout, "times", question, labels, taken, partial(_first, "hours"))


def _dates(layout: Layout) -> Iterator[Guess]:
    header = layout.columns.get("deadline")
    cells = list(dict.fromkeys(layout.column("deadline")))
    if (example := next(filter(is_ambiguous, cells), None)) and not proven_order(cells):
        question = f"What comes first in {quoted(example)}, in column {quoted(header or '')}?"

        def judge(other: Layout) -> str:
            at = other.column("deadline").index(example)
            return opening_of(other).cells["deadline"][at]

        yield either(layout, "dates", question, DATE_ORDERS, date_order(layout), judge)


def _first(field: str, layout: Layout) -> str:
    return next((f"such as {cell}" for cell in opening_of(layout).cells[field] if cell), "")


def _range(field: str, form: str, layout: Layout) -> str:
    values = [float(cell) for cell in read_figures(layout)[field].cells if cell]
    ends = dict.fromkeys(form.format(pick(values, default=0)) for pick in (min, max))
    return " to ".join(ends)


def _axes(layout: Layout) -> Iterator[Guess]:
    if "x" not in layout.columns or "lat" in layout.columns or not layout.axes:
        return
    choices, x = layout.choices, quoted(layout.columns["x"])
    if layout.x_is:
        labels = {"easting": "East", "northing": "North"}
        yield either(layout, "x", f"Which way does {x} run?", labels, layout.x_is, whereabouts)
    elif not layout.table.epsg and "epsg" not in layout.columns and not layout.is_projected:
        ways = (
            Way("Degrees", replace(choices, epsg=WGS84, planar=False), not layout.planar),
            Way("km on a plane", replace(choices, epsg=None, planar=True), layout.planar),
        )
        xs, ys = ([abs(read_fraction(c) or 0) for c in layout.table.sample(h)] for h in layout.axes)
        is_fine = any(value % 1 for value in xs) and max(xs) <= 180 and max(ys, default=0) <= 90
        is_settled = choices.planar is not None or bool(choices.epsg) or "x" in choices.columns
        is_sure = not layout.planar and 2 * sum(round(x, 3) != x for x in xs) > len(xs)
        if is_fine and not layout.table.planar and not is_sure:
            yield Guess("plane", f"What is {x} measured in?", ways, is_settled, lambda _: "")


def _of_people(layout: Layout) -> Iterator[Guess]:
    headers = layout.amount_headers
    if headers and all(stated_measure(layout.table, h).unit in HEADS for h in headers):
        for find in (_scale, _heads, _household):
            yield from find(layout, headers[0])


def _scale(layout: Layout, header: str) -> Iterator[Guess]:
    """Nobody plans for 2.4 people, and a word in brackets may say thousands in any language."""
    times, values = stated_measure(layout.table, header).times, sampled(layout.table, header)
    if measure_in(header).times != 1 or not values.any():
        return
    is_broken = np.mean(values % 1 > 0) >= 0.3 and values.max() < _FEW_PEOPLE
    is_marked = may_state_a_scale(header) and not layout.amount_headers[1:]
    is_by_title = times != 1  # which may be about other columns
    if is_by_title or is_broken or (is_marked and np.median(values) < _FEW_PEOPLE):
        question = f"Is {quoted(header)} in thousands or millions?"
        labels = {"ones": "Neither", "thousands": "Thousands", "millions": "Millions"}
        usual = next((name for name, scale in SCALES.items() if scale == times), "ones")
        yield either(layout, "scale", question, labels, layout.choices.answers.get("scale", usual))


def _heads(layout: Layout, header: str) -> Iterator[Guess]:
    """`Beneficiaries` may be households, where the title speaks only of those."""
    table, choices = layout.table, layout.choices
    said = (f"{h} {table.tag(h)}" for h in table.headers)
    is_plain = any(
        "households" in meanings(s) or "individuals" in meanings(s, "people") for s in said
    )
    if counted_in(table.caption) == "households" and not is_plain and "unit" not in layout.columns:
        ways = (
            Way(u.capitalize(), replace(choices, unit=u), u == layout.unit)
            for u in ("people", "households")
        )
        yield Guess(
            "unit", f"What is {quoted(header)} counted in?", tuple(ways), bool(choices.unit)
        )


def _household(layout: Layout, header: str) -> Iterator[Guess]:
    table, choices = layout.table, layout.choices
    column = next((h for h in table.headers if "household_size" in meanings(h, "remarks")), None)
    if layout.unit != "households" or column is None:
        return
    pairs = zip(table.parsed(header), table.parsed(column), strict=True)
    rows = [
        (count.as_count, min(size.with_point, size.with_comma))
        for count, size in pairs
        if count and size
    ]
    households = sum(count for count, _ in rows)
    mean = round(sum(count * size for count, size in rows) / (households or 1), 4)
    if _HOUSEHOLD_SIZES[0] <= mean <= _HOUSEHOLD_SIZES[1]:
        labels = {USUAL_HOUSEHOLD: f"{USUAL_HOUSEHOLD:g}, as is usual"}
        labels[mean] = f"{mean:.3g}, the mean of {quoted(column)}"
        ways = (
            Way(t, replace(choices, household=n), n == choices.household) for n, t in labels.items()
        )
        is_settled = choices.household != USUAL_HOUSEHOLD
        if labels[USUAL_HOUSEHOLD] != labels[mean]:
            yield Guess("household", "How many people are in a household?", tuple(ways), is_settled)
