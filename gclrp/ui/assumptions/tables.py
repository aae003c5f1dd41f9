"""Editable tables whose every edit goes straight into the case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from gclrp.case import Case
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
    columns: str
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
    reloads: Sequence[str] = (),
) -> None:
    """`apply` puts the edited rows into a case. Keys of a row that are not columns ride along.

    An edit in a column of `reloads` changes other cells too, so the page is filled in again from
    the case. In such a table, so does adding or deleting a row.
    """
    currency = workspace.case.settings.prices.currency
    config = {field: _config(column, currency) for field, column in columns.items()}
    editing, key = _editing(workspace, name, rows, repr(config), num_rows)

    def keep() -> None:
        edits = st.session_state[key]
        reshaped = any(edits["added_rows"]) or edits["deleted_rows"]
        touched = {field for cells in edits["edited_rows"].values() for field in cells}
        reloading = reloads and (reshaped or not touched.isdisjoint(reloads))
        try:
            case = apply(workspace.case, edited_rows(editing.first, edits, columns))
            (workspace.replace_case if reloading else workspace.set_case)(case)
            editing.expected, editing.refusal = None, None
        except ValidationError as error:
            fault = error.errors()[0]
            field = str(fault["loc"][-1])
            label = config[field]["label"] if field in config else field.replace("_", " ")
            editing.refusal = f"{label} {fault_cause(fault)}."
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
        column_config=config,
    )
    with st.container():
        if editing.refusal:
            st.warning(plain(f"The last edit is not in use: {editing.refusal}"))


def _editing(
    workspace: Workspace, name: str, rows: list[Row], columns: str, num_rows: Rows
) -> tuple[_Editing, str]:
    def key() -> str:
        return widget_key(workspace, f"{name}_{editing.generation}")

    editing = st.session_state.setdefault(f"assume_{name}_editing", _Editing(rows, rows, columns))
    is_outdated = num_rows != "fixed" and editing.expected not in (None, rows)
    if is_outdated or editing.columns != columns:
        editing.generation += 1  # something else changed this table
    if key() not in st.session_state:
        editing.first, editing.refusal = rows, None
    elif num_rows == "fixed":
        editing.first = rows  # here new values keep the edits, so worked-out columns stay live
    editing.expected, editing.columns = rows, columns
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
        kinds: dict[str, Any] = {"checkbox": bool, "multiselect": object}
        kind = kinds.get(column["type_config"]["type"], "string")
        return pd.Series([row[field] for row in rows], dtype=kind)

    return pd.DataFrame({field: series(field, column) for field, column in columns.items()})


def _config(column: Figure | Any, currency: str) -> Any:
    if not isinstance(column, Figure):
        return column
    return st.column_config.NumberColumn(
        column.label.replace("{currency}", currency),
        help=column.help + (f" Empty: {column.empty}." if column.empty else ""),
        required=column.empty is None,
        min_value=0,
        max_value=100 if column.percent else None,
        step=1 if column.whole else None,
        format="%.10g",  # "plain" shows 500 as 499.99999999999994
        default=column.default,
    )


def given(row: Row, fields: Iterable[str]) -> Row:
    """The cells that are filled in."""
    return {field: row[field] for field in fields if row.get(field) is not None}
