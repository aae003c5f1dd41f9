"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gclrp.readers.files import check_cells, damaged
from gclrp.readers.numbers import TypedNumber
from gclrp.readers.table import Table, find_table

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_VALUED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ODS_ELEMENT = re.compile(rb"<table:table-(row|cell)[ />][^<>]*")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})')


def is_workbook(members: dict[str, bytes]) -> bool:
    return "content.xml" in members or any(name.startswith("xl/") for name in members)


def check_extent(members: dict[str, bytes], file_name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could take gigabytes."""
    for name, xml in members.items():
        if name.startswith("xl/worksheets/"):
            check_cells(_xlsx_extent(xml), file_name)
        elif name == "content.xml":
            check_cells(sum(map(_ods_extent, xml.split(b"</table:table>"))), file_name)


def _xlsx_extent(xml: bytes) -> int:
    rows, letters = 0, b"A"
    for cell in _VALUED_CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1], key=lambda column: (len(column), column))
    return rows * sum((c - ord("A") + 1) * 26**at for at, c in enumerate(reversed(letters)))


def _ods_extent(xml: bytes) -> int:
    """ODS writes a run of like rows or cells once, with a count."""
    row = column = rows = columns = 0
    for element in _ODS_ELEMENT.finditer(xml):
        repeated = _ODS_REPEAT.search(element[0])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if element[1] == b"row" else (row, column + count)
        if b"office:value-type" in element[0]:
            rows, columns = row, max(columns, column)
    return rows * columns


def read_workbook(content: bytes, file_name: str) -> list[Table]:
    """A table for each sheet that holds one, hidden sheets last."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets.sort(key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        grids = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in sheets
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise damaged(file_name) from error
    tables = (
        find_table(([_text(cell) for cell in row] for row in grid), file_name, sheet=name)
        for name, grid in grids.items()
    )
    return [table for table in tables if table]


def _text(cell: object) -> str:
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return TypedNumber.of(cell)
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)
