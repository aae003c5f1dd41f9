"""Columns of figures, and which of them add up to which."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gclrp.arrays import Floats
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.units import KG, Measure, measure_in, measure_in_title
from gclrp.readers.cells.vocabulary import meanings
from gclrp.readers.formats.sheet import Table

_MOST_PARTS = 40
_SEX_BY_LETTER = re.compile(r"(?i)^([mf])(?:[ _.]*(?=[<>\d])|$)|(?<=[\d+ _(])([mf])\)?$")
_CENSUS_CODE = re.compile(r"([TMF])_(?:T([LMF])|(\d\d(?:_\d\d|[Pp]lus)))")  # as OCHA's tables have
_AGE_BAND = re.compile(r"\d\d? ?[-–] ?\d\d?|[<>] ?\d\d?|\d\d ?\+")


class Candidate(NamedTuple):
    """Columns that are added up, or that each give a scenario."""

    level: float  # the higher, the likelier
    headers: tuple[str, ...]
    as_scenarios: bool = False
    is_rival: bool = True  # a part of another, or the same counted otherwise, is none
    is_unlabelled: bool = False  # no word says that it counts people, so it is never taken unasked


def sampled(table: Table, header: str) -> Floats:
    """Its figures in the same few rows for every column, with 0 for none."""

    def find() -> Floats:
        at = table.headers.index(header)
        written = (parse_number(row[at]) for row in table.sample_rows)
        return np.array([w.as_count if w else 0.0 for w in written])

    return table.kept(("sampled", header), find)


def added(table: Table, headers: Iterable[str]) -> Floats:
    return sum((sampled(table, header) for header in headers), np.zeros(len(table.sample_rows)))


def in_kg(table: Table, headers: Iterable[str]) -> Floats:
    """Added up. A column with no unit is in tonnes, and one that is no weight is left out."""
    kg = np.zeros(len(table.sample_rows))
    for header in headers:
        measure = stated_measure(table, header)
        kg = kg + sampled(table, header) * measure.times * KG.get(measure.unit or "t", 0)
    return kg


def agree(one: Floats, other: Floats, share: float = 0.9) -> bool:
    """In most rows that have a figure, but for rounding."""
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
    """By the header and its tag; else by its parts or its total; else by a title or a footnote."""
    own = _own_measure(table, header)
    if not own.unit and "total" in meanings(header, "remarks"):
        own = _shared([_own_measure(table, part) for part in parts_of(table, header)]) or own
    if not own.unit and (total := _totals_with_units(table).get(header)):
        own = total
    if (caption := f"{table.caption} {table.sheet}".strip()) and own.times == 1:
        title = measure_in_title(caption)
        is_scale = title.times in (1e3, 1e6) and not any(map(_is_large, table.sample(header)))
        unit = own.unit or title.unit * (title.unit in ("t", "kg", "lb"))
        return own._replace(unit=unit, times=title.times if is_scale else 1)
    return own


def spelt_out(text: str) -> str:
    """`F 0-4` is `female 0-4`."""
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
    is_people = said.keys() & {"male", "female", "men", "women", "age"}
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
