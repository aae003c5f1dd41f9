"""Guesses about how many people a count stands for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gclrp.readers.cells.units import HEADS, counted_in, may_state_a_scale, measure_in
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.cells.words import quoted
from gclrp.readers.places.choices import SCALES, USUAL_HOUSEHOLD
from gclrp.readers.places.demand.counts import sampled, stated_measure
from gclrp.readers.places.guesses.guess import Guess, Way, either
from gclrp.readers.places.layout import Layout

_FEW_PEOPLE = 1000
_HOUSEHOLD_SIZES = (1, 20)


def people_guesses(layout: Layout) -> Iterator[Guess]:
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
