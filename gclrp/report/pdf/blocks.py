"""What a report is made of. report.typ draws each of these by its class's name."""

import ctypes
import io
import json
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, is_dataclass
from importlib.resources import files
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import typst
from numpy.typing import ArrayLike

from gclrp import __version__, words
from gclrp.report.explain import COLUMNS, column_label, written
from gclrp.report.explain.columns import sized_by
from gclrp.report.pdf.letters import FAMILIES, fonts_for, tidier

TEXT_WIDTH, TEXT_HEIGHT = 500.0, 743.0  # points, as is every length in a report
INK, MUTED, ACCENT, RULE, TINT = "#1B2733", "#56626E", "#12436D", "#D3DAE1", "#F1F4F8"

_PRODUCER = f"gclrp {__version__}"
_ROWS_AT_ONCE = 400
_PARTS_NOT_WORTH_IT = 3
_RUNS_REMEMBERED = 10
_PNG_HEADER_BYTES = 33
_COLOURS = {
    "ink": INK,
    "muted": MUTED,
    "accent": ACCENT,
    "rule": RULE,
    "tint": TINT,
}
_MEASURE = b"""
#let given = json(bytes(sys.inputs.given))
#set text(font: given.fonts)
#context metadata(given.texts.map(((words, size, weight)) => {
  measure(text(size * 1pt, weight: weight, words)).width.pt()
}))
"""


class Block:
    """Something that takes the width of the page."""


@dataclass(frozen=True)
class Masthead(Block):
    """The title of page one."""

    kicker: str
    date: str
    title: str
    subtitle: str


@dataclass(frozen=True)
class Heading(Block):
    """The title of a section, or at level 2 of a part of one."""

    text: str
    level: int = 1


@dataclass(frozen=True)
class Lead(Block):
    """A paragraph that stays on the page of what follows it."""

    text: str
    size: float = 9.5


@dataclass(frozen=True)
class Note(Block):
    """A paragraph in small print."""

    text: str


@dataclass(frozen=True)
class Alert(Block):
    """What a reader must not miss, a paragraph each."""

    texts: Sequence[str]


@dataclass(frozen=True)
class SignOff(Block):
    """Labelled lines to fill in by hand."""

    blanks: Sequence[str]


@dataclass(frozen=True)
class Bullets(Block):
    """A list, with a dot before each item."""

    items: Sequence[str]


@dataclass(frozen=True)
class KeyPoints(Block):
    """Topics, each with its sentences beside it."""

    points: Sequence[tuple[str, str]]  # topic, sentences


@dataclass(frozen=True)
class Tiles(Block):
    """A row of large figures."""

    tiles: Sequence[tuple[str, str, str]]  # label, figure, remark


@dataclass(frozen=True)
class Facts(Block):
    """Names and their values, in two columns."""

    facts: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class NewPage(Block):
    """A page break, unless the page is empty."""


@dataclass(frozen=True)
class Sheet(Block):
    """Exactly one page. Blocks that would outgrow it are set smaller."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class Measured(Block):
    """Blocks whose height is asked for, and that are not drawn."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class Label:
    """A text on a drawing."""

    text: str
    x: float  # of its middle, from the left
    y: float  # of its middle, from the top
    size: float
    colour: str = INK
    weight: int = 400


@dataclass(frozen=True)
class Drawing(Block):
    """An SVG with no text in it, and the labels to set over it in the report's fonts."""

    description: str
    width: float
    height: float
    svg: str
    labels: Sequence[Label]


@dataclass(frozen=True)
class Picture(Block):
    """A drawing on a page of its own size."""

    drawing: Drawing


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
    """A table's heading, and how its column is laid out."""

    label: str
    numeric: bool = True
    stretch: float = 0  # its share of the spare width


@dataclass(frozen=True)
class Table(Block):
    """Rows of cells under headings, with the `strong` ones in bold."""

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
    """These columns of an explanation's table, written as rows of text."""
    return [list(row) for row in zip(*(_cells(table, n) for n in names), strict=True)]


def _cells(table: pd.DataFrame, name: str) -> list[str]:
    values = table[name]
    if COLUMNS[name].kind in ("number", "money"):
        return aligned(values, sized_by(table, name))
    if COLUMNS[name].kind == "share":
        return [words.rough_percent(value) for value in values]
    return [written(name, value) for value in values]


def aligned(figures: ArrayLike, among: ArrayLike | None = None) -> list[str]:
    """A column's estimates, all with the decimals that suit them, or the figures `among`."""
    values = np.asarray(figures, dtype=float)
    sizes = np.abs(values if among is None else np.asarray(among, dtype=float))
    sizes = sizes[np.isfinite(sizes) & (sizes > 1e-9)]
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
    """These columns of an explanation's table as a block. `labels` replace their headings."""
    return Table(columns_of(names, currency, word, **labels), rows_of(table, names))


