"""Editable tables whose every edit goes straight into the case."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from gclrp.case import Case, Place
from gclrp.case.building import distinct_labels
from gclrp.case.settings_file import fault_cause
from gclrp.errors import InputError
from gclrp.ui.assumptions.inputs import Figure, widget_key
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

Row = dict[str, Any]
Columns = Mapping[str, Figure | Any]  # a Figure, or one of st.column_config's columns
Rows = Literal["fixed", "dynamic", "delete"]


@dataclass
class _Editing:
    """Streamlit reports edits against the rows that a table was first given."""

    first: list[Row]
    expected: list[Row] | None  # what the case should hold; None just after an edit
    generation: int = 0
    refusal: str | None = None


def table(
    workspace: Workspace,
    name: str,
    rows: list[Row],
    columns: Columns,
    apply: Callable[[Case, list[Row]], Case],
    num_rows: Rows = "fixed",
    read_only: Sequence[str] = (),
) -> None:
    """`apply` puts the edited rows into a case. Keys of a row that are not columns ride along."""
    editing, key = _editing(workspace, name, rows, num_rows)

    def keep() -> None:
        try:
            edited = edited_rows(editing.first, st.session_state[key], columns)
            workspace.set_case(apply(workspace.case, edited))
            editing.expected, editing.refusal = None, None
        except ValidationError as error:
            fault = error.errors()[0]
            editing.refusal = f"{str(fault['loc'][-1]).replace('_', ' ')} {fault_cause(fault)}."
        except InputError as error:
            editing.refusal = str(error)

    st.data_editor(
        _frame(editing.first, columns),
        key=key,
        on_change=keep,
        num_rows=num_rows,
        hide_index=True,
        placeholder="",
        disabled=read_only,
        column_config={field: _config(column) for field, column in columns.items()},
    )
    with st.container():
        if editing.refusal:
            st.warning(plain(f"The last edit is not in use: {editing.refusal}"))


def _editing(
    workspace: Workspace, name: str, rows: list[Row], num_rows: Rows
) -> tuple[_Editing, str]:
    def key() -> str:
        return widget_key(workspace, f"{name}_{editing.generation}")

    editing = st.session_state.setdefault(f"assume_{name}_editing", _Editing(rows, rows))
    if num_rows != "fixed" and editing.expected not in (None, rows):
        editing.generation += 1  # something else changed these rows
    if key() not in st.session_state:
        editing.first, editing.refusal = rows, None
    elif num_rows == "fixed":
        editing.first = rows  # here new values keep the edits, so worked-out columns stay live
    editing.expected = rows
    return editing, key()


def edited_rows(first: list[Row], edits: Mapping[str, Any], columns: Columns) -> list[Row]:
    def kept(cells: Row) -> Row:
        return {
            field: column.kept(cells[field]) if isinstance(column, Figure) else cells[field]
            for field, column in columns.items()
            if field in cells
        }

    changed = {int(index): cells for index, cells in edits["edited_rows"].items()}
    deleted = set(edits["deleted_rows"])
    return [
        *(row | kept(changed.get(i, {})) for i, row in enumerate(first) if i not in deleted),
        *(kept(cells) for cells in edits["added_rows"] if cells),
    ]


def _frame(rows: list[Row], columns: Columns) -> pd.DataFrame:
    def series(field: str, column: Any) -> pd.Series:
        if isinstance(column, Figure):
            return pd.Series([column.shown(row[field]) for row in rows], dtype=float)
        ticks = column["type_config"]["type"] == "checkbox"
        return pd.Series([row[field] for row in rows], dtype=bool if ticks else "string")

    return pd.DataFrame({field: series(field, column) for field, column in columns.items()})


def _config(column: Figure | Any) -> Any:
    if not isinstance(column, Figure):
        return column
    return st.column_config.NumberColumn(
        column.label,
        help=column.help + (f" Empty: {column.empty}." if column.empty else ""),
        required=column.empty is None,
        min_value=None if column.signed else 0,
        max_value=100 if column.percent else None,
        step=1 if column.whole else None,
        format="plain",
    )


def places_table(
    workspace: Workspace,
    name: str,
    kind: Literal["depots", "customers"],
    columns: Columns,
    worked_out: Mapping[str, Sequence[float]] | None = None,
) -> None:
    """A row for each place. Columns are its fields, but for those that are `worked_out`."""
    shown = worked_out or {}
    fields = [field for field in columns if field not in shown]
    places: Sequence[Place] = getattr(workspace.case, kind)
    rows = [
        {"place": label}
        | {field: getattr(place, field) for field in fields}
        | {field: values[index] for field, values in shown.items()}
        for index, (place, label) in enumerate(zip(places, distinct_labels(places), strict=True))
    ]

    def apply(case: Case, edited: list[Row]) -> Case:
        pairs = zip(getattr(case, kind), edited, strict=True)
        changed = [place.changed(**{f: row[f] for f in fields}) for place, row in pairs]
        return case.changed(**{kind: tuple(changed)})

    label = st.column_config.TextColumn(kind.removesuffix("s").capitalize())
    table(workspace, name, rows, {"place": label, **columns}, apply, read_only=["place", *shown])
