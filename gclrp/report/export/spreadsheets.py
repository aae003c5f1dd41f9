"""Tables as CSV and xlsx. In a spreadsheet, text stays text and numbers stay numbers."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

Cell = str | float | int | None

_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_PLAIN_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_DIGITS = 12  # significant: more would show the noise of summing, as in 0.30000000000000004
_FLOATS = (float, np.floating)
_WIDEST_COLUMN_PIXELS = 340
_MOST_ROWS, _LONGEST_TEXT = 1_048_575, 32_767  # that a sheet holds below its headings, and a cell
_PERCENT = ' s="2"'  # the second format to be used, after the headings'


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A table as CSV, in UTF-8 with the byte-order mark without which Excel garbles names."""
    text = io.StringIO()
    rows: list[list[Cell]] = [[str(title) for title in table.columns], *plain_rows(table)]
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def workbook_bytes(sheets: Mapping[str, pd.DataFrame], shares: Collection[str] = ()) -> bytes:
    """A sheet for each table. Columns named in `shares` hold fractions, shown as percentages."""
    frame, content = io.BytesIO(), io.BytesIO()
    texts: dict[str, int] = {}  # a workbook numbers its texts as they are first written
    bodies = {}
    # xlsxwriter is slow, and keeps every cell. So it is given only each column's distinct texts
    # and its longest number, which settle all else in the file, and the rows are put in after.
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as workbook:
        header = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4"})
        percent = workbook.add_format({"num_format": "0.00%"})
        for number, (name, table) in enumerate(sheets.items(), start=1):
            sheet, columns = workbook.add_worksheet(name), []
            for column, title in enumerate(table.columns):
                cells = [_cell(value) for value in table.iloc[:_MOST_ROWS, column].tolist()]
                own = [str(title), *dict.fromkeys(c for c in cells if isinstance(c, str))]
                for row, text in enumerate(own):
                    sheet.write_string(row, column, text, None if row else header)
                    texts.setdefault(text[:_LONGEST_TEXT], len(texts))
                if figures := {repr(c): c for c in cells if not isinstance(c, str | None)}:
                    longest = figures[max(figures, key=len)]
                    sheet.write_number(
                        len(own), column, longest, percent if title in shares else None
                    )
                columns.append((xl_col_to_name(column), _PERCENT if title in shares else "", cells))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
            sheet.autofit(_WIDEST_COLUMN_PIXELS)
            bodies[f"xl/worksheets/sheet{number}.xml"] = columns
    with ZipFile(frame) as given, ZipFile(content, "w", ZIP_DEFLATED) as whole:
        for part in given.infolist():
            xml = given.read(part)
            if columns := bodies.pop(part.filename, []):
                xml = _with_rows(xml.decode(), columns, texts).encode()
            whole.writestr(part, xml)
    return content.getvalue()


def _with_rows(xml: str, columns: list[tuple[str, str, list[Cell]]], texts: dict[str, int]) -> str:
    """A sheet with these cells under its headings. A column is its letter, style and cells."""

    def row(at: int) -> str:
        cells = (
            f'<c r="{letter}{at}" t="s"><v>{texts[cell[:_LONGEST_TEXT]]}</v></c>'
            if isinstance(cell, str)
            else f'<c r="{letter}{at}"{style}><v>{cell:.16G}</v></c>'
            for letter, style, own in columns
            if (cell := own[at - 2]) is not None
        )
        return f'<row r="{at}">{"".join(cells)}</row>'

    letter, last = columns[-1][0], len(columns[-1][2]) + 1
    head, tail = xml[: xml.index("</row>")], xml[xml.index("</sheetData>") :]
    head = re.sub('<dimension ref="[^"]*"', f'<dimension ref="A1:{letter}{last}"', head)
    return "".join([head, "</row>", *map(row, range(2, last + 1)), tail])


def plain_rows(table: pd.DataFrame) -> Iterator[list[Cell]]:
    """A table's rows as values that any format can hold. What is missing or unlimited is None."""
    for row in table.to_numpy(dtype=object):
        yield [_cell(value) for value in row]


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value
    if isinstance(value, _FLOATS):
        return float(f"{value:.{_DIGITS}g}") + 0.0 if math.isfinite(value) else None
    if type(value) is int:
        return value
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_integer(value):
        return int(value)
    return None if value is None or value is pd.NA else str(value)


def _csv_cell(cell: Cell) -> Cell:
    """CSV has no types: only a leading apostrophe stops a spreadsheet running text as a formula."""
    if isinstance(cell, str) and _FORMULA_START.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell
