"""Tables as CSV and xlsx. In a spreadsheet, text stays text and numbers stay numbers."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator, Mapping
from heapq import nlargest
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import cell_autofit_width

Cell = str | float | int | None

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DIGITS = 12  # significant: more would show the noise of summing, as in 0.30000000000000004
_WIDEST_COLUMN_PIXELS, _FILTER_PIXELS = 340, 16
_CELLS_MEASURED = 50


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV, in UTF-8 with the byte-order mark without which Excel garbles names."""
    text = io.StringIO()
    rows = [tuple(map(str, table.columns)), *plain_rows(table)]
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], shares: Collection[str] = ()) -> bytes:
    """A sheet for each table. Columns named in `shares` hold fractions, shown as percentages."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        header = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        percent = workbook.add_format({"num_format": "0.00%"})
        for name, table in sheets.items():
            sheet = workbook.add_worksheet(name)
            for column, (title, cells) in enumerate(_plain_columns(table)):
                style = percent if title in shares else None
                sheet.set_column_pixels(column, column, _pixels(title, cells))
                sheet.write_string(0, column, title, header)
                for row, cell in enumerate(cells, start=1):
                    # The general `write` would turn some text into formulas and links.
                    if isinstance(cell, str):
                        sheet.write_string(row, column, cell)
                    elif cell is not None:
                        sheet.write_number(row, column, cell, style)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    return content.getvalue()


def _pixels(title: str, cells: list[Cell]) -> int:
    """A column's width, from its longest cells: `autofit` would measure every letter of each."""
    longest = nlargest(_CELLS_MEASURED, (str(cell) for cell in set(cells) - {None}), key=len)
    lines = (line for text in longest for line in text.split("\n"))
    widest = max([cell_autofit_width(title) + _FILTER_PIXELS, *map(cell_autofit_width, lines)])
    return int(min(widest, _WIDEST_COLUMN_PIXELS))


def plain_rows(table: pd.DataFrame) -> Iterator[tuple[Cell, ...]]:
    """A table's rows as values that any format can hold. What is missing or unlimited is None."""
    return zip(*(cells for _, cells in _plain_columns(table)), strict=True)


def _plain_columns(table: pd.DataFrame) -> Iterator[tuple[str, list[Cell]]]:
    for title, column in table.items():
        yield str(title), list(map(_figure if column.dtype == float else _cell, column.tolist()))


def _figure(value: float) -> Cell:
    return float(f"{value:.{_DIGITS}g}") + 0.0 if math.isfinite(value) else None


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_integer(value):
        return int(value)
    if pd.api.types.is_float(value):
        return _figure(value)
    return None if value is None or value is pd.NA else str(value)


def _csv_cell(cell: Cell) -> Cell:
    """CSV has no types: only a leading apostrophe stops a spreadsheet running text as a formula."""
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
