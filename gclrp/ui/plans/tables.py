"""The report's tables on the page, under their labels."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.report.explain import COLUMNS, column_label

_FORMATS = {
    "count": "%,d",
    "money": "%,.0f",
    "share": "%.1f%%",
    "index": "%,.3f",
    "coordinate": "%.5f",
}
_ROWS_IN_SIGHT = 12


def show_table(
    table: pd.DataFrame,
    currency: str = "",
    without: Collection[str] = (),
    customer_word: str = "customer",
) -> None:
    """Numbers stay numbers, so that columns sort. Cells are never read as Markdown."""
    names = [name for name in table.columns if name not in without]
    shares = {name: 100 * table[name] for name in names if COLUMNS[name].kind == "share"}
    st.dataframe(
        table[names].assign(**shares),
        hide_index=True,
        column_config={name: _column(name, table[name], currency, customer_word) for name in names},
        placeholder="–",
        height="content" if len(table) <= _ROWS_IN_SIGHT else "auto",
    )


def _column(name: str, values: pd.Series, currency: str, customer_word: str) -> Any:
    label, kind = column_label(name, currency, customer_word), COLUMNS[name].kind
    if kind == "text":
        return st.column_config.TextColumn(label)
    figures = _decimals(values) if kind == "number" else _FORMATS[kind]
    return st.column_config.NumberColumn(label, format=figures)


def _decimals(values: pd.Series) -> str:
    """About three figures for a typical value of the column."""
    sizes = values[(values > 0) & np.isfinite(values)]
    if sizes.empty or (sizes == sizes.round()).all():
        return "%,.0f"
    return f"%,.{int(np.clip(2 - np.floor(np.log10(sizes.median())), 0, 3))}f"
