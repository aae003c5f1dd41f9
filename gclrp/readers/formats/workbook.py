"""Excel and OpenDocument workbooks."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gclrp.readers.cells.numbers import TypedNumber
from gclrp.readers.formats.limits import damaged, is_zip, unpack
from gclrp.readers.formats.marks import Marks, Merge, ods_marks, xls_marks, xlsx_marks
from gclrp.readers.formats.sheet import Table, find_table

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(members: dict[str, bytes]) -> bool:
    return "content.xml" in members or any(name.startswith("xl/") for name in members)


def read_workbook(content: bytes, file_name: str) -> list[Table]:
    """A table for each sheet that holds one, hidden sheets last."""
    with _calamine(file_name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    marks, tables = _marks(content, file_name, book.sheet_names), []
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        with _calamine(file_name):
            sheet = book.get_sheet_by_name(about.name)
            cells, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges
        own = marks.get(about.name, Marks())
        if merged:
            merges = (Merge(range(a[0] + 1, b[0] + 2), range(a[1], b[1] + 1)) for a, b in merged)
            own = replace(own, merges=tuple(merges))
        grid = (list(map(_text, row)) if row.count("") < len(row) else () for row in cells)
        if table := find_table(grid, file_name, sheet=about.name, marks=own):
            tables.append(replace(table, is_hidden=about.visible != SheetVisibleEnum.Visible))
    return sorted(tables, key=lambda table: table.is_hidden)


@contextmanager
def _calamine(file_name: str) -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise damaged(file_name) from error


def _marks(content: bytes, file_name: str, sheets: list[str]) -> dict[str, Marks]:
    if not is_zip(content):
        return dict(zip(sheets, xls_marks(content, file_name), strict=False))
    members = unpack(content, file_name)
    return ods_marks(members["content.xml"]) if "content.xml" in members else xlsx_marks(members)


def _text(cell: object) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return TypedNumber.of(cell)
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)
