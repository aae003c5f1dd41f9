"""Depots and customers as frames of text, with what their columns are called, and back."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.case import Case, Ration, SetAsideRow, Vehicle
from gclrp.case.building.fleet import read_access
from gclrp.case.places import PLACE_FIELDS, STATUS_NAMES
from gclrp.errors import InputError
from gclrp.readers.cells.hours import NotUnderstood
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.typed import ANY_AMOUNT, Bounds, typed_degrees, typed_number
from gclrp.readers.cells.vocabulary import worded_priority
from gclrp.readers.formats.sheet import tidy
from gclrp.readers.places.case_rows import rows_of
from gclrp.readers.places.reader import clean_header
from gclrp.readers.places.rows import (
    FIELDS,
    GOOD_PREFIX,
    INBOUND_PREFIX,
    RATION_HEADERS,
    SCENARIO_PREFIX,
    TIMES,
    Kind,
    amended,
    as_row,
    inbound_of,
    number_in,
    table_fields,
)
from gclrp.report.export.spreadsheets import csv_bytes
from gclrp.ui.grid import (
    figure_text,
    remaining_rows,
)

_TEXT_FIELDS = ("id", "name", *(n for n, field in PLACE_FIELDS.items() if field.unit == "text"))
_AS_TIMES = {"hours": "Mon-Fri 8:00-16:00", "deadline": "3 or 2027-03-01"}
TO_FIX = "to_fix"
_REACH_PREFIX = "reach:"  # a tick for each type of vehicle stands in for a customer's access
_LABELS = {
    "id": "Id",
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "x",
    "y": "y",
    "position": "Position in one cell",
    "good": "Good in each row",
    "weight": "Scenario weight",
    "unit": "Unit of each row",
    "arrival": "Day of arrival",
    "date": "Date of the count",
    "stock_status": "State of the stock",
    "epsg": "EPSG code of each row",
}
_UNITS = {"x": "km", "y": "km", "demand": "t", "good": "t", "inbound": "t"}
_HELP = {name: field.help for name, field in PLACE_FIELDS.items()}
_ALWAYS_SHOWN = [n for n, field in PLACE_FIELDS.items() if field.is_essential or field.is_shown]
_SHOWN_TIMES = {name: 100 for name, field in PLACE_FIELDS.items() if field.unit == "%"}
_DECIMALS = {"lat": 5, "lon": 5, "x": 3, "y": 3}
_BOUNDS = {
    **{
        name: Bounds(field.low, field.high * _SHOWN_TIMES.get(name, 1), whole=field.is_whole)
        for name, field in PLACE_FIELDS.items()
    },
    "people": Bounds(whole=True),
    **dict.fromkeys(("x", "y"), Bounds(low=-math.inf)),
}


def field_label(field: str) -> str:
    """What a field is called, without its unit."""
    if field.startswith((SCENARIO_PREFIX, GOOD_PREFIX, _REACH_PREFIX)):
        return field.partition(":")[2]
    if field.startswith(INBOUND_PREFIX):
        good, day = inbound_of(field)
        when = f"day {day}" if day.isdigit() else day
        return f"{good or 'Stock'} arriving {when}" if day else f"{good or 'Stock'} inbound"
    if field in PLACE_FIELDS:
        return PLACE_FIELDS[field].label
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def column_label(field: str, currency: str) -> str:
    """A field's heading in a table, with its unit: "Capacity (t)"."""
    if known := PLACE_FIELDS.get(field):
        unit = currency if known.is_money else known.unit_in(currency)
    else:
        unit = _UNITS.get(field.partition(":")[0], "")
    return f"{field_label(field)} ({unit})" if unit else field_label(field)


def column_config(fields: Iterable[str], currency: str) -> dict[str, Any]:
    """Streamlit's config for the columns of a `rows_frame` that is only looked at."""
    return {field: _config(field, column_label(field, currency)) for field in fields}


def status_column(required: bool = False) -> Any:
    """Streamlit's config for the column of the depots' status."""
    return st.column_config.SelectboxColumn(
        field_label("status"),
        help=_HELP["status"],
        options=list(STATUS_NAMES),
        format_func=lambda status: STATUS_NAMES[str(status)],
        required=required,
    )


def rows_frame(rows: Sequence[SetAsideRow], kind: Kind, planar: bool) -> pd.DataFrame:
    """The rows as a frame with a column for each field, and the cause of any that are set aside."""
    fields = table_fields(kind, planar, (row.cells for row in rows))
    frame = pd.DataFrame({field: _column(rows, field) for field in fields})
    if any(row.cause for row in rows):
        frame.insert(2, TO_FIX, pd.Series(map(_to_fix, rows), dtype="str"))
    return frame


def as_csv(case: Case, kind: Kind) -> bytes:
    """The depots or the customers as a CSV file that reads back the same."""
    frame = rows_frame(rows_of(case, kind), kind, case.planar)
    frame = frame.drop(columns=TO_FIX, errors="ignore")
    if kind == "customers" and case.ration:
        ration = {RATION_HEADERS[name]: value for name, value in case.ration if value is not None}
        frame = frame.assign(**ration)
    frame = frame.rename(columns={name: f"{name} (%)" for name in _SHOWN_TIMES})
    return csv_bytes(frame.rename(columns=partial(clean_header, kind=kind)))


def _config(field: str, label: str) -> Any:
    if field == TO_FIX:
        return st.column_config.TextColumn("Set aside because")
    if field == "status":
        return status_column()
    if field in _TEXT_FIELDS:
        return st.column_config.TextColumn(label, help=_HELP.get(field))
    if field.startswith(_REACH_PREFIX):
        return st.column_config.CheckboxColumn(
            label, help="Whether it can get there.", default=True
        )
    figure = "%.5f" if field in ("lat", "lon") else "localized"
    return st.column_config.NumberColumn(label, help=_HELP.get(field), format=figure)


def is_figure(field: str) -> bool:
    return field not in (*_TEXT_FIELDS, TO_FIX) and not field.startswith(_REACH_PREFIX)


def editor_frame(
    rows: Sequence[SetAsideRow], kind: Kind, planar: bool, fleet: Sequence[Vehicle], in_full: bool
) -> pd.DataFrame:
    """The rows as text to edit, without rare columns unless a row uses them or `in_full`."""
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
            frame[_REACH_PREFIX + vehicle.name] = pd.Series(ticks, dtype=bool)
    for field in filter(is_figure, list(frame)):
        texts = map(partial(figure_text, decimals=_DECIMALS.get(field, 0)), frame[field])
        frame[field] = pd.Series(list(texts), dtype="str")
    return frame


def typed_cell(field: str, cell: Any, label: str, locale: str | None) -> Any:
    """A figure's text as a number in the column's unit, or None. Raises InputError."""
    if field in TIMES:
        return _typed_time(field, tidy(str(cell or "")))
    if not is_figure(field):
        return cell
    if not (text := "" if cell is None else str(cell).strip()):
        return None
    if field in ("lat", "lon"):
        return typed_degrees(text, is_latitude=field == "lat")
    if field == "priority" and (weight := worded_priority(text)):
        return weight
    return typed_number(text, _BOUNDS.get(field, ANY_AMOUNT), locale, label)


def _typed_time(field: str, text: str) -> str:
    try:
        return text and TIMES[field](text)
    except NotUnderstood as fault:
        raise InputError(f"{words.quoted(text)} {fault}. Write it as {_AS_TIMES[field]}.") from None
    except InputError as fault:
        raise InputError(f"{words.quoted(text)} {fault}.") from None


def edited_rows(
    rows: Sequence[SetAsideRow],
    edits: Mapping[str, Any],
    fleet: Sequence[Vehicle] = (),
    ration: Ration | None = None,
    total: str = "demand",
) -> list[SetAsideRow]:
    """The rows after `edits`, which is a data editor's state with its figures read as numbers."""

    def edited(row: SetAsideRow, values: Mapping[str, Any]) -> SetAsideRow:
        cells = _cells(values) | _access(row, values, fleet)
        if ration and cells.get("people") and "demand" not in cells:
            cells["demand"] = number_text(float(cells["people"]) * ration.kg_per_person / 1000)
        return amended(row, cells, total)

    added = (edited(as_row({}), values) for values in edits["added_rows"])
    return [
        *remaining_rows(rows, edits, edited),
        *(row for row in added if any(row.cells.values())),
    ]


def _allowed(words: str, fleet: Sequence[Vehicle]) -> dict[str, bool]:
    allowed = read_access([word.strip() for word in words.split(";") if word], fleet).allowed
    return {vehicle.name: can for vehicle, can in zip(fleet, allowed, strict=True)}


def _access(
    row: SetAsideRow, values: Mapping[str, Any], fleet: Sequence[Vehicle]
) -> dict[str, str]:
    """The ticks as words. A row whose ticks were not touched keeps its own."""
    before = _allowed(row.cells.get("access", ""), fleet)
    ticks = {name: bool(values.get(_REACH_PREFIX + name, can)) for name, can in before.items()}
    if ticks == before:
        return {}
    words = [name for name, can in ticks.items() if can] or [f"no {name}" for name in ticks]
    return {"access": "" if all(ticks.values()) else "; ".join(words)}


def _column(rows: Sequence[SetAsideRow], field: str) -> pd.Series:
    if field in _TEXT_FIELDS:
        return pd.Series([row.cells.get(field) or None for row in rows], dtype="str")
    numbers = pd.Series([number_in(row.cells, field) for row in rows], dtype=float)
    return (numbers * _SHOWN_TIMES[field]).round(10) if field in _SHOWN_TIMES else numbers


def _to_fix(row: SetAsideRow) -> str:
    where = f" (row {row.row} of its file)" if row.row else ""
    return row.cause and words.capitalised(row.cause) + where


def _cells(values: Mapping[str, Any]) -> dict[str, str]:
    typed = (field for field in values if field != TO_FIX and not field.startswith(_REACH_PREFIX))
    return {field: _cell(field, values[field]) for field in typed}


def _cell(field: str, value: Any) -> str:
    if value is None or field in _TEXT_FIELDS:
        return tidy(str(value or ""))
    return number_text(float(value) / _SHOWN_TIMES.get(field, 1))
