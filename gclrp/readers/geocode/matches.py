"""Rows with no position, and where they might be."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from rapidfuzz import fuzz, process

from gclrp.case import Case, SetAsideRow
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.case_rows import rows_of, set_aside_of, with_rows
from gclrp.readers.places.rows import Kind, amended, position_fields

MOST_SPOTS = 5

_ALIKE = 80  # out of 100
_MOST_COMPARISONS = 50_000_000  # a few seconds' worth


class Spot(NamedTuple):
    """A position that is offered for a row."""

    label: str
    x: float
    y: float


class Match(NamedTuple):
    """A row with no position, and the spots that were found for it."""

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


def unplaced(case: Case, kind: Kind) -> list[SetAsideRow]:
    """The rows that are set aside with no position at all."""
    fields = position_fields(case.planar)
    return [row for row in set_aside_of(case, kind) if not any(map(row.cells.get, fields))]


def with_positions(case: Case, kind: Kind, spots: Mapping[str, Spot]) -> Case:
    """The case with these rows placed. `spots` are by the rows' ids."""
    x, y = position_fields(case.planar)

    def placed(row: SetAsideRow) -> SetAsideRow:
        spot = spots.get(row.cells["id"])
        return amended(row, {x: number_text(spot.x), y: number_text(spot.y)}) if spot else row

    return with_rows(case, kind, [placed(row) for row in rows_of(case, kind)])


def sure_spots(matches: Iterable[Match]) -> dict[str, Spot]:
    """By the row's id, the spot of each match that is in no doubt."""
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
