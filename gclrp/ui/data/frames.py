"""Rows as a table to edit, and the edits as rows again."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from gclrp.case import SetAsideRow
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.places.rows import Kind, amended, as_row, number_in, table_fields

TEXT_FIELDS = ("id", "name", "status")
TO_FIX = "to_fix"
_SHOWN_TIMES = {"failure_probability": 100}


def rows_frame(rows: Sequence[SetAsideRow], kind: Kind, planar: bool) -> pd.DataFrame:
    fields = table_fields(kind, planar, (row.cells for row in rows))
    frame = pd.DataFrame({field: _column(rows, field) for field in fields})
    if any(row.cause for row in rows):
        frame.insert(2, TO_FIX, pd.Series(map(_to_fix, rows), dtype="str"))
    return frame


def edited_rows(rows: Sequence[SetAsideRow], edits: Mapping[str, Any]) -> list[SetAsideRow]:
    """`edits` is a data editor's state: all that was done since it was given these rows."""
    changes = {int(index): _cells(values) for index, values in edits["edited_rows"].items()}
    deleted = set(edits["deleted_rows"])
    kept = [
        amended(row, changes[index]) if index in changes else row
        for index, row in enumerate(rows)
        if index not in deleted
    ]
    added = map(_cells, edits["added_rows"])
    return [*kept, *(as_row(cells) for cells in added if any(cells.values()))]


def _column(rows: Sequence[SetAsideRow], field: str) -> pd.Series:
    if field in TEXT_FIELDS:
        return pd.Series([row.cells.get(field) or None for row in rows], dtype="str")
    numbers = pd.Series([number_in(row.cells, field) for row in rows], dtype=float)
    return (numbers * _SHOWN_TIMES[field]).round(10) if field in _SHOWN_TIMES else numbers


def _to_fix(row: SetAsideRow) -> str:
    where = f" (row {row.row} of its file)" if row.row else ""
    return row.cause and row.cause[0].upper() + row.cause[1:] + where


def _cells(values: Mapping[str, Any]) -> dict[str, str]:
    return {field: _cell(field, value) for field, value in values.items() if field != TO_FIX}


def _cell(field: str, value: Any) -> str:
    if value is None or field in TEXT_FIELDS:
        return tidy(str(value or ""))
    return number_text(float(value) / _SHOWN_TIMES.get(field, 1))
