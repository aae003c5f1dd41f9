"""Rows with no position, what they can be known by, and where they might be."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz, process

from gclrp.case import Case, SetAsideRow
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import (
    Kind,
    amended,
    position_fields,
    rows_of,
    set_aside_of,
    with_rows,
)
from gclrp.spelling import folded

KEY_PREFIX = "key:"
NEIGHBOURS = "neighbours"
"""A cell of names from the row's own area, one a line: a place does not keep its province."""
MOST_SPOTS = 5

_FIGURE = re.compile(r"(?!0)\d")
_MOST_KEYS = 12
_MOST_NEIGHBOURS = 8
_LONGEST_KEY = 80
_ALIKE = 80  # out of 100
_MOST_COMPARISONS = 50_000_000  # a few seconds' worth


class Spot(NamedTuple):
    label: str
    x: float
    y: float


class Match(NamedTuple):
    row: SetAsideRow
    spots: tuple[Spot, ...]  # the likeliest first; empty if nothing was found
    doubt: str = ""  # why the first must not be taken without asking
    area: str = ""  # the row's own province or district, as its file has it
    has_likeliest: bool = True  # whether the first is a fair guess, and ahead of the rest

    @property
    def id(self) -> str:
        return self.row.cells["id"]

    @property
    def is_sure(self) -> bool:
        return bool(self.spots) and not self.doubt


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
    unread = {header: header for header in table.headers if header not in layout.columns.values()}
    headers = naming | unread
    columns = {key: table.column(header) for key, header in headers.items()}
    fit = [key for key, cells in columns.items() if _could_be_keys(cells)]
    areas = [key for key in fit if key in unread and is_area_header(key)]
    # Words and lettered codes come before plain numbers, which are mostly figures.
    fit.sort(key=lambda key: all(map(str.isdigit, table.sample(headers[key]))))
    kept = list(dict.fromkeys([*(key for key in naming if key in fit), *areas, *fit]))[:_MOST_KEYS]
    names = table.column(layout.columns["name"]) if "name" in layout.columns else []
    neighbours = _neighbours(names, [columns[key] for key in areas], is_placed)

    def cells(at: int) -> dict[str, str]:
        keys = {KEY_PREFIX + key: str(columns[key][at]) for key in kept if columns[key][at]}
        return keys | ({NEIGHBOURS: neighbours[at]} if at in neighbours else {})

    return [{} if placed else cells(at) for at, placed in enumerate(is_placed)]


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


def key_columns(rows: Sequence[SetAsideRow]) -> dict[str, list[str]]:
    """By header. A row that was typed has only its name and id."""
    fields = {field: None for row in rows for field in row.cells if field.startswith(KEY_PREFIX)}
    columns = {
        field.removeprefix(KEY_PREFIX): [row.cells.get(field, "") for row in rows]
        for field in fields
    }
    for field in ("name",) if fields else ("name", "id"):
        cells = [row.cells.get(field, "") for row in rows]
        if any(cells) and cells not in columns.values():
            columns[field] = cells
    return columns


def unplaced(case: Case, kind: Kind) -> list[SetAsideRow]:
    fields = position_fields(case.planar)
    return [row for row in set_aside_of(case, kind) if not any(map(row.cells.get, fields))]


def with_positions(case: Case, kind: Kind, spots: Mapping[str, Spot]) -> Case:
    """`spots` are by the rows' ids."""
    x, y = position_fields(case.planar)

    def placed(row: SetAsideRow) -> SetAsideRow:
        spot = spots.get(row.cells["id"])
        return amended(row, {x: number_text(spot.x), y: number_text(spot.y)}) if spot else row

    return with_rows(case, kind, [placed(row) for row in rows_of(case, kind)])


def sure_spots(matches: Iterable[Match]) -> dict[str, Spot]:
    return {match.id: match.spots[0] for match in matches if match.is_sure}


def spelt_alike(keys: Iterable[str], known: Collection[str]) -> dict[str, list[str]]:
    """For each key, the known ones that are nearly it, nearest first. A code is right or wrong."""
    words = [key for key in dict.fromkeys(keys) if len(key) > 3 and key.isalpha()]
    choices = list(known)
    return {
        word: [
            found
            for found, _, _ in process.extract(
                word, choices, scorer=fuzz.ratio, score_cutoff=_ALIKE, limit=MOST_SPOTS
            )
        ]
        for word in words[: _MOST_COMPARISONS // (len(choices) + 1)]
    }
