"""Excel and OpenDocument workbooks."""

import io
import re
from datetime import datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gclrp.readers.files import check_cells, damaged
from gclrp.readers.numbers import TypedNumber
from gclrp.readers.table import Table, find_table

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
_VALUED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')


def is_workbook(members: dict[str, bytes]) -> bool:
    return "content.xml" in members or any(name.startswith("xl/") for name in members)


def check_extent(members: dict[str, bytes], file_name: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could take gigabytes."""
    for name, xml in members.items():
        if name.startswith("xl/worksheets/"):
            rows, letters = 0, b"A"
            for cell in _VALUED_CELL.finditer(xml):
                rows = max(rows, int(cell[2]))
                letters = max(letters, cell[1], key=lambda column: (len(column), column))
            columns = sum((c - ord("A") + 1) * 26**at for at, c in enumerate(reversed(letters)))
            check_cells(rows * columns, file_name)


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
