"""Tables that stand one under another on a sheet, told apart as if each had a sheet of its own."""

from dataclasses import replace
from itertools import pairwise

from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.formats.heading import Row, filled
from gclrp.readers.formats.sheet import Table, find_table

_MOST_BLOCKS = 50


def blocks_of(table: Table) -> list[Table]:
    """A new header starts one. Read under the first header, its figures would mean other things."""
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
