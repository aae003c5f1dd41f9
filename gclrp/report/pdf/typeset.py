"""Runs typst. Text reaches it only as JSON data, so nothing that a user wrote is ever markup."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import is_dataclass
from importlib.resources import files
from typing import Any

import typst

from gclrp import __version__
from gclrp.report.pdf import blocks
from gclrp.report.pdf.lettering import FAMILIES, fonts_for
from gclrp.report.pdf.scripts import tidier

_PRODUCER = f"gclrp {__version__}"
_ROWS_AT_ONCE = 400
_PARTS_NOT_WORTH_IT = 3
_RUNS_REMEMBERED = 10
_COLOURS = {
    "ink": blocks.INK,
    "muted": blocks.MUTED,
    "accent": blocks.ACCENT,
    "rule": blocks.RULE,
    "tint": blocks.TINT,
}
_MEASURE = b"""
#let given = json(bytes(sys.inputs.given))
#set text(font: given.fonts)
#context metadata(given.texts.map(((words, size, weight)) => {
  measure(text(size * 1pt, weight: weight, words)).width.pt()
}))
"""


def typeset(
    content: Sequence[blocks.Block], *, title: str, footer: str, names: Iterable[str]
) -> bytes:
    """`names` are the user's texts that the blocks may mention."""
    tidy, parts = tidier(names), list(_in_parts(content))
    if len(parts) <= _PARTS_NOT_WORTH_IT:
        return _pdf(_report(content, tidy, title, footer))
    from pypdf import PdfWriter  # slow to import, and seldom needed

    whole = PdfWriter()
    for part in parts:
        whole.append(io.BytesIO(_pdf(_report(part, tidy, title, footer, len(whole.pages) + 1))))
    whole.add_metadata({"/Title": title, "/Author": _PRODUCER, "/Creator": "Typst"})
    joined = io.BytesIO()
    whole.write(joined)
    return joined.getvalue()


def _in_parts(content: Sequence[blocks.Block]) -> Iterator[Sequence[blocks.Block]]:
    """Typst takes about 0.1 MB for each row of a table, so a long report is set in parts."""
    start = rows = 0
    for at, block in enumerate(content[:-1], start=1):
        if isinstance(block, blocks.Table) and not isinstance(content[at], blocks.Note):
            rows += len(block.rows) + 2
            ends_a_page = isinstance(content[at], blocks.NewPage)
            if rows > _ROWS_AT_ONCE * (0.75 if ends_a_page else 1):
                yield content[start:at]
                start, rows = at, 0
    yield content[start:]


def _pdf(compiler: typst.Compiler) -> bytes:
    pdf = compiler.compile(format="pdf", pdf_tags=False)  # tags double the time
    assert isinstance(pdf, bytes)
    # Typst keeps every layout for its next ten runs, and has no other way to drop them.
    for _ in range(_RUNS_REMEMBERED + 1):
        _compiler(b"", {}).compile(format="svg")
    return pdf


def room_left(page: Sequence[blocks.Block], names: Iterable[str]) -> float:
    """The height that the other blocks leave for the page's `Room`."""
    return float(_report(page, tidier(names)).query("metadata", field="value", one=True))


def _report(
    content: Sequence[blocks.Block],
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
        "width": blocks.TEXT_WIDTH,
        "fonts": FAMILIES,
        "colours": _COLOURS,
        "blocks": data(content),
    }
    template = files(__package__).joinpath("report.typ").read_bytes()
    return _compiler(template, report)


def text_widths(texts: Sequence[tuple[str, float, int]]) -> list[float]:
    """Each is words, size and weight. In joined scripts, no count of letters comes near."""
    given = {"fonts": FAMILIES, "texts": list(texts)}
    widths = _compiler(_MEASURE, given).query("metadata", field="value", one=True)
    return list(json.loads(widths))


def _compiler(source: bytes, given: dict[str, Any]) -> typst.Compiler:
    text = json.dumps(given, ensure_ascii=False, allow_nan=False)
    return typst.Compiler(source, font_paths=fonts_for(text), sys_inputs={"given": text})
