"""The report's fonts, and getting names in any script safely into a line of English."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import typst
from fontTools.ttLib import TTFont, TTLibError

from gclrp import words
from gclrp.case import Case

_PACKAGES = {
    "Noto Sans": "fontpkg_noto_sans",  # Latin, Greek, Cyrillic and Devanagari
    "Noto Sans Arabic": "fontpkg_noto_sans_arabic",
    "Noto Sans CJK JP": "noto_cjk_sans_jp_regular",
}
_SHIPPED = Path(__file__).with_name("fonts")
_SCRIPTS = [font.stem.replace("-", " ").title() for font in sorted(_SHIPPED.glob("*.ttf"))]
FAMILIES = [*_PACKAGES, *_SCRIPTS]

_UNSEEN = ("Cc", "Cf", "Zl", "Zp", "Zs")  # the categories that need no glyph

_ISOLATE, _END_ISOLATE, _BREAK = "\u2068", "\u2069", "\u200b"
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_LONG_WORD = re.compile(r"\S{31,}|[!-~¡-ԯ]{21,}")  # more patience with letters that join
_PIECE = 10
_LONGEST_NAME = 90


def fonts_for(text: str) -> typst.Fonts:
    """The shipped fonts, and the computer's own only if the text needs them, as they vary."""
    return _fonts(system=bool(_lacking(text, system=False)))


def users_names(case: Case) -> Iterator[str]:
    """Every text of the case that a planner wrote, and that the report may print."""
    settings = case.settings
    yield from (case.name, case.customer_word, settings.prices.currency)
    named = (settings.scenarios, settings.hazards, settings.vehicles, settings.goods)
    yield from (each.name for group in named for each in group)
    yield from (
        text for place in (*case.places, *settings.sources) for text in (place.id, place.name)
    )
    yield from (site.area for c in case.customers for site in (c, *c.members) if site.area)
    yield from (row.name for row in (*case.set_aside_depots, *case.set_aside_customers))


def missing_letters(case: Case) -> str:
    """A warning that says which names would print as boxes. It is empty if none would."""
    names = list(dict.fromkeys([*users_names(case), case.description]))
    lacking = _lacking("".join(_lacking("".join(names), system=False)), system=True)
    if not lacking:
        return ""
    kinds = {_kind(letter) for letter in lacking}
    spoilt = [words.shortened(name, 40) for name in names if not lacking.isdisjoint(name)]
    return (
        f"The report has no font for some letters ({', '.join(sorted(kinds))}), which print as "
        f"boxes in {words.listed(spoilt)}. Install a font that has them, such as one of Noto's, "
        "and start gclrp again. The other files are not affected."
    )


def _kind(letter: str) -> str:
    is_letter = unicodedata.category(letter)[0] in "LM"
    return unicodedata.name(letter, "unknown").split()[0].title() if is_letter else "symbols"


def _lacking(text: str, system: bool) -> set[str]:
    lacking = {
        letter
        for letter in set(text)
        if letter > "ÿ"
        and unicodedata.category(letter) not in _UNSEEN
        and not unicodedata.name(letter, "").startswith("VARIATION")
    }
    for font in _by_size(system) if lacking else ():
        if not (lacking := {letter for letter in lacking if ord(letter) not in _letters(*font)}):
            break
    return lacking


@cache
def _by_size(system: bool) -> list[tuple[str, int]]:
    """The files of the fonts. The large ones are slow to read, and seldom needed."""
    found = {(font.path, font.index) for font in _fonts(system).fonts() if font.path}
    return sorted(found, key=lambda font: Path(font[0]).stat().st_size)


@cache
def _letters(path: str, index: int) -> frozenset[int]:
    with suppress(TTLibError, OSError, KeyError), TTFont(path, fontNumber=index, lazy=True) as font:
        return frozenset(font.getBestCmap() or ())
    return frozenset()


@cache
def _fonts(system: bool) -> typst.Fonts:
    folders = [*(str(files(package)) for package in _PACKAGES.values()), str(_SHIPPED)]
    return typst.Fonts(system, include_embedded_fonts=False, font_paths=folders)


def tidier(names: Iterable[str]) -> Callable[[str], str]:
    """A function that readies any text in which these names may occur.

    A very long name is cut short, as a row taller than the page would lose its end. Unless a
    right-to-left name is isolated, it drags the commas, figures and other names beside it into
    its own direction.
    """
    by_length = sorted(set(names), key=len, reverse=True)
    long = [name for name in by_length if len(name) > _LONGEST_NAME]
    leftward = [name for name in by_length[len(long) :] if _runs_leftward(name)]
    any_name = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, leftward))})(?!\w)")

    def tidy(text: str) -> str:
        for name in long:
            if len(text) <= _LONGEST_NAME:
                break
            if name in text:
                text = text.replace(name, shortened(name, _LONGEST_NAME))
        if leftward and not text.isascii():
            text = any_name.sub(lambda name: _isolated(name[0]), text)
        return _LONG_WORD.sub(_breakable, _CONTROLS.sub(" ", text))

    return tidy


def shortened(text: str, most: int) -> str:
    """The text cut short, and isolated if it runs leftward, as `tidier` would not know it."""
    cut = words.shortened(_CONTROLS.sub(" ", text), most)
    return _isolated(cut) if "…" in cut and _runs_leftward(cut) else cut


def _runs_leftward(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL", "RLO", "RLE") for letter in text)


def _isolated(text: str) -> str:
    return f"{_ISOLATE}{text}{_END_ISOLATE}"


def _breakable(word: re.Match[str]) -> str:
    """Never before a mark, which belongs to the letter that it follows."""
    pieces = [""]
    for letter in word[0]:
        if len(pieces[-1]) >= _PIECE and not unicodedata.category(letter).startswith("M"):
            pieces.append("")
        pieces[-1] += letter
    return _BREAK.join(pieces)
