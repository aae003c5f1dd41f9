"""Rows with no position, what they can be known by, and where they might be."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from rapidfuzz import fuzz, process

from gclrp.case import Case, SetAsideRow
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import (
    Kind,
    amended,
    position_fields,
    rows_of,
    set_aside_of,
    with_rows,
)

KEY_PREFIX = "key:"
MOST_SPOTS = 5

_MOST_KEYS = 12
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

    @property
    def id(self) -> str:
        return self.row.cells["id"]

    @property
    def is_sure(self) -> bool:
        return bool(self.spots) and not self.doubt


def key_cells(layout: Layout) -> list[dict[str, str]]:
    """For each row of a file with no positions, the codes and names that could locate it."""
    table = layout.table
    if layout.has_positions:
        return [{} for _ in table.rows]
    naming = [layout.columns[field] for field in ("id", "name") if field in layout.columns]
    unread = [header for header in table.headers if header not in layout.columns.values()]
    columns = {header: table.column(header) for header in (*naming, *unread)}
    fit = [header for header, cells in columns.items() if _could_be_keys(cells)]
    # Words and lettered codes come before plain numbers, which are mostly figures.
    fit.sort(key=lambda h: (h not in naming, all(map(str.isdigit, table.sample(h)))))
    return [
        {KEY_PREFIX + h: str(columns[h][at]) for h in fit[:_MOST_KEYS] if columns[h][at]}
        for at in range(len(table.rows))
    ]


def _could_be_keys(cells: list[str]) -> bool:
    distinct = set(cells) - {""}
    fractions = sum("." in cell and cell.replace(".", "", 1).isdigit() for cell in distinct)
    return 2 * fractions < len(distinct) and max(map(len, distinct)) <= _LONGEST_KEY


def key_columns(rows: Sequence[SetAsideRow]) -> dict[str, list[str]]:
    """By header. A row that was typed, or whose file had positions, has only its name and id."""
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
