"""Positions from the gazetteer: which column and country to search, and each name's towns."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gclrp import gazetteer
from gclrp.arrays import Floats, evenly
from gclrp.case import Case, SetAsideRow
from gclrp.errors import InputError
from gclrp.gazetteer import Town, name_key
from gclrp.readers.cells.words import folded, quoted
from gclrp.readers.locating.areas import areas_of
from gclrp.readers.locating.matches import Match, key_columns, spelt_alike, unplaced
from gclrp.readers.locating.verdicts import Entry, Namesake, judged
from gclrp.readers.places.rows import Kind

_SAMPLED_PLACES = 100
_QUALIFIED = re.compile(r"([^,(]+)[,(]([^,()]+).*")
_TITLE = re.compile(r"^(city|town|municipality) of | (city|town|merkez)$")


class Lookup(NamedTuple):
    column: str
    columns: list[str]
    countries: list[str]  # the codes of those searched; empty if nothing tells which
    matches: list[Match]


def find_towns(
    case: Case, kind: Kind, country: str | None = None, column: str | None = None
) -> Lookup:
    """Looks in the countries of the case's other places, or else in the one most names point to."""
    if case.planar:
        raise InputError("Towns cannot be placed on a plane. Give a file with their x and y.")
    rows = unplaced(case, kind)
    columns = key_columns(rows)
    own = [row.cells.get("name", "") for row in rows]
    column = _column(columns, column, own)
    names = columns.get(column, own)
    anchors = np.array([(place.x, place.y) for place in case.places]).reshape(-1, 2)
    codes = [country_code(country)] if country else _countries(anchors, names)
    others = {header: cells for header, cells in columns.items() if cells not in (names, own)}
    entries = _entries(rows, names, others, gazetteer.spellings_in(codes))
    matches = judged(entries, case.places, is_country_known=bool(country) or len(anchors) > 0)
    return Lookup(column, list(columns), codes, matches)


def country_code(country: str) -> str:
    for code, name in gazetteer.countries().items():
        if name_key(country) in (code.lower(), name_key(name)):
            return code
    raise InputError(
        f"{quoted(country)} is not a known country. Give its code of two letters, such as MG."
    )


def _column(columns: dict[str, list[str]], wanted: str | None, own: list[str]) -> str:
    if wanted is None:
        return next((header for header in columns if columns[header] == own), next(iter(columns)))
    if found := [header for header in columns if folded(header) == folded(wanted)]:
        return wanted if wanted in found else found[0]
    raise InputError(f"There is no column {quoted(wanted)}. Choose from: {', '.join(columns)}.")


def _countries(anchors: Floats, names: list[str]) -> list[str]:
    sample = evenly(anchors.tolist(), _SAMPLED_PLACES)
    near = dict.fromkeys(gazetteer.nearest_town(x, y).country for x, y in sample)
    # A name that many countries have says little for any of them.
    votes: dict[str, float] = defaultdict(float)
    for towns in gazetteer.towns_named(set(names)).values():
        for code in (having := {town.country for town in towns}):
            votes[code] += 1 / len(having)
    ranked = sorted(votes, key=lambda code: (-votes[code], code))
    is_clear = bool(ranked) and (not ranked[1:] or votes[ranked[0]] > 1.5 * votes[ranked[1]])
    # Depots may be across a border from the towns that they serve.
    is_backed = is_clear and (not near or votes[ranked[0]] >= 2)
    return list(dict.fromkeys([*(ranked[:1] if is_backed else []), *near]))


def _entries(
    rows: list[SetAsideRow],
    names: list[str],
    columns: dict[str, list[str]],
    known: dict[str, list[Town]],
) -> list[Entry]:
    """A row's areas are in its other `columns`, or after its name, as in "Pilar, Sorsogon"."""
    splits = list(map(_QUALIFIED.fullmatch, names))
    stems = [split[1] if split else name for split, name in zip(splits, names, strict=True)]
    endings = [split[2].strip() if split else "" for split in splits]
    towns = [known.get(name_key(stem), []) for stem in stems]
    areas = areas_of({**columns, "": endings}, towns, known)
    bare = [
        stem if any(area.divisions and not area.header for area in own) else name
        for name, stem, own in zip(names, stems, areas, strict=True)
    ]
    return list(map(Entry, rows, _namesakes(bare, known), areas))


def _namesakes(names: list[str], known: dict[str, list[Town]]) -> list[list[Namesake]]:
    """For each name, the towns that go by it, then by a part of it, then by one spelt alike."""
    alike = spelt_alike((key for key in map(name_key, names) if key not in known), known)

    def towns(name: str) -> list[Namesake]:
        key = name_key(name)
        flaws = dict.fromkeys((key, name_key(_TITLE.sub("", folded(name)))), "")
        for part in _parts(name):
            flaws.setdefault(part, "only a part of the name is a town's")
        for near in alike.get(key, ()):
            flaws.setdefault(near, "it is spelt differently")
        return [
            Namesake(town, name_key(town.name) == spelling, flaw)
            for spelling, flaw in flaws.items()
            for town in known.get(spelling, ())
        ]

    found = {name: towns(name) for name in set(names)}
    return [found[name] for name in names]


def _parts(name: str) -> list[str]:
    """Keys of the runs of words in a name such as Mosul camp 2, longest first."""
    words = folded(name).split()[:6]
    ends = [(start, end) for end in range(len(words) + 1) for start in range(end)]
    keys = (name_key("".join(words[start:end])) for start, end in ends)
    return sorted((key for key in dict.fromkeys(keys) if len(key) > 3), key=len, reverse=True)
