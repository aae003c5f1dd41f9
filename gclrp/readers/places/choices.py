"""What a planner has said about a file. Whatever is left unsaid is guessed."""

from dataclasses import dataclass, field, replace
from typing import Literal

from gclrp.case import Good
from gclrp.readers.cells.numbers import DecimalMark
from gclrp.readers.places.rows import FRACTIONS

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
    "goods_columns": ("stock", "other"),
    "empty_cells": ("above", "empty"),
    "scale": tuple(SCALES),
    "merged_figures": ("once", "each"),
    "priority": ("weight", "rank"),
    "x": ("easting", "northing"),
    "service_time": ("hours", "minutes"),
    "times": ("clock", "hours", "minutes", "seconds", "days"),
    "dates": ("day_first", "month_first"),
    **dict.fromkeys(FRACTIONS, ("fraction", "percent")),
}
"""The questions that have a few fixed answers."""


@dataclass(frozen=True)
class Choices:
    """The planner's own choices for reading one file. None or empty leaves it to a guess."""

    sheet: str | None = None  # several, joined by "+", are added up
    columns: dict[str, str] = field(default_factory=dict)  # field -> headers likewise, or ""
    unit: Unit | None = None
    ration_kg: float | None = None
    decimal: DecimalMark | None = None
    epsg: int | None = None
    planar: bool | None = None
    percent: bool | None = None  # of the fields in %, unless `answers` says
    weights: dict[str, float] = field(default_factory=dict)  # kg of one, by header, good or unit
    days: float | None = None  # that one round of deliveries is to last
    household: float = USUAL_HOUSEHOLD
    only: dict[str, str] = field(default_factory=dict)  # header -> the rows' value, or "" for all
    answers: dict[str, str] = field(default_factory=dict)
    goods: tuple[Good, ...] = ()  # the case's, by which stock is known and weighed

    @property
    def ration(self) -> float:
        """The kg for one person."""
        return self.ration_kg or USUAL_RATION_KG * (self.days or USUAL_DAYS) / USUAL_DAYS

    def answering(self, topic: str, answer: str) -> "Choices":
        return replace(self, answers=self.answers | {topic: answer})

    def weighing(self, what: str, kg: float) -> "Choices":
        return replace(self, weights=self.weights | {what: kg})
