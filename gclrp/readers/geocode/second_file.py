"""Positions from a second file of points or boundaries, joined on a shared code or name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from gclrp.case import Case, SetAsideRow
from gclrp.errors import InputError
from gclrp.readers.formats.sheet import Table
from gclrp.readers.geocode.matches import MOST_SPOTS, Match, Spot, spelt_alike, unplaced
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.columns import POSITION_FIELDS
from gclrp.readers.places.keys import key_columns
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import Kind, is_on_earth, number_in, position_fields
from gclrp.readers.places.sheets import choose_layout
from gclrp.readers.places.values import read_positions
from gclrp.spelling import folded, name_key
from gclrp.words import quoted

_BETWEEN_DIGITS = re.compile(r"(?<=\d)\W+(?=\d)")
_MOST_COLUMNS = 60
_MOST_RIVALS = 8


class Pair(NamedTuple):
    """Two columns that share values."""

    own: str
    theirs: str
    sheet: str
    rows: int  # whose value the second file has
    weight: float

    @property
    def names(self) -> tuple[str, str, str]:
        return self.own, self.theirs, self.sheet

    @property
    def label(self) -> str:
        sheet = f" in {quoted(self.sheet)}" if self.sheet else ""
        return f"{quoted(self.own)} = {quoted(self.theirs)}{sheet}"


class Join(NamedTuple):
    """The columns on which two files were joined, and a match for each row."""

    pair: Pair
    pairs: list[Pair]  # it and its rivals, the likeliest first
    matches: list[Match]
    notes: list[str]


def join_positions(
    case: Case, kind: Kind, tables: Sequence[Table], on: Sequence[str] = (), epsg: int | None = None
) -> Join:
    """Matches from a second file. `on` is the rows' header, its header and perhaps its sheet."""
    rows = unplaced(case, kind)
    own = {header: list(map(_key, cells)) for header, cells in key_columns(rows).items()}
    sources = {s.table.sheet: s for s in _sources(tables, case.planar, epsg)}
    pairs = [pair for source in sources.values() for pair in _pairs(own, source)]
    pairs.sort(key=lambda pair: -pair.weight)
    wanted = [folded(part) for part in on]
    pair = next((p for p in pairs if list(map(folded, p.names))[: len(on)] == wanted), None)
    if pair is None:
        theirs = dict.fromkeys(header for source in sources.values() for header in source.keys)
        shared = f"{quoted(on[0])} and {quoted(on[1])} share no value" if on else "None is shared"
        raise InputError(
            f"{tables[0].file} gives no position for these {kind}: it takes a column of codes "
            f"or names that both files have. {shared}. The {kind} have: {', '.join(own)}. "
            f"{tables[0].file} has: {', '.join(theirs)}."
        )
    source = sources[pair.sheet]
    matches = _matches(rows, own, source, pair, [p for p in pairs if p.sheet == pair.sheet])
    if not on and _are_row_numbers(source.keys[pair.theirs]):
        doubt = "both columns may only number their rows"
        matches = [match._replace(doubt=match.doubt or doubt) for match in matches]
    rivals = [p for p in pairs[:_MOST_RIVALS] if p == pair or p.weight >= pairs[0].weight / 10]
    return Join(pair, rivals if pair in rivals else [*rivals, pair], matches, source.notes)


@lru_cache(maxsize=2**16)
def _key(cell: str) -> str:
    """Spreadsheets drop a code's first zeros. 1-12 and 11-2 stay apart."""
    key = ".".join(map(name_key, _BETWEEN_DIGITS.split(cell.removesuffix(".0"))))
    return (key.lstrip("0") or "0") if key.isdigit() else key


@dataclass(frozen=True)
class _Source:
    """A sheet or layer of the second file, with only its rows that have a position."""

    layout: Layout
    kept: list[int]
    xy: list[tuple[float, float]]
    notes: list[str]

    @property
    def table(self) -> Table:
        return self.layout.table

    @cached_property
    def keys(self) -> dict[str, list[str]]:
        positions = {self.layout.columns.get(field) for field in POSITION_FIELDS}
        headers = [header for header in self.table.headers if header not in positions]
        columns = ((header, self.table.column(header)) for header in headers[:_MOST_COLUMNS])
        return {header: [_key(cells[at][:200]) for at in self.kept] for header, cells in columns}

    def index(self, header: str) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for at, key in enumerate(self.keys[header]):
            found.setdefault(key, []).append(at)
        found.pop("", None)
        return found

    def is_one_place(self, found: Sequence[int]) -> bool:
        return bool(found) and all(self.xy[at] == self.xy[found[0]] for at in found)

    def spot(self, at: int, telling: Sequence[str]) -> Spot:
        headers = filter(None, (self.layout.columns.get("name"), *telling))
        shown = (self.table.cell(self.kept[at], header) for header in headers)
        label = ", ".join(dict.fromkeys(filter(None, shown)))
        return Spot(f"{label} (row {self.table.row_numbers[self.kept[at]]})", *self.xy[at])


