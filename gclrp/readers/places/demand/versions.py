"""Columns that give one figure in several versions, such as requested and approved, or two years.

Versions are rivals: one of them is the demand, and their sum means nothing.
"""

import re
from functools import lru_cache

import numpy as np

from gclrp.readers.cells.moments import is_month, is_year
from gclrp.readers.cells.units import KG, LITRES, without_units
from gclrp.readers.cells.vocabulary import meaning_of, meanings, words_besides
from gclrp.readers.cells.words import words_of
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import parts_of, sampled, stated_measure

_LIKELIEST_FIRST = (
    "typical",
    "asked",
    "to_deliver",
    "planned",
    "granted",
    "most",
    "least",
    "actual",
)
_NO_SUBJECT = ("figures", "columns.demand", "periods", "remarks.total", "people.filler")
_NUMBERED_TIME = re.compile(r"(?:^| )([qswr]|wk|fy|day|quarter|phase) ?\d+(?= |$)")
_CLOSE_RATIO = 2
_CLOSE_SHARE = 0.75  # of the rows

_Ways = list[list[str]]  # sets of headers, of which one is to be taken


def said_of(header: str) -> set[str]:
    """What a header says of its figure, as keys of the vocabulary's `figures`."""
    return {*meanings(header, "figures"), *meanings(header.lower(), "figures")}  # StDev is a word


@lru_cache(maxsize=2**14)
def subject_of(header: str) -> tuple[str, ...]:
    """What a header counts, without its version or unit: `Rice approved 2024 (t)` is `rice`."""
    text = _NUMBERED_TIME.sub("", " ".join(words_of(without_units(header))))
    times = set(_times(header))
    words = (word for word in words_besides(text, *_NO_SUBJECT) if word not in times)
    return tuple(sorted(w for w in words if meaning_of(w, "units") not in (*KG, *LITRES)))


def versions_of(table: Table, headers: list[str]) -> list[list[str]]:
    """Sets of these columns, each with one version of every good, the likeliest set first."""
    by_subject: dict[tuple[str, ...], list[str]] = {}
    for header in headers:
        by_subject.setdefault(subject_of(header), []).append(header)
    by_good: dict[tuple[str, ...], list[_Ways]] = {}
    for group in by_subject.values():
        good = _bulk_good(table, group[0])
        key = (*good, str(stated_measure(table, group[0]))) if good else (group[0],)
        by_good.setdefault(key, []).append(_by_version(table, group))
    options = [ways for subjects in by_good.values() for ways in _of_one_good(table, subjects)]
    picks = (
        {header for ways in options for header in ways[min(at, len(ways) - 1)]}
        for at in range(max(map(len, options), default=1))
    )
    return [[header for header in headers if header in picked] for picked in picks]


def _times(header: str) -> list[str]:
    """The words that date a header: `2024`, `Jan 24`, `Q1`, `round 2`."""
    words = words_of(header)
    is_dated = (
        any(is_month(word) or is_year(word) for word in words)
        or "moment" in meanings(header, "remarks")
        or _NUMBERED_TIME.search(" ".join(words))
    )
    if not is_dated:
        return []
    return [w for w in words if w.isdecimal() or is_month(w) or "moment" in meanings(w, "remarks")]


def _by_version(table: Table, headers: list[str]) -> _Ways:
    """Columns of one subject, grouped by version. A version may come in two units."""
    versions: dict[frozenset[str], list[str]] = {}
    for header in headers:
        said = set(words_of(header)) - set(words_besides(header, "figures"))
        versions.setdefault(frozenset([*said, *_times(header)]), []).append(header)

    def rank(version: list[str]) -> tuple[bool, bool, int, bool, int, int]:
        header = version[0]
        said, times = said_of(header), _times(header)
        stage = max((at for at, s in enumerate(_LIKELIEST_FIRST) if s in said), default=-1)
        is_weight = any(stated_measure(table, each).unit in KG for each in version)
        year = max((int(word) for word in times if is_year(word)), default=0)
        place = table.headers.index(header) if times else 0  # later dates stand to the right
        return "actual" in said, not is_weight, stage, bool(times), -year, -place

    return sorted(versions.values(), key=rank)


def _bulk_good(table: Table, header: str) -> list[str]:
    """The words for the good that a header names, unless it is plainly one part of that good."""
    good = set(words_of(header)) - set(words_besides(header, "goods"))
    is_part = meanings(header, "people").keys() - {"filler"} or "subset" in meanings(
        header, "remarks"
    )
    if not good or is_part or "item" in meanings(header, "goods") or header in _totalled(table):
        return []
    return sorted(good)


def _totalled(table: Table) -> set[str]:
    """The columns of totals, and those that they add up."""
    totals = (header for header in table.headers if "total" in meanings(header, "remarks"))
    return table.kept("totalled", lambda: {h for t in totals for h in (t, *parts_of(table, t))})


def _of_one_good(table: Table, subjects: list[_Ways]) -> list[_Ways]:
    """Under unknown words, a good's columns may be versions of it, or kinds that add up."""
    if len(subjects) == 1 or all(ways[1:] for ways in subjects):
        return subjects
    apart = [version for ways in subjects for version in ways]
    together = [header for ways in subjects for header in ways[0]]
    is_granted = ["granted" in said_of(version[0]) for version in apart]
    are_versions = (
        any(ways[1:] for ways in subjects)
        or (any(is_granted) and not all(is_granted))
        or all(_are_close(table, together[0], other) for other in together[1:])
    )
    return [[*apart, together] if are_versions else [together, *apart]]


def _are_close(table: Table, *headers: str) -> bool:
    figures = np.array([sampled(table, header) for header in headers])
    low, high = figures.min(axis=0), figures.max(axis=0)
    return bool(high.any() and np.mean((high <= _CLOSE_RATIO * low)[high > 0]) >= _CLOSE_SHARE)
