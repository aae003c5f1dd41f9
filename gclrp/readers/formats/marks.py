"""What a workbook shows besides its values: hidden rows and columns, and merged cells."""

import html
import io
import re
import struct
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from olefile import OleFileIO

from gclrp.readers.formats.header import Row, Spans
from gclrp.readers.formats.limits import check_cells, damaged

_ATTRIBUTE = re.compile(rb"""([\w:-]++)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col) [^<>]*?\bhidden=["'](?:1|true)[^<>]*""")
_ODS_ELEMENT = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)[ />][^<>]*")
_XLS_ROW, _XLS_FILTER_ON, _XLS_END, _XLS_NO_HEIGHT = 0x208, 0x9B, 0x0A, 0x20

_VALUED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_ODS_ROW_OR_CELL = re.compile(rb"<table:table-(row|cell)[ />][^<>]*")
_ODS_REPEAT = re.compile(rb'-repeated="(\d{1,12})')

_XLS_PAIR = struct.Struct("<HH")  # a record's type and size, or a cell's row and column
_XLS_NEW_SHEET = 0x809
_XLS_PASSWORD, _XLS_RUN_OF_NUMBERS = 0x2F, 0xBD
_XLS_VALUED_CELLS = {0x06, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E, _XLS_RUN_OF_NUMBERS}


class Merge(NamedTuple):
    """The rows and columns of one merged cell."""

    rows: range  # numbered as a spreadsheet shows them
    columns: range


@dataclass(frozen=True)
class Marks:
    """One sheet's hidden rows and columns, and its merged cells."""

    hidden_rows: tuple[range, ...] = ()
    is_filtered: bool = False  # otherwise the rows were hidden by hand, or folded into a group
    hidden_columns: tuple[range, ...] = ()
    merges: tuple[Merge, ...] = ()

    def spans(self, row_numbers: Sequence[int]) -> Spans:
        """By index into these rows, the columns of each cell that is merged sideways."""
        return {
            at: [m.columns for m in self.merges if m.rows.start == number and len(m.columns) > 1]
            for at, number in enumerate(row_numbers)
        }

    def hidden(self, row_numbers: Sequence[int]) -> set[int]:
        """The indices of those of these rows that are hidden."""
        return {at for rows in self.hidden_rows for at in _among(rows, row_numbers)}

    def copies(self, row_numbers: Sequence[int], column: int) -> set[int]:
        """The rows whose cell in this column only repeats the merged one above."""
        merges = (m for m in self.merges if m.columns.start == column)
        return {at for m in merges for at in _among(m.rows, row_numbers)[1:]}

    def filled(self, rows: list[Row], row_numbers: Sequence[int]) -> list[Row]:
        """The rows, with a cell that is merged downwards repeated in each of its own."""
        cells: dict[int, list[str]] = {}
        reached: dict[int, int] = {}  # by column, since a damaged file's merges may overlap
        for merge in sorted(self.merges, key=lambda merge: merge.rows.start):
            among, column = _among(merge.rows, row_numbers), merge.columns.start
            if len(among) > 1 and column < len(rows[0]) and among[0] > reached.get(column, -1):
                reached[column] = among[-1]
                for at in among[1:]:
                    cells.setdefault(at, list(rows[at]))[column] = rows[among[0]][column]
        return [tuple(cells.get(at, row)) for at, row in enumerate(rows)]


def xlsx_marks(members: dict[str, bytes]) -> dict[str, Marks]:
    """The marks of an xlsx file by sheet, without the merges, which calamine gives."""
    links = _elements(members.get("xl/_rels/workbook.xml.rels", b""), b"Relationship")
    paths = {link.get("Id"): link.get("Target", "") for link in links}
    marks = {}
    for sheet in _elements(members.get("xl/workbook.xml", b""), b"sheet"):
        path = paths.get(sheet.get("id"), "")
        xml = members.get(path[1:] if path.startswith("/") else f"xl/{path}", b"")
        rows, columns = [], []
        for element in _HIDDEN.finditer(xml):
            found = _attributes(element[0])
            if element[1] == b"row":
                rows.append(range(number := _whole(found, "r", 0), number + 1))
            else:
                columns.append(range(_whole(found, "min") - 1, _whole(found, "max")))
        # A table's filter is kept in a part of its own.
        is_filtered = b"filterColumn" in xml or (
            b"tablePart" in xml
            and any(b"filterColumn" in x for n, x in members.items() if n.startswith("xl/tables/"))
        )
        marks[sheet.get("name", "")] = Marks(tuple(rows), is_filtered, tuple(columns))
    return marks


