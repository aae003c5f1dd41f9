"""Runs typst. Text reaches it only as JSON data, so nothing that a user wrote is ever markup."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import is_dataclass
from importlib.resources import files
from typing import Any

import typst

from gclrp import __version__
from gclrp.report.pdf import blocks
from gclrp.report.pdf.lettering import FAMILIES, fonts_for
from gclrp.report.pdf.scripts import tidier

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
    compiler = _report(content, title, footer, names)
    pdf = compiler.compile(format="pdf", pdf_tags=False)  # tags double the time
    assert isinstance(pdf, bytes)
    return pdf


def room_left(page: Sequence[blocks.Block], names: Iterable[str]) -> float:
    """The height that the other blocks leave for the page's `Room`."""
    return float(_report(page, "", "", names).query("metadata", field="value", one=True))


def _report(
    content: Sequence[blocks.Block], title: str, footer: str, names: Iterable[str]
) -> typst.Compiler:
    tidy = tidier(names)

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
        "producer": f"gclrp {__version__}",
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