def bars(values: ArrayLike, colour: str) -> list[Bar]:
    """A cell for each value, with a bar in proportion to the largest."""
    lengths = np.nan_to_num(np.asarray(values, dtype=float), posinf=0).clip(min=0)
    return [Bar(share, colour) for share in (lengths / (lengths.max(initial=0) or 1)).tolist()]


def typeset(content: Sequence[Block], *, title: str, footer: str, names: Iterable[str]) -> bytes:
    """The blocks as a PDF. `names` are the user's texts that they may mention."""
    tidy, parts = tidier(names), list(_in_parts(content))
    if len(parts) <= _PARTS_NOT_WORTH_IT:
        return _pdf(_report(content, tidy, title, footer))
    from pypdf import PdfWriter  # slow to import, and seldom needed

    whole = PdfWriter()
    # Typst lays out what a page break parts on a core each, so two parts take little longer.
    # The first is set alone, as its maps take the most memory.
    for first, second in [(parts[0], None), *zip_longest(parts[1::2], parts[2::2])]:
        both = [*first, NewPage(), *second] if second else first
        whole.append(io.BytesIO(_pdf(_report(both, tidy, title, footer, len(whole.pages) + 1))))
    whole.add_metadata({"/Title": title, "/Author": _PRODUCER, "/Creator": "Typst"})
    joined = io.BytesIO()
    whole.write(joined)
    return joined.getvalue()


def _in_parts(content: Sequence[Block]) -> Iterator[Sequence[Block]]:
    """Typst takes about 0.1 MB for each row of a table, so a long report is set in parts."""
    start = rows = 0
    for at, block in enumerate(content[:-1], start=1):
        if isinstance(block, Table) and not isinstance(content[at], Note):
            rows += len(block.rows) + 2
            ends_a_page = isinstance(content[at], NewPage)
            if rows > _ROWS_AT_ONCE * (0.75 if ends_a_page else 1):
                yield content[start:at]
                start, rows = at, 0
    yield content[start:]


def _pdf(compiler: typst.Compiler) -> bytes:
    _return_freed_memory()
    pdf = compiler.compile(format="pdf", pdf_tags=False)  # tags double the time
    assert isinstance(pdf, bytes)
    # Typst keeps every layout for its next ten runs, and has no other way to drop them.
    for _ in range(_RUNS_REMEMBERED + 1):
        _compiler(b"", {}).compile(format="svg")
    return pdf


def _return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone, and typst has several."""
    with suppress(AttributeError, OSError, TypeError):  # any other system
        ctypes.CDLL(None).malloc_trim(0)


def png_bytes(drawing: Drawing, pixels_an_inch: float) -> bytes:
    """The drawing alone as a PNG on white, which names gclrp as the software that made it."""
    png = _report([Picture(drawing)], tidier(())).compile(format="png", ppi=pixels_an_inch)
    assert isinstance(png, bytes)
    text = f"Software\0{_PRODUCER}".encode()
    chunk = len(text).to_bytes(4) + b"tEXt" + text + zlib.crc32(b"tEXt" + text).to_bytes(4)
    return png[:_PNG_HEADER_BYTES] + chunk + png[_PNG_HEADER_BYTES:]


def height_of(blocks: Sequence[Block], names: Iterable[str]) -> float:
    """The height that these blocks take on a `Sheet`, at their full size."""
    compiler = _report([Measured(blocks)], tidier(names))
    return float(compiler.query("metadata", field="value", one=True))


def _report(
    content: Sequence[Block],
    tidy: Callable[[str], str],
    title: str = "",
    footer: str = "",
    first_page: int | None = None,  # of a part, which cannot know how many there are in all
) -> typst.Compiler:
    def data(value: Any) -> Any:
        if isinstance(value, str):
            return tidy(value)
        if isinstance(value, list | tuple):
            return [data(item) for item in value]
        if is_dataclass(value):
            fields = {k: v if k == "svg" else data(v) for k, v in vars(value).items()}
            return {"kind": type(value).__name__, **fields}
        return value

    report = {
        "title": title,
        "footer": tidy(footer),
        "producer": _PRODUCER,
        "first_page": first_page,
        "width": TEXT_WIDTH,
        "height": TEXT_HEIGHT,
        "fonts": FAMILIES,
        "colours": _COLOURS,
        "blocks": data(content),
    }
    template = files(__package__).joinpath("report.typ").read_bytes()
    return _compiler(template, report)


def text_widths(texts: Sequence[tuple[str, float, int]]) -> list[float]:
    """The width in points of each (words, size, weight), as typst sets it."""
    given = {"fonts": FAMILIES, "texts": list(texts)}
    widths = _compiler(_MEASURE, given).query("metadata", field="value", one=True)
    return list(json.loads(widths))


def _compiler(source: bytes, given: dict[str, Any]) -> typst.Compiler:
    text = json.dumps(given, ensure_ascii=False, allow_nan=False)
    return typst.Compiler(source, font_paths=fonts_for(text), sys_inputs={"given": text})
