"""Guesses about where the figures are: in which sheets, rows and columns."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

from gclrp.readers.cells.units import HEADS, KG
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.formats.sheet import headers_in, joined
from gclrp.readers.places.choices import ANSWERS, Choices
from gclrp.readers.places.columns import columns_of, demands_beside, score_as
from gclrp.readers.places.demand.candidates import as_columns, say_the_same
from gclrp.readers.places.demand.counts import Candidate
from gclrp.readers.places.draft import positions_of
from gclrp.readers.places.guesses.guess import Guess, Way, either
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import (
    FIELDS,
    SCENARIO_PREFIX,
    TIMES,
    field_words,
    number_in,
    position_fields,
)
from gclrp.readers.places.sheets import is_for_the_other_kind, one_list, ranked_sheets
from gclrp.readers.places.skipped_rows import Doubtful, doubtful_rows, sorting_column, states_of
from gclrp.readers.places.totals import total_if
from gclrp.readers.states import merged
from gclrp.spelling import folded, words_of
from gclrp.words import counted, listed, quoted

_MOST_WAYS = 6
_CLOSE_NAME = 0.9

_MOST_VALUES = 6


def source_guesses(layout: Layout) -> Iterator[Guess]:
    """The guesses about sheets, rows and columns that have a rival, without their outcomes."""
    of_rows = (*_states(layout), *_doubts(layout), *_kinds_of_row(layout), *_empty_cells(layout))
    found = [_sheets(layout), _demand(layout), *of_rows, _positions(layout)]
    fields = (
        f for f in ("name", *FIELDS[layout.kind]) if f not in ("demand", "people", "stock", *TIMES)
    )
    found += [_column(layout, field) for field in fields if field in layout.columns]
    return (guess for guess in found if len(guess.ways) > 1)


def _sheets(layout: Layout) -> Guess:
    ranked = ranked_sheets(layout.book or [layout.table], layout.kind, Choices())
    taken = [sheet.table.sheet for sheet in layout.sheets]
    rivals = [
        other
        for other in ranked
        if (other.has_positions or _may_be_the_list(other, layout))
        and not is_for_the_other_kind(other)
    ]
    unplaced = {other.table.sheet for other in rivals if not other.has_positions}
    visible = [other for other in rivals if other.has_positions and not other.table.is_hidden]
    alike = [o for o in visible if _counted_in(o) == _counted_in(visible[0])]
    groups = [one_list(ranked), *([other] for other in rivals[:_MOST_WAYS]), alike]
    names = [[other.table.sheet for other in group] for group in groups if group]
    hidden = {table.sheet for table in layout.book if table.is_hidden}

    def way(sheets: list[str]) -> Way:
        table = next((table for table in layout.book if table.sheet == sheets[0]), layout.table)
        given = layout.choices.columns.items()
        columns = {field: text for field, text in given if headers_in(table, text) is not None}
        label = listed(map(quoted, sheets)) + (" together" if sheets[1:] else "")
        if sheets[0] in hidden and not sheets[1:]:
            label += ", which is hidden"
        choices = replace(layout.choices, sheet=joined(sheets), columns=columns)
        lacks_positions = layout.has_positions and sheets[0] in unplaced
        if lacks_positions:
            label += ", which has no positions"
        return Way(label, choices, set(sheets) == set(taken), lacks_positions=lacks_positions)

    ways = tuple(map(way, {frozenset(sheets): sheets for sheets in [*names, taken]}.values()))
    question = f"Which sheets or layers hold the {layout.kind}?"
    return Guess("sheet", question, ways, bool(layout.choices.sheet))


def _counted_in(layout: Layout) -> str:
    """Sheets that agree in this can be added up, whatever their headers."""
    family = "people" if layout.unit in HEADS else "weight" if layout.unit in KG else layout.unit
    return family if layout.amounts else ""


def _may_be_the_list(unplaced: Layout, taken: Layout) -> bool:
    """A shorter sheet with no positions is a summary, if the one taken has all it needs."""
    rows = sum(len(sheet.table.rows) for sheet in taken.sheets)
    is_summary = taken.has_positions and taken.amounts and len(unplaced.table.rows) < rows
    return bool(unplaced.amounts and "name" in unplaced.columns and not is_summary)


def _demand(layout: Layout) -> Guess:
    table, choices = layout.table, layout.choices
    found = demands_beside(table, layout.columns) if layout.kind == "customers" else []
    usual = layout.headers_of("demand")
    by_scenario = tuple(h for f, h in layout.columns.items() if f.startswith(SCENARIO_PREFIX))
    taken = Candidate(0, by_scenario or usual, as_scenarios=bool(by_scenario))
    beside = [usual] if by_scenario else []
    if all(_is_plainly_demand(layout, header) for header in taken.headers):
        beside.append(layout.headers_of("people"))
    rivals = found[:1]
    for candidate in found[1:]:
        is_wanted = candidate.is_rival and candidate.headers not in beside
        if (
            is_wanted
            and len(rivals) < _MOST_WAYS
            and not any(say_the_same(table, candidate, other) for other in rivals)
        ):
            rivals.append(candidate)

    def is_taken(candidate: Candidate) -> bool:
        is_alike = candidate.as_scenarios == taken.as_scenarios
        return is_alike and set(candidate.headers) == set(taken.headers)

    if taken.headers and not any(map(is_taken, rivals)):
        rivals = [taken] if _is_total_of(layout, rivals, taken) else [*rivals, taken]
    if not taken.headers and rivals and rivals[0].is_unlabelled:
        rivals.insert(0, taken)
    others = {f: text for f, text in choices.columns.items() if not f.startswith("demand")}

    is_said_of_taken = any(c.is_unlabelled and is_taken(c) for c in found)

    def way(candidate: Candidate) -> Way:
        if not candidate.headers:
            return Way("None", replace(choices, columns=others | {"demand": ""}), is_taken=True)
        label = listed(map(quoted, candidate.headers), 3)
        if candidate.is_unlabelled:
            label += ", as people"
        if candidate.headers[1:]:
            label += ", each a scenario" if candidate.as_scenarios else ", added up"
        if is_taken(candidate):
            columns = {f: text for f, text in layout.columns.items() if f.startswith("demand")}
            return Way(label, replace(choices, columns=others | columns), is_taken=True)
        columns = {f: text for f, text in as_columns(table, candidate, found).items() if text}
        # People were said of that column alone, so another goes by its own header again.
        unit = "people" if candidate.is_unlabelled else None if is_said_of_taken else choices.unit
        return Way(label, replace(choices, columns=others | columns, unit=unit))

    is_settled = others != choices.columns
    return Guess("demand", "Which columns give the demand?", tuple(map(way, rivals)), is_settled)


def _is_plainly_demand(layout: Layout, header: str) -> bool:
    """Then a count of people beside it says who gets it, and is no rival."""
    is_weighed = bool(layout.measure(header).unit)
    is_named = "demand" in meanings(header) or bool(meanings(header, "goods"))
    return "demand" in words_of(header) or (is_weighed and is_named)


def _is_total_of(layout: Layout, rivals: list[Candidate], taken: Candidate) -> bool:
    return len(rivals) == 1 and say_the_same(layout.table, rivals[0], taken)


def _positions(layout: Layout) -> Guess:
    """A list of the displaced may give where they came from, as well as where they are."""
    columns, choices = columns_of(layout.table), layout.choices
    lats, lons = ([c.header for c in columns if score_as(a, c) > 150] for a in ("lat", "lon"))
    taken = layout.columns.get("lat"), layout.columns.get("lon")
    pairs = list(zip(lats, lons, strict=False))
    cells = {tuple(tuple(layout.table.column(h)) for h in p): p for p in pairs if p != taken}
    if taken not in pairs or len(pairs) < 2:
        return Guess("position", "", (), is_settled=True)
    cells.pop(tuple(tuple(layout.table.column(h)) for h in taken if h), None)
    ways = (
        Way(
            f"{quoted(lat)} and {quoted(lon)}",
            replace(choices, columns=choices.columns | {"lat": lat, "lon": lon}),
            (lat, lon) == taken,
        )
        for lat, lon in pairs[:_MOST_WAYS]
        if (lat, lon) in (taken, *cells.values())
    )
    question = "Which columns give the position?"
    return Guess("position", question, tuple(ways), "lat" in choices.columns, whereabouts)


def whereabouts(layout: Layout) -> str:
    """Roughly where a layout puts its places, such as "around 34.50, 69.20"."""
    fields, cells = position_fields(layout.planar)[::-1], positions_of(layout)[0]
    axes = [[n for row in cells if (n := number_in(row, field)) is not None] for field in fields]
    return "around {:.2f}, {:.2f}".format(*map(median, axes)) if all(axes) else ""


def _column(layout: Layout, field: str) -> Guess:
    table, choices, taken = layout.table, layout.choices, layout.columns[field]
    used = {
        header
        for other in layout.columns
        if other not in (field, "area")
        for header in layout.headers_of(other)
    }
    scores = {c.header: score_as(field, c) for c in columns_of(table) if c.header not in used}
    # Any column of words could be the name, and the wrong one changes no figure.
    least = max(_CLOSE_NAME * max(scores.values(), default=0), 100) if field == "name" else 0
    rivals = [
        header for header in sorted(scores, key=lambda h: -scores[h]) if scores[header] > least
    ]
    distinct = {
        tuple(table.column(h)): h for h in [*rivals[:_MOST_WAYS], taken] if h in table.headers
    }
    headers = list(dict.fromkeys([*distinct.values(), taken]))
    if field == "access" and taken.casefold() != field:  # a survey's may be about something else
        headers.append("")
    ways = (
        Way(
            quoted(h) if h else "None",
            replace(choices, columns=choices.columns | {field: h}),
            h == taken,
        )
        for h in headers
    )
    judge = total_if if field == "capacity" else partial(_first_cells, field)
    question = f"Which column gives the {field_words(field)}?"
    return Guess(field, question, tuple(ways), field in choices.columns, judge)


def _first_cells(field: str, layout: Layout) -> str:
    if field not in layout.columns:
        return "no limits"
    cells = list(dict.fromkeys(layout.table.sample(layout.columns[field])))
    return f"such as {listed(quoted(cell, 30) for cell in cells[:2])}" if cells else "empty"


def _states(layout: Layout) -> Iterator[Guess]:
    choices, answers = layout.choices, layout.choices.answers
    columns = merged(column for sheet in layout.sheets for column in states_of(sheet))
    verb, things = ("Exclude", "depots") if layout.kind == "depots" else ("Skip", "rows")
    for column in columns:
        if column.closed or column.header != sorting_column(layout):
            ways = (
                Way(rival.label, replace(choices, answers=answers | rival.answer), rival.is_taken)
                for rival in column.rivals(answers, verb, is_alone=len(columns) == 1)
            )
            question, is_settled = column.question(things), column.is_settled(answers)
            yield Guess(column.topic, question, tuple(ways), is_settled, states=column)


def _doubts(layout: Layout) -> Iterator[Guess]:
    by_topic: dict[str, list[Doubtful]] = {}
    for doubts in map(doubtful_rows, layout.sheets):
        for found in doubts:
            others = (other for other in doubts if other.is_skipped and other is not found)
            is_open = found.is_skipped or not any(found.rows <= other.rows for other in others)
            if is_open and found.topic in ANSWERS:
                by_topic.setdefault(found.topic, []).append(found)
    for topic, (first, *more) in by_topic.items():
        rows = counted(sum(len(found.rows) for found in (first, *more)), "row")
        question = f"What about the {rows} {first.why}?"
        labels = {"skip": "Skip", "keep": "Count"}
        yield either(layout, topic, question, labels, "skip" if first.is_skipped else "keep")


def _kinds_of_row(layout: Layout) -> Iterator[Guess]:
    """Rows for those in need and those targeted, or for each sector, count the same people."""
    table, choices = layout.table, layout.choices
    if not (header := sorting_column(layout)):
        return
    key = next((text for text in choices.only if headers_in(table, text) == (header,)), header)
    chosen = folded(choices.only.get(key, ""))
    values = Counter(filter(None, table.column(header))).most_common(_MOST_VALUES)
    labels = {"": "All, added up"} | {value: f"Only {quoted(value)}" for value, _ in values}
    ways = (
        Way(label, replace(choices, only=choices.only | {key: value}), folded(value) == chosen)
        for value, label in labels.items()
    )
    question = f"Which rows count? Each {quoted(header)} may repeat the same needs."
    yield Guess("only", question, tuple(ways), key in choices.only)


def _empty_cells(layout: Layout) -> Iterator[Guess]:
    sparse = [(s, f) for s in layout.sheets for f in ("scenario", "unit") if s.is_sparse(f)]
    for sheet, field in sparse[:1]:
        question = f"What does an empty cell in {quoted(sheet.columns[field])} mean?"
        labels = {"above": "The same as above", "empty": "None"}
        yield either(layout, "empty_cells", question, labels, sheet.empty_cells(field))
