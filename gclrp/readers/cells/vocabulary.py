"""A header's or a cell's text in; what its words or its HXL tag mean out.

The words, in every language, are in vocabulary.toml. `meanings` scores a text against a section
of that file, and `phrases`, `by_phrase` and `pattern` give its plain lists.
"""

import re
import tomllib
from collections.abc import Iterator, KeysView
from functools import cache, lru_cache
from importlib.resources import files
from itertools import chain, pairwise
from typing import Any, NamedTuple

from gclrp.case.places import PLACE_FIELDS
from gclrp.spelling import folded, words_of

UNSPACED = re.compile("[\u0e00-\u0e7f\u3040-\u9fff\uac00-\ud7af]")  # scripts with no word gaps

_WHOLE, _PART = 200, 100
_LONGEST = 200
_CLAUSE_END = re.compile(r"(?i)[,;:.?()\[\]/]|\s[-–—]\s|\s(?=(?:but|and|mais|et|pero)\s)")
_OF_CELLS = ("priorities", "states")  # sections whose texts are statements, and never counts
_NUMBER_SIGN = re.compile(r"(?i)\bn(o\.|º|o\W*(\d|of\b|de\b))")
_SPANISH_ADJECTIVE = re.compile(r".+([ai]d[oa]|iv[oa]|ible|ente)s?")
_UNSPACED_NEGATION = "[不非未無无]{0}|{0}(なし|ない|ではない|でない)"
_COUNT = "#(affected|inneed|targeted|population|reached|beneficiary)"
_HXL = (
    (r"#geo.*\+lat", "lat"),
    (r"#geo.*\+lon", "lon"),
    (r"#geo.*\+(coord|point)", "position"),
    (r"#geo.*\+(alt|elev)", "elevation"),
    (r"#(loc|site|facility).*\+(p?code|id|ssid)", "id"),
    (r"#(loc|site|facility)(?!.*\+(type|class|status|count|origin|category))", "name"),
    (r"#(crisis|event)(?!.*\+type)", "scenario"),
    (r"#capacity", "capacity"),
    (r"#priority", "priority"),
    (r"#access", "access"),
    (r"#item.*\+unit", "unit"),
    (r"#item(?!.*\+(code|price|type))", "good"),
    (_COUNT + r".*\+(hh|households|families)", "households"),
    (_COUNT, "people"),
)


WEIGHTS = {"lowest": 0.25, "low": 0.5, "medium": 1.0, "high": 2.0, "highest": 4.0}
"""A customer with no priority counts as medium."""


class _Phrase(NamedTuple):
    text: str
    meaning: str
    lateness: float  # from 0 for the best phrase of its meaning


class _Section(NamedTuple):
    whole: dict[str, list[_Phrase]]  # by their letters
    partial: dict[str, list[_Phrase]]  # by their first word, or "" in a script with no word gaps


@lru_cache(maxsize=2**16)
def meanings(text: str, section: str = "columns") -> dict[str, float]:
    """A score for each meaning that a text may have. Whole matches beat partial ones.

    A phrase that the text negates gives no meaning.
    """
    if len(text) > _LONGEST:
        return {}
    words = words_of(text)
    bare = "".join(words_of(re.sub(r"[(\[（].*", "", text)))  # without "(tonnes)" and the like
    length, whole = len(" ".join(words)) + 2, _section(section).whole
    found = [
        *((p, _PART + 50 * len(p.text) / length - 10 * p.lateness) for p in _inside(text, section)),
        *((p, _WHOLE - p.lateness) for key in ("".join(words), bare) for p in whole.get(key, ())),
    ]
    scores = {phrase.meaning: score for phrase, score in sorted(found, key=lambda pair: pair[1])}
    return {meaning: scores[meaning] for meaning in _document()[section] if meaning in scores}


def meaning_of(text: str, section: str) -> str | None:
    """The likeliest meaning of a text among those of a section, if it has any."""
    scores = meanings(text, section)
    return max(scores, key=scores.__getitem__, default=None)


def field_of(header: str) -> str | None:
    """The likeliest meaning of a column's header."""
    return meaning_of(header, "columns")


def tagged_field(tag: str) -> str | None:
    """The field that an HXL tag such as `#geo+lat` stands for, if any."""
    tag = tag.lower().replace(" ", "")
    return next((field for pattern, field in _HXL if re.match(pattern, tag)), None) if tag else None


def is_whole(score: float) -> bool:
    """Whether a score from `meanings` is for the whole text, and not for a part of it."""
    return score >= _WHOLE - 1


def is_just(text: str, meaning: str, section: str = "columns") -> bool:
    """Whether the whole of a text, but for any brackets, is a phrase of this meaning."""
    return is_whole(meanings(text, section).get(meaning, 0))


def denied(text: str, section: str) -> set[str]:
    """The meanings that a text negates: `Not urgent` denies the highest priority."""
    found = _occurrences(text[:_LONGEST], section)
    return {phrase.meaning for phrase, is_negated in found if is_negated}


def words_besides(text: str, *known: str) -> list[str]:
    """The words of a text that are left without those of these sections, or `section.meaning`s."""
    words = words_of(text[:_LONGEST])
    known_phrases = [
        phrase.text
        for section, _, meaning in (name.partition(".") for name in known)
        for phrase in _inside(text[:_LONGEST], section)
        if meaning in ("", phrase.meaning)
    ]
    rest = f" {' '.join(words)} "
    for phrase in sorted(known_phrases, key=len, reverse=True):
        rest = rest.replace(phrase if UNSPACED.search(phrase) else f" {phrase} ", " ")
    return rest.split()


