"""Columns that count people: those in need before all who live there, and wholes before parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from gclrp.readers.cells.numbers import is_year
from gclrp.readers.cells.vocabulary import has_word, meanings, tagged_field, words_besides
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import (
    SEX_OR_AGE,
    SEXES,
    Candidate,
    added,
    parts_of,
    sampled,
    spelt_out,
    stated_measure,
)
from gclrp.spelling import words_of

_IN_NEED, _STRUCK, _ANYONE, _RESIDENT, _HOUSEHOLDS, _PART = 5.0, 4.0, 3.0, 2.0, 1.0, 0.5
_FEW = 0.5
_MOST_GROUPS = 4
_GROUPS = {"displaced", "refugees", "returnees"}
_KNOWN = ("people", "columns.people", "columns.households", "remarks.total", "remarks.event")
_PARTS = tuple(f"people.{part}" for part in SEX_OR_AGE)


@dataclass(frozen=True, eq=False)
class _Count:
    table: Table
    header: str

    @cached_property
    def words(self) -> str:
        """With `F 0-4` and the HXL tag spelt out."""
        tag = self.table.tag(self.header)
        texts = [self.header, *(re.findall(r"\w+", tag) if tagged_field(tag) else ())]
        return " ".join(spelt_out(text) for text in texts)

    @cached_property
    def says(self) -> set[str]:
        return set(meanings(self.words, "people"))

    @property
    def years(self) -> list[str]:
        return list(filter(is_year, words_of(self.header)))

    @property
    def has_ages(self) -> bool:
        """Whether its header has a number that is no year."""
        return any(any(map(str.isdigit, w)) and not is_year(w) for w in words_of(self.header))

    @property
    def is_of_the_living(self) -> bool:
        """Not the dead, nor `Schools affected`."""
        is_things = self.says - {"filler"} == {"things", "affected"} and not self.is_households
        return "lost" not in self.says and not is_things

    @cached_property
    def is_part(self) -> bool:
        is_band = re.search(r"(?<!\d)\d\d? ?(-|to|à) ?\d\d?(?!\d)|\d\d ?\+|[<>] ?\d", self.header)
        return bool(self.says & {*SEX_OR_AGE, "few"} or is_band)

    @cached_property
    def is_plain(self) -> bool:
        """Any other word, such as `arrived by boat` or a year, may narrow who is counted."""
        rest = words_besides(spelt_out(self.header), *_KNOWN, "scales")
        is_narrowed = any(len(w) > 1 and not (w.isdigit() and len(w) < 4) for w in rest)
        return not is_narrowed and "things" not in self.says

    @property
    def is_households(self) -> bool:
        return stated_measure(self.table, self.header).unit == "households"

    @cached_property
    def tier(self) -> float:
        is_both = has_word(self.header, "words.and")
        if "served" in self.says or ("returnees" in self.says and not is_both):
            return _RESIDENT + 0.1
        if "in_need" in self.says:
            return _IN_NEED
        if self.says & {"displaced", "refugees", "affected"}:
            return _STRUCK
        return _RESIDENT if "population" in self.says else _ANYONE

    @property
    def level(self) -> float:
        if self.is_part:
            return _PART
        if self.is_households:
            is_narrower = self.tier >= _STRUCK and self.is_plain
            return _RESIDENT + 0.2 if is_narrower else _HOUSEHOLDS + 0.1 * self.is_plain
        return self.tier if self.is_plain else _unsure(self.tier)


def people_candidates(table: Table, headers: list[str]) -> list[Candidate]:
    """The ways to count people from these columns, the likeliest first."""
    counts = [count for h in headers if (count := _Count(table, h)).is_of_the_living]
    levels = _levels(table, counts)
    wholes = [count for count in counts if not count.is_part and not count.is_households]
    sums = list(_sums(counts, wholes))
    summed = {header for candidate in sums for header in candidate.headers}
    # Households are no rival to a count of the same people.
    tiers = [count.tier for count in counts if count in wholes or count.header in summed]
    covered = max(*tiers, _ANYONE) if tiers else 0
    singles = (
        Candidate(
            levels[c.header],
            (c.header,),
            is_rival=not (c.is_part and covered) and not (c.is_households and c.tier <= covered),
        )
        for c in counts
        if not c.is_part or meanings(c.words).keys() & {"people", "households"}
    )
    # Of two that are as likely, the larger may hold the smaller.
    return sorted([*singles, *sums], key=lambda c: (-c.level, -added(table, c.headers).sum()))


def _levels(table: Table, counts: list[_Count]) -> dict[str, float]:
    """By their words, and then by how their figures compare."""
    by_header = {count.header: count for count in counts}
    levels = {c.header: c.level + 0.02 * bool(tagged_field(table.tag(c.header))) for c in counts}
    struck = [c for c in counts if c.tier >= _STRUCK and not c.is_part and not c.is_households]
    most = max((sampled(table, count.header).sum() for count in struck), default=0)
    for count in struck:
        is_few = sampled(table, count.header).sum() < _FEW * most
        if is_few and count.says & _GROUPS:  # such as some refugees among many displaced
            levels[count.header] = min(levels[count.header], _unsure(count.tier))
    for count in counts:
        if not count.is_part and count.tier > _RESIDENT:
            parts = [by_header[h] for h in parts_of(table, count.header) if h in by_header]
            if parts and all(part.tier > _RESIDENT for part in parts):
                best = max(levels[part.header] for part in parts)
                levels[count.header] = max(levels[count.header], best + 0.05)
    for header in _superseded(list(by_header)):
        levels[header] -= 0.04
    return levels


def _unsure(tier: float) -> float:
    """Ahead of the whole population only if it speaks of those who were struck."""
    return _RESIDENT + (0.5 if tier >= _STRUCK else -0.2 if tier >= _ANYONE else -0.3)


def _superseded(headers: list[str]) -> Iterator[str]:
    """Population 2010, where there is a Population 2020."""
    series: dict[tuple[str, ...], list[tuple[list[int], str]]] = {}
    for header in headers:
        words = words_of(header)
        if numbers := [int(word) for word in words if word.isdecimal()]:
            stem = tuple(word for word in words if not word.isdecimal())
            series.setdefault(stem, []).append((sorted(numbers, reverse=True), header))
    for dated in series.values():
        yield from (header for _, header in sorted(dated)[:-1])


def _sums(counts: list[_Count], wholes: list[_Count]) -> Iterator[Candidate]:
    """Men and women, the bands of age, or the displaced and the refugees."""
    people = [c for c in counts if not c.is_households and "few" not in c.says]
    families: dict[frozenset[str], list[_Count]] = {}
    for count in people:
        if count.is_part:
            rest = words_besides(count.words, *_PARTS, "people.filler", "remarks.total")
            stem = {w for w in rest if w.isalpha() and len(w) > 2 and not _is_filler(w)}
            families.setdefault(frozenset({*stem, *count.years}), []).append(count)
    latest = max((year for count in people for year in count.years), default="")
    for parts in families.values():
        is_older = bool(parts[0].years) and latest not in parts[0].years
        for later, together in enumerate(_disjoint(parts)):
            table, tier, headers = parts[0].table, parts[0].tier, tuple(c.header for c in together)
            is_within = any(
                (whole.tier >= tier or tier == _ANYONE)
                and sampled(table, whole.header).sum() >= added(table, headers).sum()
                for whole in wholes
            )
            level = _HOUSEHOLDS + 0.5 if is_within else _unsure(tier) + 0.1
            yield Candidate(level - 0.01 * later - 0.04 * is_older, headers, is_rival=not is_within)
    groups: dict[str, _Count] = {}
    for count in sorted(people, key=lambda count: -sampled(count.table, count.header).sum()):
        if count.is_plain and not count.is_part and len(group := count.says & _GROUPS) == 1:
            groups.setdefault(group.pop(), count)
    if len(groups) > 1:
        yield Candidate(_RESIDENT + 0.3, tuple(c.header for c in people if c in groups.values()))
    if (apart := _side_by_side(wholes)) and set(apart) != set(groups.values()):
        yield Candidate(_HOUSEHOLDS + 0.6, tuple(count.header for count in apart))


def _side_by_side(wholes: list[_Count]) -> list[_Count]:
    """Counts that may be of different people, with no total: inside and outside, or their hosts."""
    if not 1 < len(wholes) <= _MOST_GROUPS or any(parts_of(c.table, c.header) for c in wholes):
        return []
    words = {word for count in wholes for word in words_of(count.header)}
    if any(word.isdigit() or meanings(word, "remarks") for word in words):
        return []  # a total, or the same people at other times
    is_group = [c.says & _GROUPS or has_word(c.header, "words.hosts") for c in wholes]
    is_split = all(not c.is_plain and c.tier == wholes[0].tier for c in wholes)
    return wholes if is_split or all(is_group) else []


def _is_filler(word: str) -> bool:
    return bool(meanings(word, "people").keys() & {"individuals", "population"})


def _disjoint(parts: list[_Count]) -> Iterator[list[_Count]]:
    """Sets in which nobody is counted twice. Males and females hold the children; men do not."""
    aged = [c for c in parts if "age" in c.says or c.has_ages]
    sexes = [c for c in parts if c not in aged]
    bands = [c for c in aged if c.says & {*SEXES, "young"}] or aged
    if len(sexes) == 2 and sexes[0].says & SEXES != sexes[1].says & SEXES:
        everyone = [c for c in parts if c in sexes or c in bands]
        said = {word for count in aged for word in words_of(count.header)}
        if not aged or not all(c.says & {"men", "women"} for c in sexes):
            yield sexes
        elif sum("young" in count.says for count in aged) > 1:
            yield everyone
        elif {word for word in said if word.isdigit()} == {"5"} and len(aged) < 3:
            yield from (sexes, everyone)  # the under-fives alone are some of those counted
        else:
            yield from (everyone, sexes)
    elif len(bands) > 1 and not sexes:
        yield bands
