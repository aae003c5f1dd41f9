"""Amounts in tonnes, whatever they were counted in. What has no known weight is never guessed."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from gclrp.case import GOOD_PRESETS, Good
from gclrp.readers.cells.units import HEADS, KG, LITRES, NOUNS, Measure, measure_in
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.places.demand.goods import own_name, own_names
from gclrp.readers.places.layout import Layout
from gclrp.spelling import folded
from gclrp.words import agreeing, counted, plural, quoted

_KG_IN_A_LITRE = {"water": 1.0, "oil": 0.9}
_FOOD = GOOD_PRESETS["Food for a week"]


class Weighing(NamedTuple):
    """Something that is not counted by weight."""

    what: str  # a header, a good or a unit, as the file writes it
    unit: str
    kg: float | None  # of one unit; None while it is unknown, and left out
    given_as: str  # the name, folded, under which the planner gave its weight, if they did


class Amounts(NamedTuple):
    """A column in tonnes by row, with what had to be weighed for that."""

    tonnes: list[float | None]
    weighings: dict[str, Weighing]
    counts_people: bool


def amounts_in(layout: Layout, header: str) -> Amounts:
    """A column in tonnes. A cell's own unit comes before its row's, then its column's."""
    key = ("amounts", header, repr(layout.columns), repr(layout.choices))
    return layout.table.kept(key, lambda: _amounts(layout, header))


def people_in(layout: Layout, header: str) -> list[float | None]:
    """By row, the people in a column of people or households."""
    measure = layout.measure(header)
    each = measure.times * (layout.choices.household if measure.unit == "households" else 1)
    return [count and count * each for count in _numbers(layout, header)]


def weighings_of(layout: Layout) -> list[Weighing]:
    """Everything in the file's amounts that is not counted by weight, each once."""
    found = (amounts_in(s, h).weighings for s in layout.sheets for h in s.amount_headers)
    return list({what: w for weighings in found for what, w in weighings.items()}.values())


def unused_weights(layout: Layout) -> set[str]:
    """The names under which the planner gave a weight, and which the file does not have."""
    used = {w.given_as for w in weighings_of(layout)}
    return {what for what in layout.choices.weights if folded(what) not in used}


def counts_people(layout: Layout) -> bool:
    """Whether all of a sheet's amounts are people or households."""
    found = [amounts_in(layout, header).counts_people for header in layout.amount_headers]
    return bool(found) and all(found)


def good_names(layout: Layout) -> dict[str, str]:
    """By header, the name of each good; empty unless the demand is made of goods."""
    headers = layout.headers_of("demand")
    units = [layout.measure(header).unit for header in headers]
    is_bulky = units[:1] in (["item"], ["litre"]) and meaning_of(headers[0], "goods")
    if "good" in layout.columns or set(units) <= set(HEADS) or not (headers[1:] or is_bulky):
        return {}
    return own_names(headers)


def as_good(name: str, weighing: Weighing | None) -> Good:
    """The good of this name, with the volume of its preset, or of food or a liquid."""
    preset, kind = preset_for(name), meaning_of(name, "goods")
    if weighing and weighing.kg and weighing.unit in LITRES:
        return Good(name=name, unit="litre", kg=weighing.kg / LITRES[weighing.unit], m3=0.001)
    if weighing and weighing.kg:
        return Good(name=name, unit="item", kg=weighing.kg, m3=preset.m3 if preset else 0)
    like = preset or (_FOOD if kind == "food" else None)
    return Good(name=name, m3=like.m3 / like.kg if like else 0.001 * (kind in _KG_IN_A_LITRE))


def preset_for(what: str) -> Good | None:
    """The preset item, such as a tent, that a text names."""
    words = f" {folded(what)} "
    presets = (good for good in GOOD_PRESETS.values() if good.unit == "item")
    return next(
        (g for g in presets if any(f" {folded(g.name)}{s} " in words for s in ("", "s"))), None
    )


def noun_for(unit: str) -> str:
    """A unit as a sentence names it: "lb" gives "pound"."""
    return NOUNS.get(unit, unit)


