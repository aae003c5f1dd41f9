"""A text of opening hours in; its times, days and joining words out, in any language."""

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from gclrp.readers.cells.numbers import western
from gclrp.readers.cells.vocabulary import UNSPACED, by_phrase, weekday_names
from gclrp.spelling import folded

EVERY_DAY = frozenset(range(7))

_GROUPS = {
    "daily": EVERY_DAY,
    "weekdays": frozenset(range(5)),
    "weekend": frozenset({5, 6}),
    "holidays": frozenset[int](),
}
_SYMBOLS = {
    "all_day": "A",
    "closed": "C",
    "except": "X",
    "to": "-",
    "until": "U",
    "from": "F",
    "between": "B",
    "onwards": "O",
    "and": ",",
    "am": "a",
    "pm": "p",
    "irregular": "!",
    **dict.fromkeys("-‐‑–—−~〜→", "-"),
    **dict.fromkeys(',&/+()[]"、،・•', ","),
    **dict.fromkeys(";|؛", ";"),
}
_RESPELT = [
    (re.compile(old, re.IGNORECASE), new)
    for old, new in (
        (r"(?<![\d:.])24 ?(h\w*)? ?[/x] ?(7|24)\b(?![:.]\d)|^24-7$|^7/24$|\bh24\b", " 24 "),
        (r"(?<![\d:.-])7 ?(j\w*)? ?(/|sur) ?7\b|(?<![\d-])7 days( (a|per) week)?", " daily "),
        (r"(?<![^\W\d])([ap])\. ?m\b\.?", r"\1m"),
        (r"(?<=\d)([ap])\b(?! ?\d)", r"\1m"),
        (r"\b12 ?(noon|midnight)", r"\1"),
        (r"(?<=\d)\+(?! ?\d)", " onwards"),
        (r"-feiras?\b", ""),
        (r"(l')?apr[eè]s[- ]midi", "pm"),
        (r"week-end", "weekend"),
        (r"meio-dia", "noon"),
        (r"\bt/m\b|\bs/d\b", "-"),
        (r"時半", ":30"),
    )
]
_RUN_TOGETHER = re.compile(r"\b(M)?(Tu|T(?!h))?(W)?(Th|R)?(F)?(Sa)?(Su)?\b")  # MWF, TTh
_PIECE = re.compile(
    r"(?P<hour>\d+)(?:(?P<mark>[:.hH時点시]| h | ?Uhr ?)(?P<minute>\d\d)(?::\d\d)?[分분]?(?!\d)"
    r"|(?P<unit> ?[hH]\b| ?Uhr|[時点시](?![間간])))?"
    r"|(?P<sign>[{0}])|(?P<words>[^\d{0}]+)".format(
        re.escape("".join(sign for sign in _SYMBOLS if len(sign) == 1))
    )
)


class Time(NamedTuple):
    """A time of day as it was written."""

    hour: int
    minute: int = 0
    half: str = ""  # "a" or "p"
    is_padded: bool = False  # as a 24-hour clock writes it: 08:00, 0800 or 8h


class Token(NamedTuple):
    """T is a time, D a weekday, G several, ? an unknown word; the rest are in `_SYMBOLS`."""

    symbol: str
    text: str = ""
    time: Time = Time(0)
    days: frozenset[int] = frozenset()


_ODD = Token("!")


def tokens_of(text: str) -> list[Token]:
    """A text's tokens, without those that say nothing. An "am" or "pm" is part of its time."""
    text = _RUN_TOGETHER.sub(lambda days: " ".join(filter(None, days.groups())), western(text))
    for old, new in _RESPELT:
        text = old.sub(new, text)
    tokens = [token for piece in _PIECE.finditer(text) for token in _tokens(piece)]
    day_of = weekdays_among(token.text for token in tokens if token.symbol == "D")
    kept: list[Token] = []
    for token in tokens:
        last = kept[-1] if kept else Token(";")
        if token.symbol == "D":
            known = token.text in day_of
            kept.append(token._replace(days=frozenset({day_of[token.text]})) if known else _ODD)
        elif token.symbol in "ap" and last.symbol == "T" and not last.time.half:
            kept[-1] = last._replace(time=last.time._replace(half=token.symbol))
        elif token.symbol == "T" and last.symbol in "ap":
            kept[-1] = token._replace(time=token.time._replace(half=last.symbol))
        else:
            kept.append(token)
    return kept


def weekdays_among(words: Iterable[str]) -> dict[str, int]:
    """The weekday, from 0 for Monday, of each folded word that is one.

    "Do" is Thursday beside "Mo" and Sunday beside "Lu", so the language that has most is taken.
    """
    given, languages = set(words), weekday_names()
    likeliest = max(languages, key=lambda names: len(given & names.keys()))
    found = {word: {names[word] for names in languages if word in names} for word in given}
    sure = {word: min(days) for word, days in found.items() if len(days) == 1}
    return sure | {word: likeliest[word] for word in given & likeliest.keys()}


def _tokens(piece: re.Match[str]) -> Iterator[Token]:
    if piece["sign"]:
        yield Token(_SYMBOLS[piece["sign"]])
    elif digits := piece["hour"]:
        is_padded = digits[0] == "0" or (piece["mark"] or piece["unit"] or ":") not in ":."
        if len(digits) <= 2:
            time = Time(int(digits), int(piece["minute"] or 0), "", is_padded)
            yield Token("T", piece[0], time)
        elif len(digits) <= 4 and not piece["minute"] and (digits[-1] in "05" or digits == "2359"):
            yield Token("T", piece[0], Time(*divmod(int(digits), 100), "", is_padded))
        else:
            yield _ODD
    else:
        yield from filter(None, map(_word, _phrases().findall(folded(piece["words"]))))


def _word(word: str) -> Token | None:
    meaning = by_phrase("opening_words").get(word)
    if meaning is None:
        return Token("D" if any(word in names for names in weekday_names()) else "?", word)
    if meaning in _GROUPS:
        return Token("G", word, days=_GROUPS[meaning])
    if meaning in ("noon", "midnight"):
        return Token("T", word, Time(12, 0, "p" if meaning == "noon" else "a"))
    return None if meaning == "filler" else Token(_SYMBOLS[meaning], word)


@cache
def _phrases() -> re.Pattern[str]:
    """Finds the longest phrase that is known, or else the next word."""
    known = {*by_phrase("opening_words"), *(word for names in weekday_names() for word in names)}
    each = (
        re.escape(phrase) + ("" if UNSPACED.match(phrase) else r"(?!\S)")
        for phrase in sorted(known, key=len, reverse=True)
    )
    return re.compile("|".join([*each, UNSPACED.pattern, r"\S+"]))
