"""What a row with no position keeps, so that `geocode` can find one: codes, names and areas."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from gclrp.case import SetAsideRow
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.layout import Layout
from gclrp.spelling import folded

_KEY_PREFIX = "key:"
NEIGHBOURS = "neighbours"
"""A cell of names from the row's own area, one a line."""

_FIGURE = re.compile(r"(?!0)\d")
_MOST_KEYS = 12
_MOST_NEIGHBOURS = 8
_LONGEST_KEY = 80


def key_cells(layout: Layout) -> list[dict[str, str]]:
    """For each row with no position, the codes, names and neighbours that could locate it."""
    table, is_placed = layout.table, _placed(layout)
    if all(is_placed):
        return [{} for _ in table.rows]
    naming = {
        field if layout.has_positions else layout.columns[field]: layout.columns[field]
        for field in ("id", "name")
        if field in layout.columns
    }
    unread = {header: header for header in table.headers if header not in layout.taken}
    headers = naming | unread
    columns = {key: table.column(header) for key, header in headers.items()}
    fit = [key for key, cells in columns.items() if _could_be_keys(cells)]
    areas = [key for key in fit if key in unread and is_area_header(key)]
    # Words and lettered codes come before plain numbers, which are mostly figures.
    fit.sort(key=lambda key: all(map(str.isdigit, table.sample(headers[key]))))
    kept = list(dict.fromkeys([*(key for key in naming if key in fit), *areas, *fit]))[:_MOST_KEYS]
    neighbours = _neighbours(layout.column("name"), [columns[key] for key in areas], is_placed)

    def cells(at: int) -> dict[str, str]:
        keys = {_KEY_PREFIX + key: str(columns[key][at]) for key in kept if columns[key][at]}
        return keys | ({NEIGHBOURS: neighbours[at]} if at in neighbours else {})

    return [{} if placed else cells(at) for at, placed in enumerate(is_placed)]


def key_columns(rows: Sequence[SetAsideRow]) -> dict[str, list[str]]:
    """By header, the cells that these rows can be found by. A typed row has only a name and id."""
    fields = {field: None for row in rows for field in row.cells if field.startswith(_KEY_PREFIX)}
    columns = {
        field.removeprefix(_KEY_PREFIX): [row.cells.get(field, "") for row in rows]
        for field in fields
    }
    for field in ("name",) if fields else ("name", "id"):
        cells = [row.cells.get(field, "") for row in rows]
        if any(cells) and cells not in columns.values():
            columns[field] = cells
    return columns


def is_area_header(header: str) -> bool:
    """Whether a column is headed as one of provinces, districts or the like."""
    return "area" in meanings(header)


def _placed(layout: Layout) -> list[bool]:
    """Whether each row has a position. A blank, "n/a" and 0, 0 are none."""
    headers = (layout.columns[field] for field in POSITION_FIELDS if field in layout.columns)
    columns = [layout.table.column(header) for header in headers]
    if not (layout.has_positions and columns):
        return [layout.has_positions] * len(layout.table.rows)
    return [bool(_FIGURE.search("".join(cells))) for cells in zip(*columns, strict=True)]


def _neighbours(names: list[str], areas: list[list[str]], is_placed: list[bool]) -> dict[int, str]:
    """By row, some names from the smallest area that it shares, those with a position first."""
    times = Counter(names)
    single = [at for at, name in enumerate(names) if name and times[name] == 1]
    single.sort(key=lambda at: not is_placed[at])
    found = {}
    for cells in sorted(areas, key=lambda cells: len(set(cells))):
        keys = list(map(folded, cells))
        members: dict[str, list[str]] = defaultdict(list)
        for at in single:
            members[keys[at]].append(names[at])
        for at, key in enumerate(keys):
            if key and len(members[key]) > 2:
                found[at] = "\n".join(members[key][:_MOST_NEIGHBOURS])
    return found


def _could_be_keys(cells: list[str]) -> bool:
    distinct = set(cells) - {""}
    fractions = sum("." in cell and cell.replace(".", "", 1).isdigit() for cell in distinct)
    return 2 * fractions < len(distinct) and max(map(len, distinct)) <= _LONGEST_KEY
