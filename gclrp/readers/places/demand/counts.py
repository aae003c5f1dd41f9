"""Columns of figures, and which of them add up to which."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.readers.cells.numbers import is_month, is_year, parse_number
from gclrp.readers.cells.units import (
    KG,
    LITRES,
    Measure,
    measure_in,
    measure_in_title,
    without_units,
)
from gclrp.readers.cells.vocabulary import meaning_of, meanings, words_besides
from gclrp.readers.formats.sheet import Table
from gclrp.spelling import words_of

SEXES = frozenset({"male", "female", "men", "women"})
SEX_OR_AGE = SEXES | {"age"}
"""The meanings, among the vocabulary's `people`, that are only a part of everybody."""

_MOST_PARTS = 40
_SEX_BY_LETTER = re.compile(r"(?i)^([mf])(?:[ _.]*(?=[<>\d])|$)|(?<=[\d+ _(])([mf])\)?$")
_CENSUS_CODE = re.compile(r"([TMF])_(?:T([LMF])|(\d\d(?:_\d\d|[Pp]lus)))")  # as OCHA's tables have
_AGE_BAND = re.compile(r"\d\d? ?[-–] ?\d\d?|[<>] ?\d\d?|\d\d ?\+")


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


class Candidate(NamedTuple):
    """Columns that are added up, or that each give a scenario."""

    level: float  # the higher, the likelier
    headers: tuple[str, ...]
    as_scenarios: bool = False
    is_rival: bool = True  # a part of another, or the same counted otherwise, is none
    is_unlabelled: bool = False  # no word says that it counts people, so it is never taken unasked


def sampled(table: Table, header: str) -> Floats:
    """A column's figures in the same few rows as every other's, with 0 for none."""

    def find() -> Floats:
        at = table.headers.index(header)
        written = (parse_number(row[at]) for row in table.sample_rows)
        return np.array([w.as_count if w else 0.0 for w in written])

    return table.kept(("sampled", header), find)


def added(table: Table, headers: Iterable[str]) -> Floats:
    """The sum of these columns, in the sampled rows."""
    return sum((sampled(table, header) for header in headers), np.zeros(len(table.sample_rows)))


def in_kg(table: Table, headers: Iterable[str]) -> Floats:
    """The sum of these columns' weights, in the sampled rows. One with no unit is in tonnes."""
    kg = np.zeros(len(table.sample_rows))
    for header in headers:
        measure = stated_measure(table, header)
        kg = kg + sampled(table, header) * measure.times * KG.get(measure.unit or "t", 0)
    return kg


def agree(one: Floats, other: Floats, share: float = 0.9) -> bool:
    """Whether two columns are equal, but for rounding, in this share of the rows with a figure."""
    given = (one != 0) | (other != 0)
    return bool(given.any() and np.isclose(one, other, rtol=0.005)[given].mean() >= share)


def parts_of(table: Table, header: str) -> tuple[str, ...]:
    """The neighbours that a column is the sum of, if it is."""

    def find() -> tuple[str, ...]:
        at, whole = table.headers.index(header), sampled(table, header)
        for side in (table.headers[:at][::-1], table.headers[at + 1 :]):
            running = np.zeros_like(whole)
            for count, other in enumerate(side[:_MOST_PARTS], start=1):
                running = running + sampled(table, other)
                if count > 1 and sampled(table, side[0]).any() and agree(running, whole):
                    return tuple(sorted(side[:count], key=table.headers.index))
                if running.sum() > 1.1 * whole.sum():
                    break
        return ()

    return table.kept(("parts", header), find)


def stated_measure(table: Table, header: str) -> Measure:
    """A column's unit: by its header and tag, its parts or total, or a title or footnote."""
    own = _own_measure(table, header)
    if not own.unit and "total" in meanings(header, "remarks"):
        own = _shared([_own_measure(table, part) for part in parts_of(table, header)]) or own
    if not own.unit and (total := _totals_with_units(table).get(header)):
        own = total
    if (caption := f"{table.caption} {table.sheet}".strip()) and own.times == 1:
        title = measure_in_title(caption)
        is_scale = title.times in (1e3, 1e6) and not any(map(_is_large, table.sample(header)))
        unit = own.unit or (title.unit if title.unit in ("t", "kg", "lb") else "")
        return own._replace(unit=unit, times=title.times if is_scale else 1)
    return own


def spelt_out(text: str) -> str:
    """A header with its codes for sex and age in words: `F 0-4` is `female 0-4`."""
    sexes = {"m": " male ", "f": " female "}
    if code := _CENSUS_CODE.fullmatch(text):
        sex = sexes.get(code[1].lower()) or sexes.get((code[2] or "").lower(), "")
        return f"{sex} population {'age ' + code[3] if code[3] else ''}"
    return _SEX_BY_LETTER.sub(lambda match: sexes[(match[1] or match[2]).lower()], text)


def _own_measure(table: Table, header: str) -> Measure:
    if _CENSUS_CODE.fullmatch(header) or _AGE_BAND.fullmatch(header):
        return Measure("people")
    measure, said = measure_in(header, table.tag(header)), meanings(spelt_out(header), "people")
    is_bare = (
        not measure.unit and "demand" not in meanings(header) and not meanings(header, "goods")
    )
    is_people = said.keys() & SEX_OR_AGE
    return measure._replace(unit="people") if is_people and is_bare else measure


def _totals_with_units(table: Table) -> dict[str, Measure]:
    """For each column that a total of weights adds up, that total's unit."""

    def find() -> dict[str, Measure]:
        totals = (header for header in table.headers if "total" in meanings(header, "remarks"))
        weighed = {h: measure for h in totals if (measure := measure_in(h)).unit in KG}
        return {part: measure for h, measure in weighed.items() for part in parts_of(table, h)}

    return table.kept("totals with units", find)


def _shared(measures: Sequence[Measure]) -> Measure | None:
    return measures[0] if len(set(measures)) == 1 else None


def _is_large(cell: str) -> bool:
    """A title's thousands may be for only some of the columns."""
    written = parse_number(cell)
    return bool(written and min(written.with_point, written.with_comma) >= 10_000)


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
