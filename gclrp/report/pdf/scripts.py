"""Getting names in any script, and of any length, safely into a line of English."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from gclrp.report import words

_ISOLATE, _END_ISOLATE, _BREAK = "\u2068", "\u2069", "\u200b"
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_LONG_WORD = re.compile(r"[!-~¡-ԯ]{21,}")  # scripts whose letters neither join nor stack
_PIECE = 10
_PACKAGED = (
    *("LATIN", "GREEK", "CYRILLIC", "ARABIC", "DEVANAGARI", "HANGUL", "MODIFIER"),
    *("CJK", "HIRAGANA", "KATAKANA", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH"),
)


def tidier(names: Iterable[str]) -> Callable[[str], str]:
    """A function that readies any text in which these names may occur.

    Unless a right-to-left name is isolated, it drags the commas, figures and other names beside
    it into its own direction.
    """
    leftward = sorted({name for name in names if _runs_leftward(name)}, key=len, reverse=True)
    any_name = re.compile(rf"(?<!\w)(?:{'|'.join(map(re.escape, leftward))})(?!\w)")

    def tidy(text: str) -> str:
        if leftward and not text.isascii():
            text = any_name.sub(lambda name: _isolated(name[0]), text)
        return _LONG_WORD.sub(_breakable, _CONTROLS.sub(" ", text))

    return tidy


def shortened(text: str, most: int) -> str:
    """A name that was cut is no longer one that `tidier` knows, so it is isolated here."""
    cut = words.shortened(_CONTROLS.sub(" ", text), most)
    return _isolated(cut) if "…" in cut and _runs_leftward(cut) else cut


def in_packaged_fonts(text: str) -> bool:
    letters = (letter for letter in set(text) if letter.isalpha() and letter > "ÿ")
    return all(unicodedata.name(letter, "").startswith(_PACKAGED) for letter in letters)


def _runs_leftward(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL", "RLO", "RLE") for letter in text)


def _isolated(text: str) -> str:
    return f"{_ISOLATE}{text}{_END_ISOLATE}"


def _breakable(word: re.Match[str]) -> str:
    return _BREAK.join(word[0][at : at + _PIECE] for at in range(0, len(word[0]), _PIECE))