def ods_marks(xml: bytes) -> dict[str, Marks]:
    """The marks of an ods file's content.xml, by sheet."""
    marks = {}
    for sheet in xml.split(b"</table:table>"):
        name, row, next_row, column, is_filtered = "", 0, 1, 0, False
        hidden, merges = [], []
        for element in _ODS_ELEMENT.finditer(sheet):
            is_plain = b"number-" not in element[0] and element[1].endswith(b"cell")
            found = {} if is_plain else _attributes(element[0])
            if element[1] == b"table":
                name = found.get("name", "")
            elif element[1] == b"table-row":
                row, column = next_row, 0
                next_row += _whole(found, "number-rows-repeated")
                if found.get("visibility") in ("filter", "collapse"):
                    hidden.append(range(row, next_row))
                    is_filtered |= found["visibility"] == "filter"
            else:
                down, across = (
                    _whole(found, f"number-{way}-spanned") for way in ("rows", "columns")
                )
                if down * across > 1:
                    merges.append(Merge(range(row, row + down), range(column, column + across)))
                column += _whole(found, "number-columns-repeated")
        marks[name] = Marks(tuple(hidden), is_filtered, merges=tuple(merges))
    return marks


def xls_marks(content: bytes, file_name: str) -> list[Marks]:
    """The marks of each sheet of an xls file, without the merges, which calamine gives."""
    marks, hidden, is_filtered, depth = [], [], False, 0
    for kind, body in _xls_records(content, file_name):
        if kind == _XLS_NEW_SHEET:
            depth += 1  # a chart starts again inside its sheet
        elif kind == _XLS_ROW and len(body) > 12 and body[12] & _XLS_NO_HEIGHT:
            hidden.append(range(number := int.from_bytes(body[:2], "little") + 1, number + 1))
        elif kind == _XLS_FILTER_ON:
            is_filtered = True
        elif kind == _XLS_END and not (depth := depth - 1):
            marks.append(Marks(tuple(hidden), is_filtered))
            hidden, is_filtered = [], False
    return marks[1:]  # the first part is about the whole workbook


def check_zipped_extent(members: dict[str, bytes], file_name: str) -> None:
    """Raises InputError if the sheets of an xlsx or ods file span too many cells."""
    sheets = (
        xml for name, xml in members.items() if name.startswith("xl/") and b"sheetData" in xml
    )
    ods_sheets = members.get("content.xml", b"").split(b"</table:table>")
    check_cells(sum(map(_xlsx_extent, sheets)) + sum(map(_ods_extent, ods_sheets)), file_name)


def check_xls_extent(content: bytes, file_name: str) -> None:
    """Raises InputError if an xls file's sheets, which all load at once, span too many cells."""
    earlier_sheets = rows = columns = 0
    for kind, body in _xls_records(content, file_name):
        if kind == _XLS_NEW_SHEET:
            earlier_sheets, rows, columns = earlier_sheets + rows * columns, 0, 0
        elif kind in _XLS_VALUED_CELLS and len(body) >= _XLS_PAIR.size:
            row, column = _XLS_PAIR.unpack_from(body)
            if kind == _XLS_RUN_OF_NUMBERS:
                column = int.from_bytes(body[-2:], "little")
            rows, columns = max(rows, row + 1), max(columns, column + 1)
    check_cells(earlier_sheets + rows * columns, file_name)


def _among(rows: range, row_numbers: Sequence[int]) -> range:
    return range(bisect_left(row_numbers, rows.start), bisect_left(row_numbers, rows.stop))


def _elements(xml: bytes, name: bytes) -> list[dict[str, str]]:
    return [_attributes(tag) for tag in re.findall(rb"<(?:\w+:)?%s\s[^<]*" % name, xml)]


def _attributes(tag: bytes) -> dict[str, str]:
    """By name, without its prefix."""
    return {
        name.decode().rpartition(":")[2]: html.unescape((double or single).decode(errors="replace"))
        for name, double, single in _ATTRIBUTE.findall(tag[:2000])
    }


def _whole(attributes: dict[str, str], name: str, default: int = 1) -> int:
    text = attributes.get(name, "")
    return int(text) if text.isdecimal() and len(text) < 10 else default


def _xlsx_extent(xml: bytes) -> int:
    rows, letters = 0, b"A"
    for cell in _VALUED_CELL.finditer(xml):
        rows = max(rows, int(cell[2]))
        letters = max(letters, cell[1], key=lambda column: (len(column), column))
    return rows * sum((c - ord("A") + 1) * 26**at for at, c in enumerate(reversed(letters)))


def _ods_extent(xml: bytes) -> int:
    """ODS writes a run of like rows or cells once, with a count."""
    row = column = rows = columns = 0
    for element in _ODS_ROW_OR_CELL.finditer(xml):
        repeated = _ODS_REPEAT.search(element[0])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if element[1] == b"row" else (row, column + count)
        if b"office:value-type" in element[0]:
            rows, columns = row, max(columns, column)
    return rows * columns


def _xls_records(content: bytes, file_name: str) -> Iterator[tuple[int, bytes]]:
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
