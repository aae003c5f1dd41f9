"""The report's tables on the page, under their labels."""

from collections.abc import Collection
from typing import Any

import pandas as pd
import streamlit as st

from gclrp.report.explain import COLUMNS, column_label

_FORMATS = {
    "count": "%,d",
    "number": "%,.2f",
    "money": "%,.0f",
    "share": "%.2f%%",
    "index": "%,.3f",
    "coordinate": "%.5f",
}
_ROWS_IN_SIGHT = 12


def show_table(table: pd.DataFrame, currency: str = "", without: Collection[str] = ()) -> None:
    """Numbers stay numbers, so that columns sort. Cells are never read as Markdown."""
    names = [name for name in table.columns if name not in without]
    shares = {name: 100 * table[name] for name in names if COLUMNS[name].kind == "share"}
    st.dataframe(
        table[names].assign(**shares),
        hide_index=True,
        column_config={name: _column(name, currency) for name in names},
        placeholder="–",
        height="content" if len(table) <= _ROWS_IN_SIGHT else "auto",
    )


def _column(name: str, currency: str) -> Any:
    label, kind = column_label(name, currency), COLUMNS[name].kind
    if kind == "text":
        return st.column_config.TextColumn(label)
    return st.column_config.NumberColumn(label, format=_FORMATS[kind])
