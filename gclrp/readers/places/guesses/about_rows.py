"""Guesses about which rows count, and what their empty cells stand for."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from gclrp.model.names import counted
from gclrp.readers.cells.words import folded, quoted
from gclrp.readers.places.choices import ANSWERS, headers_in
from gclrp.readers.places.guesses.guess import Guess, Way, either
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.out_of_use import states_of
from gclrp.readers.places.row_kinds import sorting_column
from gclrp.readers.places.skipping import Doubtful, doubtful_rows
from gclrp.readers.states import merged

_MOST_VALUES = 6


def row_guesses(layout: Layout) -> Iterator[Guess]:
    for find in (_states, _doubts, _kinds_of_row, _empty_cells):
        yield from find(layout)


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