def amount_notes(layout: Layout) -> Iterator[str]:
    """A note for each conversion that was made to the amounts."""
    choices = layout.choices
    ration = f"{choices.ration:.4g} kg a person"
    how = {
        "people": f"counts people, at {ration}",
        "households": f"counts households, at {choices.household:g} people each and {ration}",
    } | {u: f"is in {_plural(u)}, and was converted to tonnes" for u in KG if u != "t"}
    for field in layout.amounts:
        headers = layout.headers_of(field)
        if headers[1:]:
            yield f"Added up {counted(len(headers), 'column')}: {', '.join(map(quoted, headers))}."
        measures = {header: layout.measure(header) for header in headers}
        is_alike = headers[1:] and len(set(measures.values())) == 1
        for header, measure in list(measures.items())[: 1 if is_alike else None]:
            column = "Each" if is_alike else f"Column {quoted(header)}"
            if measure.times != 1:
                yield f"{column} was multiplied by {measure.times:,.10g}, as the file says."
            if measure.days and choices.days:
                days = agreeing(choices.days, "day")
                yield f"{column} was scaled from {measure.days:g} to {choices.days:g} {days}."
            if measure.unit in how:
                yield f"{column} {how[measure.unit]}."
    for what, unit, kg, _ in weighings_of(layout):
        if kg:
            yield weight_note(what, unit, kg)


def weight_note(what: str, unit: str, kg: float) -> str:
    """Says what one unit of something was taken to weigh."""
    return f"{quoted(what)} was weighed at {kg:,g} kg for each {noun_for(unit)}."


def _plural(unit: str) -> str:
    return unit if unit == "kg" else plural(noun_for(unit))


def _numbers(layout: Layout, header: str) -> list[float | None]:
    """A figure that is merged over several rows is for all of them together."""
    table = layout.table
    numbers = table.numbers(header, layout.decimal_mark(header))
    if layout.choices.answers.get("merged_figures") != "each":
        for at in merged_copies(layout, header):
            numbers[at] = numbers[at] and 0.0
    return numbers


def merged_copies(layout: Layout, header: str) -> set[int]:
    """The indices of the rows whose figure only repeats a cell that is merged from above."""
    table = layout.table
    if "scenario" in layout.columns or "good" in layout.columns:  # the rows are of one place
        return set()
    return table.marks.copies(table.row_numbers, table.headers.index(header))


def _amounts(layout: Layout, header: str) -> Amounts:
    table, choices, usual = layout.table, layout.choices, layout.measure(header)
    units = layout.labels("unit") if layout.has_row_units(header) else [""] * len(table.rows)
    goods = layout.column("good")
    given = {folded(what): kg for what, kg in choices.weights.items() if folded(what)}
    weighings: dict[str, Weighing] = {}
    used = set()

    @cache
    def tonnes_in(suffix: str, row_unit: str, good: str) -> float | None:
        text = suffix if measure_in(suffix).unit else row_unit
        own = measure_in(text) if text else Measure()
        unit = own.unit or (
            "item" if text and not meaning_of(text, "blanks") else usual.unit or "t"
        )
        days = own.days or usual.days
        times = usual.times * own.times * (choices.days / days if days and choices.days else 1)
        what = good or (text if unit != usual.unit else header)
        keys = (folded(key) for key in (what, text, header, own_name(header)) if key)
        kg = given.get(key := next((key for key in keys if key in given), ""))
        used.add(unit if kg is None else "")
        if kg is None and unit in (*KG, *HEADS):
            heads = choices.household if unit == "households" else 1
            return times * KG.get(unit, heads * choices.ration) / 1000
        weighing = Weighing(what, unit, kg or usual_kg(good or header, unit), key)
        weighings[what] = weighing
        return weighing.kg and times * weighing.kg / 1000

    tonnes: list[float | None] = []
    cells = zip(_numbers(layout, header), table.parsed(header), units, goods, strict=True)
    for number, written, unit, good in cells:
        each = written and tonnes_in(written.unit, unit, good)
        tonnes.append(None if number is None or each is None else number * each)
    return Amounts(tonnes, weighings, (used or {usual.unit}) <= set(HEADS))


def usual_kg(what: str, unit: str) -> float | None:
    """The kg in a unit of a liquid, or None. Litres are of water unless they say otherwise."""
    density = _KG_IN_A_LITRE.get(meaning_of(what, "goods") or "")
    if unit not in LITRES or (unit == "m3" and density is None):
        return None
    return LITRES[unit] * (density or 1)