def _sources(tables: Sequence[Table], planar: bool, epsg: int | None) -> list[_Source]:
    sources = []
    for table in tables:
        layout = choose_layout([table], "depots", Choices(epsg=epsg))
        cells, notes = read_positions(layout)
        points = ([number_in(row, field) for field in position_fields(planar)] for row in cells)
        xy = {at: (x, y) for at, (x, y) in enumerate(points) if x is not None and y is not None}
        if not planar:  # (0, 0) stands for a missing position
            xy = {at: point for at, point in xy.items() if any(point) and is_on_earth(*point)}
        if xy:
            sources.append(_Source(layout, list(xy), list(xy.values()), [*table.notes, *notes]))
    if not sources:
        wanted = "x and y on a plane" if planar else "latitude and longitude, points or boundaries"
        raise InputError(f"{tables[0].file} has no positions either. Give a file with {wanted}.")
    return sources


def _pairs(own: dict[str, list[str]], source: _Source) -> Iterator[Pair]:
    """Weighed by the places that they tell apart: a province's name matches every row too."""
    distinct = {header: set(keys) for header, keys in own.items()}
    for theirs in source.keys:
        index = source.index(theirs)
        for header, keys in own.items():
            if not (shared := distinct[header] & index.keys()):
                continue
            single = {key for key in shared if source.is_one_place(index[key])}
            weight = (len(single) + len(shared)) / 2
            weight *= 0.2 if _are_row_numbers(source.keys[theirs]) else 1
            weight += 0.1 * (folded(header) == folded(theirs))
            yield Pair(header, theirs, source.table.sheet, sum(k in shared for k in keys), weight)


def _are_row_numbers(keys: list[str]) -> bool:
    return all(key.isdecimal() and len(key) < 9 and int(key) <= 2 * len(keys) for key in keys)


def _matches(
    rows: list[SetAsideRow],
    own: dict[str, list[str]],
    source: _Source,
    pair: Pair,
    pairs: list[Pair],
) -> list[Match]:
    index, keys = source.index(pair.theirs), own[pair.own]
    alike = spelt_alike((key for key in keys if key not in index), index)
    witnesses = _witnesses(own, source, pair, pairs)
    telling = [other.theirs for other in (pair, *witnesses[:1])]
    matches = []
    for at, (row, key) in enumerate(zip(rows, keys, strict=True)):
        found, doubt = index.get(key, [])[:_MOST_COLUMNS], ""
        if not found:
            found = [place for near in alike.get(key, ()) for place in index[near]][:_MOST_COLUMNS]
            doubt = "it is spelt differently"
        is_contradicted = False
        for witness in witnesses:  # two districts of one name differ in their province
            if said := own[witness.own][at]:
                theirs = source.keys[witness.theirs]
                agreeing = [place for place in found if theirs[place] == said]
                if not agreeing and witness.weight < pair.weight / 2:
                    doubt = doubt or f"its {quoted(witness.own)} differs"
                    is_contradicted = True
                found = agreeing or found
        if source.is_one_place(found):
            found = found[:1]
        elif not doubt:
            doubt = f"{len(found)} places go by it"
        spots = tuple(source.spot(place, telling) for place in found[:MOST_SPOTS])
        stands_out = len(spots) == 1 and not is_contradicted
        matches.append(Match(row, spots, doubt if spots else "", has_likeliest=stands_out))
    return matches


def _witnesses(
    own: dict[str, list[str]], source: _Source, pair: Pair, pairs: list[Pair]
) -> list[Pair]:
    """Other pairs of columns that agree on most of the rows that this pair joins."""
    index = source.index(pair.theirs)
    joined = [(at, index[key]) for at, key in enumerate(own[pair.own]) if key in index][:500]

    def agrees(other: Pair) -> bool:
        ours, theirs = own[other.own], source.keys[other.theirs]
        same = sum(
            any(theirs[p] == ours[at] for p in found[:_MOST_COLUMNS]) for at, found in joined
        )
        return 2 * same > len(joined)

    return [p for p in pairs if p.own != pair.own and p.theirs != pair.theirs and agrees(p)]
