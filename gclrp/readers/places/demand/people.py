"""Columns that count people: those in need before all who live there, and wholes before parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from gclrp.readers.cells.vocabulary import meanings, tagged_field, words_besides
from gclrp.readers.cells.words import words_of
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import Candidate, added, parts_of, sampled, stated_measure

_IN_NEED, _STRUCK, _ANYONE, _RESIDENT, _HOUSEHOLDS, _PART = 5.0, 4.0, 3.0, 2.0, 1.0, 0.5
_SEXES = {"male", "female", "men", "women"}
_GROUPS = {"displaced", "refugees", "returnees"}
_KNOWN = ("people", "columns.people", "columns.households", "remarks.total", "remarks.event")
_PARTS = tuple(f"people.{part}" for part in (*_SEXES, "age"))
_SEX_AND_AGE = re.compile(r"(?i)^([mf])[ _.]*(?=[<>\d])|(?<=[\d+ _(])([mf])\)?$")


@dataclass(frozen=True)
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

    @cached_property
    def is_part(self) -> bool:
        is_band = re.search(r"(?<!\d)\d\d? ?(-|to|à) ?\d\d?(?!\d)|\d\d ?\+|[<>] ?\d", self.header)
        return bool(self.says & {*_SEXES, "age", "few"} or is_band)

    @cached_property
    def is_plain(self) -> bool:
        """Any other word, such as `arrived by boat` or a year, may narrow who is counted."""
        rest = words_besides(self.header, *_KNOWN, "scales")
        return not any(len(word) > 1 and not (word.isdigit() and len(word) < 4) for word in rest)

    @property
    def is_households(self) -> bool:
        return stated_measure(self.table, self.header).unit == "households"

    @cached_property
    def tier(self) -> float:
        if self.says & {"served", "returnees"} and "displaced" not in self.says:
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


def spelt_out(text: str) -> str:
    sexes = {"m": " male ", "f": " female "}
    return sexes.get(text) or _SEX_AND_AGE.sub(lambda m: sexes[(m[1] or m[2]).lower()], text)


def people_candidates(table: Table, headers: list[str]) -> list[Candidate]:
    counts = {header: _Count(table, header) for header in headers}
    counts = {header: count for header, count in counts.items() if "lost" not in count.says}
    levels = {header: count.level for header, count in counts.items()}
    for header, count in counts.items():
        if not count.is_part and count.tier > _RESIDENT:
            parts = [counts[part] for part in parts_of(table, header) if part in counts]
            if parts and all(part.tier > _RESIDENT for part in parts):
                levels[header] = max(levels[header], *(part.level for part in parts)) + 0.05
    for header in _superseded(list(counts)):
        levels[header] -= 0.04
    sums = list(_sums(list(counts.values())))
    wholes = [c for c in counts.values() if not c.is_part and not c.is_households]
    covered = _RESIDENT if sums else max((count.tier for count in wholes), default=0)
    covered = max(covered, _ANYONE) if covered else 0
    singles = (
        Candidate(
            levels[header] + 0.02 * bool(tagged_field(table.tag(header))),
            (header,),
            is_rival=not (c.is_part and covered) and not (c.is_households and c.tier <= covered),
        )
        for header, c in counts.items()
        if not c.is_part or "people" in meanings(c.words) or "households" in meanings(c.words)
    )
    # Of two that are as likely, the larger may hold the smaller.
    return sorted([*singles, *sums], key=lambda c: (-c.level, -added(table, c.headers).sum()))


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


def _sums(counts: list[_Count]) -> Iterator[Candidate]:
    """Men and women, the bands of age, or the displaced and the refugees."""
    people = [c for c in counts if not c.is_households and "few" not in c.says]
    families: dict[frozenset[str], list[_Count]] = {}
    for count in people:
        if count.is_part:
            rest = words_besides(count.words, *_PARTS, "people.filler", "remarks.total")
            stem = frozenset(w for w in rest if w.isalpha() and len(w) > 2 and not _is_filler(w))
            families.setdefault(stem, []).append(count)
    for parts in families.values():
        for later, together in enumerate(_disjoint(parts)):
            level = _unsure(parts[0].tier) + 0.1 - 0.01 * later
            yield Candidate(level, tuple(count.header for count in together))
    groups: dict[str, _Count] = {}
    for count in sorted(people, key=lambda count: -sampled(count.table, count.header).sum()):
        if count.is_plain and not count.is_part and len(group := count.says & _GROUPS) == 1:
            groups.setdefault(group.pop(), count)
    if len(groups) > 1:
        yield Candidate(_ANYONE - 0.1, tuple(c.header for c in people if c in groups.values()))


def _is_filler(word: str) -> bool:
    return "individuals" in meanings(word, "people")


def _disjoint(parts: list[_Count]) -> Iterator[list[_Count]]:
    """Sets in which nobody is counted twice. Males and females hold the children; men do not."""
    aged = [c for c in parts if "age" in c.says or any(map(str.isdigit, c.header))]
    sexes = [c for c in parts if c not in aged]
    bands = [c for c in aged if c.says & _SEXES] or aged
    if len(sexes) == 2 and sexes[0].says & _SEXES != sexes[1].says & _SEXES:
        if aged and all(c.says & {"men", "women"} for c in sexes):
            yield [c for c in parts if c in sexes or c in bands]
        yield sexes
    elif len(bands) > 1 and not sexes:
        yield bands
