"""What a planner has said about a file. Whatever is left unsaid is guessed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Literal

from gclrp.readers.cells.numbers import DecimalMark
from gclrp.readers.formats.sheet import Table
from gclrp.spelling import folded

Unit = Literal["t", "kg", "lb", "people", "households"]

USUAL_RATION_KG, USUAL_DAYS = 4.0, 7.0
"""About a week of dry food for one person."""
USUAL_HOUSEHOLD = 5.0

SCALES = {"ones": 1, "thousands": 1e3, "millions": 1e6}
ANSWERS = {
    "hidden_rows": ("skip", "keep"),
    "older_rows": ("skip", "keep"),
    "closed_rows": ("skip", "keep"),
    "part_rows": ("skip", "keep"),
    "repeated_rows": ("skip", "keep"),
    "sum_rows": ("skip", "keep"),
    "other_rows": ("skip", "keep"),
    "empty_cells": ("above", "empty"),
    "scale": tuple(SCALES),
    "merged_figures": ("once", "each"),
    "priority": ("weight", "rank"),
    "x": ("easting", "northing"),
    "service_time": ("hours", "minutes"),
    "failure_probability": ("fraction", "percent"),
}
"""The questions that have a few fixed answers."""

_PLUS = " + "


@dataclass(frozen=True)
class Choices:
    sheet: str | None = None  # several, joined by "+", are added up
    columns: dict[str, str] = field(default_factory=dict)  # field -> headers likewise, or ""
    unit: Unit | None = None
    ration_kg: float | None = None
    decimal: DecimalMark | None = None
    epsg: int | None = None
    planar: bool | None = None
    percent: bool | None = None  # of failure probabilities, unless `answers` says
    weights: dict[str, float] = field(default_factory=dict)  # kg of one, by header, good or unit
    days: float | None = None  # that one round of deliveries is to last
    household: float = USUAL_HOUSEHOLD
    only: dict[str, str] = field(default_factory=dict)  # header -> the rows' value, or "" for all
    answers: dict[str, str] = field(default_factory=dict)

    @property
    def ration(self) -> float:
        """The kg for one person."""
        return self.ration_kg or USUAL_RATION_KG * (self.days or USUAL_DAYS) / USUAL_DAYS

    def answering(self, topic: str, answer: str) -> "Choices":
        return replace(self, answers=self.answers | {topic: answer})

    def weighing(self, what: str, kg: float) -> "Choices":
        return replace(self, weights=self.weights | {what: kg})


def joined(names: Iterable[str]) -> str:
    return _PLUS.join(names)


def named_in(text: str, find: Callable[[str], str | None]) -> tuple[str, ...] | None:
    """The names that `text` joins, which may hold a plus of their own. None if one is unknown."""
    pieces = text.split("+")
    rest: dict[int, tuple[str, ...]] = {len(pieces): ()}
    for start in reversed(range(len(pieces))):
        for end in sorted(rest, reverse=True):
            if (start == 0 or end - start < 8) and (
                name := find("+".join(pieces[start:end]).strip())
            ):
                rest[start] = (name, *rest[end])
                break
    return tuple(dict.fromkeys(rest[0])) if 0 in rest else None


def headers_in(table: Table, text: str) -> tuple[str, ...] | None:
    """The columns that a planner means, which may be several with a plus between them."""
    find = partial(_header_in, table)
    return table.kept(("headers in", text), lambda: named_in(text, find)) if text else ()


def _header_in(table: Table, wanted: str) -> str | None:
    """As written, in other case or accents, by HXL tag, or by one row of a tall header."""
    if wanted in table.headers or not (key := folded(wanted)):
        return wanted if wanted in table.headers else None
    pairs = zip(table.headers, table.tags, strict=True)
    same = [header for header, tag in pairs if key in (folded(header), folded(tag))]
    rows = (zip(table.headers, row, strict=True) for row in table.header_rows[::-1])
    within = (header for row in rows for header, cell in row if folded(cell) == key)
    return same[0] if same else next(within, None)
