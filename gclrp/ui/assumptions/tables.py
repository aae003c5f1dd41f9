"""Editable tables whose every edit goes straight into the case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from gclrp.case import Case
from gclrp.errors import InputError
from gclrp.readers.cells.typed import typed_number
from gclrp.ui.assumptions.inputs import Figure, cause_of
from gclrp.ui.grid import (
    Edits,
    Grid,
    Rows,
    cells_only,
    figure_column,
    figure_text,
    new_grid,
    remaining_rows,
)
from gclrp.ui.workspace import Workspace

Row = dict[str, Any]
Columns = Mapping[str, Figure | Any]  # a Figure, or one of st.column_config's columns


@dataclass
class _Editing:
    grid: Grid
    rows: list[Row]  # by position in the grid, as the case now has them
    drawn: list[Row] | None  # the case's rows when last drawn; None just after an edit
    deleted: Sequence[int] = ()
    added: Sequence[Row] = ()


class _Step(NamedTuple):
    """The least of an edit that can be refused: a cell, or a row that is added or deleted."""

    kind: str  # a key of Edits
    row: int
    field: str | None = None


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
    """Draws the rows as a table, and puts each edit into the case at once.

    `apply` gives a case with the edited rows. Keys of a row that are not columns ride along.
    If it raises, it is tried on parts of the edit, so that only what is at fault is refused.

    An edit in a column of `reloads` changes other widgets too, so the page is filled in again from
    the case. In such a table, so does adding or deleting a row.
    """
    currency = workspace.case.settings.prices.currency
    config = {field: _config(column, currency) for field, column in columns.items()}
    editing = _editing(workspace, name, rows, columns, config)
    grid = editing.grid

    def keep() -> None:
        if grid.is_late(workspace):
            return
        first, before = editing.rows, workspace.case
        state = st.session_state[grid.key]
        earlier = grid.last_added(len(state["added_rows"]))
        typed = grid.read(state, partial(_value, columns, grid.labels))

        def applied(edits: Edits) -> Case:
            return apply(before, edited_rows(first, edits, columns))

        case, edits = _taken(grid, typed, earlier, columns, applied)
        grid.added = edits["added_rows"]
        editing.rows = edited_rows(first, cells_only(edits), columns)
        editing.added = edited_rows([], edits, columns)
        editing.deleted, editing.drawn = edits["deleted_rows"], None
        reshaped = any(edits["added_rows"]) or edits["deleted_rows"]
        touched = {field for cells in edits["edited_rows"].values() for field in cells}
        reloading = reloads and (reshaped or not touched.isdisjoint(reloads))
        grid.is_spent |= bool(reloading)
        if case:
            (workspace.replace_case if reloading else workspace.set_case)(case)

    grid.show(keep, num_rows, read_only)


def given(row: Row, fields: Iterable[str]) -> Row:
    """Those of these cells of a row that are filled in."""
    return {field: row[field] for field in fields if row.get(field) is not None}


def end_columns(label_of: Mapping[str, str]) -> dict[str, Any]:
    """The columns From and To, each a choice among these places, by key."""
    return {
        field: st.column_config.SelectboxColumn(
            label, options=list(label_of), format_func=lambda key: label_of[str(key)], required=True
        )
        for field, label in (("origin", "From"), ("destination", "To"))
    }


def _editing(
    workspace: Workspace, name: str, rows: list[Row], columns: Columns, config: Mapping[str, Any]
) -> _Editing:
    """The last one, for as long as its grid shows what the case holds."""
    last: _Editing | None = st.session_state.get(f"assume_{name}_editing")
    if last:
        if repr(last.grid.config) != repr(config) or last.drawn not in (None, rows):
            last.grid.revision = None
        elif last.drawn is None:
            _catch_up(last, rows, columns)
        if last.grid.is_current(workspace):
            return last
    frame = _frame(rows, columns)
    title, column = next(iter(columns.items()))
    is_named = not isinstance(column, Figure) and column["type_config"]["type"] == "text"
    names = (row[title] if is_named else row.get("name", "") for row in rows)
    grid = new_grid(workspace, f"assume_{name}", frame, config, names, last.grid if last else None)
    editing = st.session_state[f"assume_{name}_editing"] = _Editing(grid, rows, rows)
    return editing


def _catch_up(editing: _Editing, rows: list[Row], columns: Columns) -> None:
    """After an edit, which may have moved cells other than those typed."""
    kept = [at for at in range(len(editing.rows)) if at not in editing.deleted]
    typed = [*(editing.rows[at] for at in kept), *editing.added]
    if len(typed) == len(rows) and all(
        _shown(column, cells[field]) == _shown(column, row[field])
        for cells, row in zip(typed, rows, strict=True)
        for field, column in columns.items()
        if field in cells
    ):
        fresh = dict(zip(kept, rows, strict=False))
        editing.rows = [fresh.get(at, row) for at, row in enumerate(editing.rows)]
    else:
        editing.grid.is_spent = True
    editing.drawn = rows


def _value(columns: Columns, labels: Mapping[str, str], field: str, cell: Any) -> Any:
    figure = columns[field]
    if not isinstance(figure, Figure):
        return cell
    if text := "" if cell is None else str(cell).strip():
        return typed_number(text, figure.bounds, st.context.locale, labels[field])
    if figure.empty is None:
        raise InputError("A number is needed.")
    return None


def _taken(
    grid: Grid, typed: Edits, earlier: list[Row], columns: Columns, apply: Callable[[Edits], Case]
) -> tuple[Case | None, Edits]:
    """The case with as much of the edits as it will take, and that much. The rest is refused.

    A new row that is refused goes back to what it held `earlier`, if that was in use.
    """
    taken: list[_Step] = []
    case = None

    def take(steps: list[_Step]) -> None:
        nonlocal case
        try:
            case = apply(_only(typed, [*taken, *steps], columns))
            taken.extend(steps)
        except (ValidationError, InputError) as error:
            if len(steps) > 1:
                take(steps[: len(steps) // 2])
                take(steps[len(steps) // 2 :])
            elif steps:
                kind, row, field = steps[0]
                where = typed[kind][row] if kind == "added_rows" else row
                grid.refuse(where, field, cause_of(error))
                if kind == "added_rows" and earlier[row] and earlier[row] != where:
                    old = {f: cell for f, cell in earlier[row].items() if field in (None, f)}
                    typed[kind][row] = typed[kind][row] | old
                    earlier[row], grid.is_spent = {}, True
                    take(steps if old else [])

    take(_steps(grid, typed, columns))
    return case, _only(typed, taken, columns)


def _steps(grid: Grid, typed: Edits, columns: Columns) -> list[_Step]:
    steps = [_Step("deleted_rows", row) for row in typed["deleted_rows"]]
    steps += [_Step("edited_rows", row, f) for row, at in typed["edited_rows"].items() for f in at]
    for row, cells in enumerate(typed["added_rows"]):
        if lacking := [f for f, c in columns.items() if _is_needed(c) and f not in cells]:
            if cells:
                grid.refuse(cells, None, f"Fill in {grid.labels[lacking[0]]}.")
        elif cells:
            figures = (field for field in cells if _is_optional_figure(columns[field]))
            steps += [_Step("added_rows", row, field) for field in (None, *figures)]
    return steps


def _is_needed(column: Figure | Any) -> bool:
    if isinstance(column, Figure):
        return column.empty is None and column.default is None
    return bool(column.get("required")) and column.get("default") is None


def _is_optional_figure(column: Figure | Any) -> bool:
    return isinstance(column, Figure) and not _is_needed(column)


def _only(typed: Edits, steps: Iterable[_Step], columns: Columns) -> Edits:
    chosen = set(steps)
    return {
        "deleted_rows": [r for r in typed["deleted_rows"] if _Step("deleted_rows", r) in chosen],
        "edited_rows": {
            row: {f: cell for f, cell in cells.items() if _Step("edited_rows", row, f) in chosen}
            for row, cells in typed["edited_rows"].items()
        },
        "added_rows": [
            {
                field: cell
                for field, cell in cells.items()
                if _Step("added_rows", row, field) in chosen
                or not _is_optional_figure(columns[field])
            }
            if _Step("added_rows", row) in chosen
            else {}
            for row, cells in enumerate(typed["added_rows"])
        ],
    }


def edited_rows(first: list[Row], edits: Mapping[str, Any], columns: Columns) -> list[Row]:
    """The rows after the edits, with each figure as the case keeps it."""

    def kept(cells: Row) -> Row:
        return {
            field: column.kept(cells[field]) if isinstance(column, Figure) else cells[field]
            for field, column in columns.items()
            if field in cells
        }

    remaining = remaining_rows(first, edits, lambda row, cells: row | kept(cells))
    return [*remaining, *(kept(cells) for cells in edits["added_rows"] if cells)]


def _shown(column: Figure | Any, value: Any) -> Any:
    return figure_text(column.shown(value)) if isinstance(column, Figure) else value


def _frame(rows: list[Row], columns: Columns) -> pd.DataFrame:
    def series(field: str, column: Any) -> pd.Series:
        kinds: dict[str, Any] = {"checkbox": bool, "multiselect": object}
        kind = "text" if isinstance(column, Figure) else column["type_config"]["type"]
        cells = [_shown(column, row[field]) for row in rows]
        return pd.Series(cells, dtype=kinds.get(kind, "string"))

    return pd.DataFrame({field: series(field, column) for field, column in columns.items()})


def _config(column: Figure | Any, currency: str) -> Any:
    if not isinstance(column, Figure):
        return column
    return figure_column(
        column.label.replace("{currency}", currency),
        column.help + (f" Empty: {column.empty}." if column.empty else ""),
        column.default,
    )
