"""The report's fonts, and the letters that none of them has."""

import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

import typst
from fontTools.ttLib import TTFont, TTLibError

from gclrp.case import Case
from gclrp.report import words

_PACKAGES = {
    "Noto Sans": "fontpkg_noto_sans",  # Latin, Greek, Cyrillic and Devanagari
    "Noto Sans Arabic": "fontpkg_noto_sans_arabic",
    "Noto Sans CJK JP": "noto_cjk_sans_jp_regular",
}
_SHIPPED = Path(__file__).with_name("fonts")
_SCRIPTS = [font.stem.replace("-", " ").title() for font in sorted(_SHIPPED.glob("*.ttf"))]
FAMILIES = [*_PACKAGES, *_SCRIPTS]

_UNSEEN = ("Cc", "Cf", "Zl", "Zp", "Zs")  # the categories that need no glyph


def fonts_for(text: str) -> typst.Fonts:
    """The computer's own fonts make a report differ from place to place: a last resort."""
    return _fonts(system=bool(_lacking(text, system=False)))


def users_names(case: Case) -> Iterator[str]:
    settings = case.settings
    yield from (case.name, case.customer_word, settings.prices.currency)
    named = (settings.scenarios, settings.hazards, settings.vehicles, settings.goods)
    yield from (each.name for group in named for each in group)
    yield from (
        text for place in (*case.places, *settings.sources) for text in (place.id, place.name)
    )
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
