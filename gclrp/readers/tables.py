"""A file's bytes in; its tables out. The content tells the format: file names often lie."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from itertools import pairwise

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gclrp.errors import InputError
from gclrp.readers.benchmarks import benchmark_tables, is_benchmark
from gclrp.readers.cells.numbers import TypedNumber, parse_number
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.formats.header import Row, filled
from gclrp.readers.formats.limits import check_size, damaged, is_zip, unpack
from gclrp.readers.formats.marks import (
    Marks,
    Merge,
    check_xls_extent,
    check_zipped_extent,
    ods_marks,
    xls_marks,
    xlsx_marks,
)
from gclrp.readers.formats.sheet import Table, find_table
from gclrp.readers.formats.text import decode, read_delimited
from gclrp.readers.maps import is_binary_map, is_map_text, read_layers
from gclrp.readers.maps.json_maps import without_separators
from gclrp.readers.maps.shapes import as_tables

_XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"

_MOST_BLOCKS = 50


def read_tables(content: bytes, file_name: str, encoding: str | None = None) -> list[Table]:
    """One table for each sheet or layer with rows in it; at least one."""
    check_size(content, file_name)
    tables = [table for table in _tables(content, file_name, encoding) if table.rows]
    if not tables:
        raise InputError(
            f"{file_name} has no rows of data. It needs a row of headers and a row for each entry."
        )
    return tables


def _tables(content: bytes, file_name: str, encoding: str | None) -> list[Table]:
    if content.startswith(_XLS_SIGNATURE):
        check_xls_extent(content, file_name)
        return _read_workbook(content, file_name)
    if is_zip(content):
        members = unpack(content, file_name)
        if not _is_workbook(members):
            return as_tables(read_layers(content, file_name, encoding))
        check_zipped_extent(members, file_name)
        return _read_workbook(content, file_name)
    if is_binary_map(content):
        return as_tables(read_layers(content, file_name, encoding))
    if is_benchmark(content):
        return benchmark_tables(content, file_name)
    text, notes = decode(without_separators(content), file_name, encoding)
    if is_map_text(text):
        return as_tables(read_layers(content, file_name, encoding))
    table = read_delimited(text, file_name)
    return _blocks_of(replace(table, notes=notes + table.notes)) if table else []


def _is_workbook(members: dict[str, bytes]) -> bool:
    return "content.xml" in members or any(name.startswith("xl/") for name in members)


def _read_workbook(content: bytes, file_name: str) -> list[Table]:
    """The tables on each sheet, hidden sheets last."""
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
    tables.sort(key=lambda table: table.is_hidden)
    return [block for table in tables for block in _blocks_of(table)]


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


def _blocks_of(table: Table) -> list[Table]:
    """A table cut in pieces wherever a new header starts, under which figures mean other things."""
    latitude = next((h for h in table.headers if field_of(h) == "lat"), None)
    cells = table.column(latitude) if latitude else []
    worded = (at for at, cell in enumerate(cells) if at and not any(map(str.isdigit, cell)))
    headers = [at for at in worded if _is_header(table.rows[at])]
    if not 0 < len(headers) < _MOST_BLOCKS:
        return [table]
    starts = [at - (filled(table.rows[at - 1]) == 1 and at > 1) for at in headers]  # with its title
    first = replace(table, rows=table.rows[: starts[0]], row_numbers=table.row_numbers[: starts[0]])
    rest = (_block(table, start, end) for start, end in pairwise([*starts, len(table.rows)]))
    name = table.sheet or _name(table, table.caption, table.row_numbers[0])
    return [replace(first, sheet=name), *filter(None, rest)]


def _is_header(row: Row) -> bool:
    return {"lat", "lon"} <= set(map(field_of, row)) and not any(map(parse_number, row))


def _block(table: Table, start: int, end: int) -> Table | None:
    rows = dict(zip(table.row_numbers[start:end], table.rows[start:end], strict=True))
    grid = (rows.get(number, ()) for number in range(1, max(rows) + 1))
    block = find_table(grid, table.file, separator=table.separator, marks=table.marks)
    if block is None:
        return None
    name = _name(table, block.caption, min(rows))
    return replace(block, sheet=name, is_hidden=table.is_hidden)


def _name(table: Table, caption: str, row: int) -> str:
    return f"{caption[:40] or table.sheet or 'Table'} from row {row}"
