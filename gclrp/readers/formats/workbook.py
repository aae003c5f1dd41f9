"""Excel and OpenDocument workbooks."""

import io
from datetime import datetime

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gclrp.readers.cells.numbers import TypedNumber
from gclrp.readers.formats.limits import damaged
from gclrp.readers.formats.sheet import Table, find_table

XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(members: dict[str, bytes]) -> bool:
    return "content.xml" in members or any(name.startswith("xl/") for name in members)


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
