"""Any planner's file as tables. The content tells the format: file names often lie."""

from dataclasses import replace

from gclrp.errors import InputError
from gclrp.readers.benchmarks.as_case import benchmark_tables, is_benchmark
from gclrp.readers.formats.blocks import blocks_of
from gclrp.readers.formats.decoding import decode
from gclrp.readers.formats.delimited import read_delimited
from gclrp.readers.formats.extents import check_xls_extent, check_zipped_extent
from gclrp.readers.formats.limits import check_size, is_zip, unpack
from gclrp.readers.formats.maps.any_map import is_binary_map, is_map_text, read_layers
from gclrp.readers.formats.maps.json_dialects import without_separators
from gclrp.readers.formats.maps.shapes import as_tables
from gclrp.readers.formats.sheet import Table
from gclrp.readers.formats.workbook import XLS_SIGNATURE, is_workbook, read_workbook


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
    if content.startswith(XLS_SIGNATURE):
        check_xls_extent(content, file_name)
        return _apart(read_workbook(content, file_name))
    if is_zip(content):
        members = unpack(content, file_name)
        if not is_workbook(members):
            return as_tables(read_layers(content, file_name, encoding))
        check_zipped_extent(members, file_name)
        return _apart(read_workbook(content, file_name))
    if is_binary_map(content):
        return as_tables(read_layers(content, file_name, encoding))
    if is_benchmark(content):
        return benchmark_tables(content, file_name)
    text, notes = decode(without_separators(content), file_name, encoding)
    if is_map_text(text):
        return as_tables(read_layers(content, file_name, encoding))
    table = read_delimited(text, file_name)
    return blocks_of(replace(table, notes=notes + table.notes)) if table else []


def _apart(sheets: list[Table]) -> list[Table]:
    return [block for sheet in sheets for block in blocks_of(sheet)]
