"""What a report is made of. report.typ draws each of these by its class's name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gclrp.report import words
from gclrp.report.explain import COLUMNS, column_label, written

TEXT_WIDTH = 500.0  # points, as is every length in a report
INK, MUTED, ACCENT, RULE, TINT = "#1B2733", "#56626E", "#12436D", "#D3DAE1", "#F1F4F8"


class Block:
    """Something that takes the width of the page."""


@dataclass(frozen=True)
class Masthead(Block):
    kicker: str
    date: str
    title: str
    subtitle: str


@dataclass(frozen=True)
class Heading(Block):
    text: str
    level: int = 1


@dataclass(frozen=True)
class Lead(Block):
    """A paragraph that stays on the page of what follows it."""

    text: str
    size: float = 9.5


@dataclass(frozen=True)
class Note(Block):
    text: str


@dataclass(frozen=True)
class Alert(Block):
    """What a reader must not miss."""

    text: str


@dataclass(frozen=True)
class SignOff(Block):
    blanks: Sequence[str]


@dataclass(frozen=True)
class Bullets(Block):
    items: Sequence[str]


@dataclass(frozen=True)
class KeyPoints(Block):
    points: Sequence[tuple[str, str]]  # topic, sentences


@dataclass(frozen=True)
class Tiles(Block):
    tiles: Sequence[tuple[str, str, str]]  # label, figure, remark


@dataclass(frozen=True)
class Facts(Block):
    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class NewPage(Block):
    pass


@dataclass(frozen=True)
class Room(Block):
    """Holds the place of a drawing, while what the page has left for it is measured."""


@dataclass(frozen=True)
class Label:
    text: str
    x: float  # of its middle, from the left
    y: float  # of its middle, from the top
    size: float
    colour: str = INK
    weight: int = 400


@dataclass(frozen=True)
class Drawing(Block):
    """The SVG holds no text: labels are set over it, with the same care as any other."""

    description: str
    width: float
    height: float
    svg: str
    labels: Sequence[Label]
    fills_page: bool = False


@dataclass(frozen=True)
class Bar:
    share: float
    colour: str


@dataclass(frozen=True)
class Detailed:
    """A cell with a smaller remark, and perhaps a key to the map's colours."""

    text: str
    detail: str = ""
    colour: str | None = None
    inline: bool = False
    below: str = ""  # a further line


Cell = str | Bar | Detailed


@dataclass(frozen=True)
class Column:
    label: str
    numeric: bool = True
    stretch: float = 0  # its share of the spare width


@dataclass(frozen=True)
class Table(Block):
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    strong: Sequence[int] = ()  # rows
    title: str | None = None
    summary: str = ""
    caption: str = ""  # under the title


def wide(label: str, stretch: float = 1) -> Column:
    """A column of names, which wrap in the width that the figures leave."""
    return Column(label, numeric=False, stretch=stretch)


def columns_of(
    names: Sequence[str], currency: str = "", word: str = "customer", **labels: str
) -> list[Column]:
    """Headings for columns of an explanation's table, but for those in `labels`."""
    return [
        (wide if COLUMNS[name].kind == "text" else Column)(
            labels.get(name) or column_label(name, currency, word)
        )
        for name in names
    ]


def rows_of(table: pd.DataFrame, names: Sequence[str]) -> list[list[Cell]]:
    return [list(row) for row in zip(*(_cells(table[n], n) for n in names), strict=True)]


def _cells(values: pd.Series, name: str) -> list[str]:
    if COLUMNS[name].kind in ("number", "money"):
        return aligned(values)
    if COLUMNS[name].kind == "share":
        return [words.rough_percent(value) for value in values]
    return [written(name, value) for value in values]


def aligned(figures: ArrayLike) -> list[str]:
    """A column's estimates, all with the same decimals, so that their sizes can be seen."""
    values = np.asarray(figures, dtype=float)
    sizes = np.abs(values[np.isfinite(values) & (np.abs(values) > 1e-9)])
    decimals = 0
    if len(sizes) and (sizes % 1).any():
        # Three significant figures for the largest, and two for a middling one.
        largest, middling = np.floor(np.log10([sizes.max(), np.median(sizes)]))
        decimals = int(max(0, 2 - largest, 1 - middling))
        values = np.array([words.rounded(v) if abs(v) >= 1000 else v for v in values])
    rounded = (words.half_up(value, decimals) for value in values)
    return [f"{v:z,.{decimals}f}" if np.isfinite(v) else words.NO_FIGURE for v in rounded]


def table_of(
    table: pd.DataFrame,
    names: Sequence[str],
    currency: str = "",
    word: str = "customer",
    **labels: str,
) -> Table:
    return Table(columns_of(names, currency, word, **labels), rows_of(table, names))


def bars(values: ArrayLike, colour: str) -> list[Bar]:
    lengths = np.nan_to_num(np.asarray(values, dtype=float), posinf=0).clip(min=0)
    return [Bar(share, colour) for share in (lengths / (lengths.max(initial=0) or 1)).tolist()]
