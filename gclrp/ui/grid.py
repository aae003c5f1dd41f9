"""A table to edit. Its numbers are text, as a browser's column of numbers reads 7,5 as 75."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.errors import InputError
from gclrp.ui.text import bullets, plain
from gclrp.ui.workspace import Workspace

Cells = dict[str, Any]
Edits = dict[str, Any]
"""As Streamlit has them: edited_rows by position, deleted_rows and added_rows."""

Rows = Literal["fixed", "dynamic", "delete"]

_Row = TypeVar("_Row")
_DIGITS = 6
_MOST_NAMED = 5


@dataclass
class Grid:
    """One drawing of a table, with the edits made in it and those that were refused.

    Streamlit reports every edit since a table was given its rows, so those never change: a table
    that must show something else is a new grid, with a new key.
    """

    key: str
    frame: pd.DataFrame
    config: Mapping[str, Any]  # by column, from st.column_config
    row_names: list[str]
    revision: int | None  # the workspace's; None once the rows have changed elsewhere
    is_spent: bool = False  # a cell no longer shows what the case holds
    refusals: list[str] = field(default_factory=list)
    added: list[Cells] = field(default_factory=list)  # the new rows, as last taken
    _seen: dict[int, Cells] = field(default_factory=dict)

    @cached_property
    def labels(self) -> dict[str, str]:
        """Each column's heading."""
        return {column: self.config[column]["label"] or column for column in self.frame}

    def show(self, on_edit: Callable[[], None], num_rows: Rows, read_only: Sequence[str]) -> None:
        """Draws the table, and under it what was last refused."""
        st.data_editor(
            self.frame,
            key=self.key,
            on_change=on_edit,
            num_rows=num_rows,
            hide_index=True,
            placeholder="",
            disabled=read_only,
            column_config=self.config,
        )
        with st.container():
            if self.refusals:
                lines = ["Not taken into the case:", bullets(self.refusals[:_MOST_NAMED])]
                if more := len(self.refusals[_MOST_NAMED:]):
                    lines.append(f"- And {more:,} more.")
                st.warning("\n".join(lines))

    def is_current(self, workspace: Workspace) -> bool:
        """Whether it still shows the case. Streamlit forgets the edits when the page is left."""
        is_kept = self.key in st.session_state and not self.is_spent
        return is_kept and self.revision == workspace.revision

    def is_late(self, workspace: Workspace) -> bool:
        """Whether an edit was aimed at rows that have changed since. The planner is told."""
        if self.key not in st.session_state:
            return True
        if self.revision != workspace.revision:
            st.toast("The table changed while you edited it. Please make that edit again.")
        return self.revision != workspace.revision

    def read(self, edits: Edits, value: Callable[[str, Any], Any]) -> Edits:
        """The cells typed since the last call, with all the rows deleted and added so far.

        `value` reads a column's cell. One for which it raises InputError keeps its old value.
        """

        def values(row: int | Cells, cells: Cells, old: Cells) -> Cells:
            read = {}
            for column, cell in cells.items():
                try:
                    if column in self.labels:
                        read[column] = value(column, cell)
                except InputError as error:
                    self.refuse(row, column, str(error))
                    read |= {column: old[column]} if column in old else {}
            return read

        self.refusals = []
        typed = {int(row): dict(cells) for row, cells in edits["edited_rows"].items()}
        rows = sorted({*typed, *self._seen} - set(edits["deleted_rows"]))
        changed = {row: values(row, self._news(row, typed.get(row, {})), {}) for row in rows}
        added = zip(edits["added_rows"], self.last_added(len(edits["added_rows"])), strict=True)
        self._seen, self.added = typed, [values(c, _filled(c), old) for c, old in added]
        return {
            "edited_rows": {row: cells for row, cells in changed.items() if cells},
            "deleted_rows": list(edits["deleted_rows"]),
            "added_rows": list(self.added),
        }

    def last_added(self, count: int) -> list[Cells]:
        """What each of so many new rows held, unless one has come or gone and moved them."""
        return self.added if len(self.added) == count else [{} for _ in range(count)]

    def _news(self, row: int, typed: Cells) -> Cells:
        """The cells changed since the last call. One entered as shown keeps its hidden digits."""
        seen = self._seen.get(row, {})
        first = {c: _cell(self.frame[c].iloc[row]) for c in (*typed, *seen) if c in self.frame}
        now, before = first | typed, first | seen
        return {column: now[column] for column in first if now[column] != before[column]}

    def refuse(self, row: int | Cells, column: str | None, cause: str) -> None:
        """Notes why an edit is not taken. `row` is a position, or the cells of a new row."""
        if isinstance(row, int):
            name = self.row_names[row]
            where = f"Row {row + 1} ({name})" if name else f"Row {row + 1}"
        else:
            where = f"New row ({row['name']})" if row.get("name") else "New row"
        refusal = f"{where}, {self.labels[column]}: {cause}" if column else f"{where}: {cause}"
        is_put_back = isinstance(row, int) or column is not None  # a new row stays in sight
        if is_put_back and not self.is_spent:
            # The list under the table may be off the screen.
            st.toast(plain(f"Not taken. {refusal}"), icon=":material/warning:", duration="long")
        self.refusals.append(refusal)
        self.is_spent |= is_put_back


def new_grid(
    workspace: Workspace,
    name: str,
    frame: pd.DataFrame,
    config: Mapping[str, Any],
    row_names: Iterable[str],
    last: Grid | None,
) -> Grid:
    """A grid under a new key, in place of `last`. What that has just refused is still said."""
    number = st.session_state[f"{name}_grids"] = st.session_state.get(f"{name}_grids", 0) + 1
    grid = Grid(f"{name}_{number}", frame, config, list(row_names), workspace.revision)
    if last and last.is_spent:
        grid.refusals = last.refusals
    return grid


def remaining_rows(
    rows: Sequence[_Row], edits: Mapping[str, Any], edited: Callable[[_Row, Cells], _Row]
) -> list[_Row]:
    """The rows that `edits` does not delete, each `edited` with the cells that were typed in it."""
    typed = {int(at): cells for at, cells in edits["edited_rows"].items()}
    deleted = set(edits["deleted_rows"])
    return [
        edited(row, typed[at]) if at in typed else row
        for at, row in enumerate(rows)
        if at not in deleted
    ]


def cells_only(edits: Edits) -> Edits:
    """The edits without the rows added and deleted, so that each row keeps its position."""
    return edits | {"deleted_rows": [], "added_rows": []}


def figure_text(number: float | None, decimals: int = 0) -> str | None:
    """A cell's text: six digits, or the whole part and `decimals`, with no separator to misread."""
    if number is None or not math.isfinite(number):
        return None
    digits = max(_DIGITS, len(f"{abs(number):.0f}") + decimals)
    return np.format_float_positional(float(number), digits, fractional=False, trim="-")


def figure_column(label: str, help: str | None, default: float | None = None) -> Any:
    """The config of a column of numbers that are typed as text."""
    return st.column_config.TextColumn(
        label, help=help, alignment="right", default=figure_text(default)
    )


def _cell(value: Any) -> Any:
    return None if not isinstance(value, list) and pd.isna(value) else value


def _filled(cells: Cells) -> Cells:
    return {column: cell for column, cell in cells.items() if cell not in (None, "")}
