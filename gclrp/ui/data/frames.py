"""Rows as a table to edit, and the edits as rows again."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from gclrp.case import Ration, SetAsideRow, Vehicle
from gclrp.case.building.access import read_access
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.priorities import worded_priority
from gclrp.readers.cells.typed import ANY_AMOUNT, Bounds, typed_degrees, typed_number
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.places.rows import FIELDS, Kind, amended, as_row, number_in, table_fields
from gclrp.ui.data.labels import REACH_PREFIX
from gclrp.ui.grid import figure_text

TEXT_FIELDS = ("id", "name", "status", "access")
TO_FIX = "to_fix"
_ALWAYS_SHOWN = ("demand", "priority", "capacity", "opening_cost", "failure_probability", "status")
_SHOWN_TIMES = {"failure_probability": 100}
_DECIMALS = {"lat": 5, "lon": 5, "x": 3, "y": 3}
_BOUNDS = {
    "failure_probability": Bounds(high=100),
    **dict.fromkeys(("people", "vehicles"), Bounds(whole=True)),
    **dict.fromkeys(("x", "y", "elevation"), Bounds(low=-math.inf)),
}


def is_figure(field: str) -> bool:
    return field not in (*TEXT_FIELDS, TO_FIX) and not field.startswith(REACH_PREFIX)


def rows_frame(rows: Sequence[SetAsideRow], kind: Kind, planar: bool) -> pd.DataFrame:
    fields = table_fields(kind, planar, (row.cells for row in rows))
    frame = pd.DataFrame({field: _column(rows, field) for field in fields})
    if any(row.cause for row in rows):
        frame.insert(2, TO_FIX, pd.Series(map(_to_fix, rows), dtype="str"))
    return frame


def editor_frame(
    rows: Sequence[SetAsideRow], kind: Kind, planar: bool, fleet: Sequence[Vehicle], in_full: bool
) -> pd.DataFrame:
    """Without the columns that few cases need, until a row uses them or all are asked for."""
    frame = rows_frame(rows, kind, planar)
    for field in FIELDS[kind]:
        is_used = field in frame and frame[field].notna().any()
        if field not in frame and (in_full or field in _ALWAYS_SHOWN):
            frame[field] = _column(rows, field)
        elif field in frame and not (in_full or is_used or field in _ALWAYS_SHOWN):
            del frame[field]
    if "access" in frame and len(fleet) > 1:
        words = frame.pop("access").fillna("")
        allowed = {text: _allowed(text, fleet) for text in set(words)}
        for vehicle in fleet:
            ticks = [allowed[text][vehicle.name] for text in words]
            frame[REACH_PREFIX + vehicle.name] = pd.Series(ticks, dtype=bool)
    for field in filter(is_figure, list(frame)):
        texts = map(partial(figure_text, decimals=_DECIMALS.get(field, 0)), frame[field])
        frame[field] = pd.Series(list(texts), dtype="str")
    return frame


def typed_cell(field: str, cell: Any, label: str, locale: str | None) -> Any:
    """A figure's text as a number in the column's unit, or None. Raises InputError."""
    if not is_figure(field):
        return cell
    if not (text := "" if cell is None else str(cell).strip()):
        return None
    if field in ("lat", "lon"):
        return typed_degrees(text, is_latitude=field == "lat")
    if field == "priority" and (weight := worded_priority(text)):
        return weight
    return typed_number(text, _BOUNDS.get(field, ANY_AMOUNT), locale, label)


def edited_rows(
    rows: Sequence[SetAsideRow],
    edits: Mapping[str, Any],
    fleet: Sequence[Vehicle] = (),
    ration: Ration | None = None,
) -> list[SetAsideRow]:
    """`edits` has the shape of a data editor's state, with its figures read as numbers."""

    def edited(row: SetAsideRow, values: Mapping[str, Any]) -> SetAsideRow:
        cells = _cells(values) | _access(row, values, fleet)
        if ration and cells.get("people") and "demand" not in cells:
            cells["demand"] = number_text(float(cells["people"]) * ration.kg_per_person / 1000)
        return amended(row, cells)

    changes = {int(index): values for index, values in edits["edited_rows"].items()}
    deleted = set(edits["deleted_rows"])
    kept = [
        edited(row, changes[index]) if index in changes else row
        for index, row in enumerate(rows)
        if index not in deleted
    ]
    added = (edited(as_row({}), values) for values in edits["added_rows"])
    return [*kept, *(row for row in added if any(row.cells.values()))]


def _allowed(words: str, fleet: Sequence[Vehicle]) -> dict[str, bool]:
    allowed = read_access([word.strip() for word in words.split(";") if word], fleet).allowed
    return {vehicle.name: can for vehicle, can in zip(fleet, allowed, strict=True)}


def _access(
    row: SetAsideRow, values: Mapping[str, Any], fleet: Sequence[Vehicle]
) -> dict[str, str]:
    """The ticks as words. A row whose ticks were not touched keeps its own."""
    before = _allowed(row.cells.get("access", ""), fleet)
    ticks = {name: bool(values.get(REACH_PREFIX + name, can)) for name, can in before.items()}
    if ticks == before:
        return {}
    words = [name for name, can in ticks.items() if can] or [f"no {name}" for name in ticks]
    return {"access": "" if all(ticks.values()) else "; ".join(words)}


def _column(rows: Sequence[SetAsideRow], field: str) -> pd.Series:
    if field in TEXT_FIELDS:
        return pd.Series([row.cells.get(field) or None for row in rows], dtype="str")
    numbers = pd.Series([number_in(row.cells, field) for row in rows], dtype=float)
    return (numbers * _SHOWN_TIMES[field]).round(10) if field in _SHOWN_TIMES else numbers


def _to_fix(row: SetAsideRow) -> str:
    where = f" (row {row.row} of its file)" if row.row else ""
    return row.cause and row.cause[0].upper() + row.cause[1:] + where


def _cells(values: Mapping[str, Any]) -> dict[str, str]:
    typed = (field for field in values if field != TO_FIX and not field.startswith(REACH_PREFIX))
    return {field: _cell(field, values[field]) for field in typed}


def _cell(field: str, value: Any) -> str:
    if value is None or field in TEXT_FIELDS:
        return tidy(str(value or ""))
    return number_text(float(value) / _SHOWN_TIMES.get(field, 1))
