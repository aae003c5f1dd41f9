"""Getting names in any script, and of any length, safely into a line of English."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from gclrp.report import words

_ISOLATE, _END_ISOLATE, _BREAK = "\u2068", "\u2069", "\u200b"
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_LONG_WORD = re.compile(r"\S{31,}|[!-~¡-ԯ]{21,}")  # more patience with letters that join
_PIECE = 10
_LONGEST_NAME = 90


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
    """A name that was cut is no longer one that `tidier` knows, so it is isolated here."""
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
