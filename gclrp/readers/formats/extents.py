"""A sheet is loaded as a full rectangle, so one stray far cell could take gigabytes."""

import io
import re
import struct
from collections.abc import Iterator

from olefile import OleFileIO

from gclrp.readers.formats.limits import check_cells, damaged

_VALUED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ODS_ELEMENT = re.compile(rb"<table:table-(row|cell)[ />][^<>]*")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})')

_XLS_PAIR = struct.Struct("<HH")  # a record's type and size, or a cell's row and column
XLS_NEW_SHEET = 0x809
_XLS_PASSWORD, _XLS_RUN_OF_NUMBERS = 0x2F, 0xBD
_XLS_VALUED_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_RUN_OF_NUMBERS}


def check_zipped_extent(members: dict[str, bytes], file_name: str) -> None:
    sheets = (
        xml for name, xml in members.items() if name.startswith("xl/") and b"sheetData" in xml
    )
    ods_sheets = members.get("content.xml", b"").split(b"</table:table>")
    check_cells(sum(map(_xlsx_extent, sheets)) + sum(map(_ods_extent, ods_sheets)), file_name)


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


def check_xls_extent(content: bytes, file_name: str) -> None:
    """Of all the sheets together, since all are loaded when the file is opened."""
    earlier_sheets = rows = columns = 0
    for kind, body in xls_records(content, file_name):
        if kind == XLS_NEW_SHEET:
            earlier_sheets, rows, columns = earlier_sheets + rows * columns, 0, 0
        elif kind in _XLS_VALUED_CELLS and len(body) >= _XLS_PAIR.size:
            row, column = _XLS_PAIR.unpack_from(body)
            if kind == _XLS_RUN_OF_NUMBERS:
                column = int.from_bytes(body[-2:], "little")
            rows, columns = max(rows, row + 1), max(columns, column + 1)
    check_cells(earlier_sheets + rows * columns, file_name)


def xls_records(content: bytes, file_name: str) -> Iterator[tuple[int, bytes]]:
    """The type and the body of each."""
    try:
        with OleFileIO(io.BytesIO(content)) as file:
            records = file.openstream("Workbook" if file.exists("Workbook") else "Book").read()
    except Exception as error:  # olefile fails on damage in many ways
        raise damaged(file_name) from error
    at = 0
    while at + _XLS_PAIR.size <= len(records):
        kind, size = _XLS_PAIR.unpack_from(records, at)
        at += _XLS_PAIR.size + size
        if kind == _XLS_PASSWORD:  # what follows is enciphered, and the reader will refuse it
            return
        yield kind, records[at - size : at]