def clauses_of(text: str) -> list[str]:
    """A text cut at its punctuation, and before words such as "but"."""
    return _CLAUSE_END.split(text)


def worded_priority(cell: str) -> float | None:
    """The weight of a priority in words, or None. What is said not to be high is low."""
    is_low = denied(cell, "priorities") & {"high", "highest"}
    return WEIGHTS.get(meaning_of(cell, "priorities") or ("low" if is_low else ""))


def currency_in(text: str) -> str | None:
    """The code of the currency that a text names, or in lower case a name that several share."""
    words = [*folded(text).split(), *words_of(text)]  # PhP is one word, and RentPHP two
    capitals = re.findall("(?<![A-Z])[A-Z]{3}(?![A-Za-z])", text)
    return next(
        chain(
            (word.upper() for word in words if word in phrases("currency_codes.plain")),
            (code for code in capitals if code.lower() in phrases("currency_codes.wordlike")),
            filter(None, [meaning_of(text, "currencies")]),
            (word for word in words if word in _document()["shared_currencies"]),
            (code for sign, code in _document()["currency_signs"].items() if sign in text),
        ),
        None,
    )


def local_currency(name: str, country: str) -> str | None:
    """The code that a shared name, such as pesos, has in the country of this ISO code."""
    codes = map(str.upper, phrases(f"shared_currencies.{name}"))
    return next((code for code in codes if code.startswith(country)), None)


def without_currency(header: str) -> str:
    """A header less the words that name a currency: `rent_php` gives "rent"."""
    return " ".join(word for word in words_of(header) if not currency_in(word.upper()))


@cache
def phrases(*names: str) -> KeysView[str]:
    """The folded phrases of each `section.meaning`, as a set that keeps their order."""
    keys = (name.split(".") for name in names)
    written = ",".join(_document()[section][meaning] for section, meaning in keys)
    return dict.fromkeys(map(folded, written.split(","))).keys()


@cache
def by_phrase(section: str) -> dict[str, str]:
    """The meaning of each folded phrase of a section, in the file's order."""
    return {p: meaning for meaning in _document()[section] for p in phrases(f"{section}.{meaning}")}


@cache
def weekday_names() -> list[dict[str, int]]:
    """For each language, the weekday of each folded name, from 0 for Monday."""
    weeks = (enumerate(week.split(";")) for week in _document()["weekdays"].values())
    return [{folded(name): at for at, day in week for name in day.split(",")} for week in weeks]


def has_word(text: str, *names: str) -> bool:
    """Whether any word of a text is listed under one of these `section.meaning`s."""
    return not phrases(*names).isdisjoint(words_of(text))


@cache
def pattern(name: str) -> re.Pattern[str]:
    """One of the section `patterns`, compiled."""
    return re.compile("|".join(_document()["patterns"][name]), re.IGNORECASE)


@cache
def _document() -> dict[str, Any]:
    document = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
    for name, field in PLACE_FIELDS.items():  # one with no phrases is known by its name and label
        document["columns"].setdefault(name, f"{name}, ={field.label.replace(',', '')}")
    return document


@cache
def _section(name: str) -> _Section:
    section = _Section({}, {})
    for meaning, text in _document()[name].items():
        written = [phrase.strip() for phrase in text.split(",")]
        for rank, given in enumerate(written):
            phrase = _Phrase(folded(given), meaning, rank / len(written))
            section.whole.setdefault(phrase.text.replace(" ", ""), []).append(phrase)
            if not given.startswith("="):
                first = "" if UNSPACED.search(phrase.text) else phrase.text.partition(" ")[0]
                section.partial.setdefault(first, []).append(phrase)
    return section


def _negated(text: str, words: list[str], section: str) -> set[int]:
    """The indices of the words that a negation governs.

    In a cell that is the rest of its clause. In a header it is the next word alone, and "no" is
    short for "number" unless it stands before a Spanish adjective.
    """
    before, is_cell = phrases("negations.before"), section in _OF_CELLS
    if not phrases("negations.after").isdisjoint(words) or (
        is_cell and words[1:] in (["no"], ["not"])
    ):
        return set(range(len(words)))
    if before.isdisjoint(words):
        return set()
    negated, start = set(), 0
    for clause in map(words_of, clauses_of(text)):
        is_governed = False
        for at, (word, following) in enumerate(pairwise([*clause, ""]), start):
            if is_governed:
                negated.add(at)
                is_governed = is_cell or word in phrases("negations.between")
            if word == "no":
                is_denial = is_cell or bool(_SPANISH_ADJECTIVE.fullmatch(following))
                is_governed |= is_denial and not _NUMBER_SIGN.search(text)
            else:
                is_governed |= word in before
        start += len(clause)
    return negated


def _occurrences(text: str, section: str) -> Iterator[tuple[_Phrase, bool]]:
    """Each phrase of a section that is in a text, and whether it is negated there."""
    words, partial = words_of(text), _section(section).partial
    negated = _negated(text, words, section)
    for at, word in enumerate(words):
        for phrase in partial.get(word, ()):
            if f"{' '.join(words[at:])} ".startswith(f"{phrase.text} "):
                yield phrase, at in negated
    if not (spaced := " ".join(words)).isascii():
        for phrase in (phrase for phrase in partial.get("", ()) if phrase.text in spaced):
            yield phrase, bool(re.search(_UNSPACED_NEGATION.format(phrase.text), spaced))


def _inside(text: str, section: str) -> Iterator[_Phrase]:
    return (phrase for phrase, is_negated in _occurrences(text, section) if not is_negated)
