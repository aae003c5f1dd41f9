"""The unit that a header, a cell or a title gives to an amount."""

import re
from functools import lru_cache
from typing import NamedTuple

from gclrp.readers.cells.numbers import read_number, western
from gclrp.readers.cells.vocabulary import (
    is_whole,
    meaning_of,
    meanings,
    pattern,
    tagged_field,
    words_besides,
)
from gclrp.spelling import words_of

KG = {
    "t": 1000,
    "kg": 1,
    "lb": 0.45359237,
    "g": 0.001,
    "quintal": 100,
    "short_ton": 907.18474,
    "kt": 1e6,
}
LITRES = {"litre": 1, "gallon": 3.785, "m3": 1000}
HOURS = {"hours": 1, "minutes": 1 / 60, "seconds": 1 / 3600}
METRES_A_FOOT = 0.3048
HEADS = ("people", "households")
NOUNS = {
    "t": "tonne",
    "lb": "pound",
    "g": "gram",
    "short_ton": "short ton",
    "kt": "kilotonne",
    "gallon": "US gallon",
    "m3": "cubic metre",
    "m2": "square metre",
    "ft2": "square foot",
}
"""Where a unit's key is not its name."""

_SCALES = {"thousand": 1e3, "ten_thousand": 1e4, "lakh": 1e5, "million": 1e6}
_DAYS = {"day": 1, "week": 7, "month": 30, "year": 365}
_BRACKETED = re.compile(r"[(\[（]([^()\[\]（）]*)[)\]）]")
_PACK = re.compile(r"(?<![\w.,'])(\d{1,3}(?:[.,]\d\d?)?|1000) ?([^\W\d_]+[23]?)")


class Measure(NamedTuple):
    """What one of an amount is: a unit, a multiple of it, and a period."""

    unit: str = ""  # none if the text names none
    times: float = 1  # 1000 for thousands, and 50 for bags of 50 kg
    days: float | None = None  # that the amount is for, as in "t a month"


@lru_cache(maxsize=2**14)
def measure_in(text: str, tag: str = "") -> Measure:
    """The measure that a text and its HXL tag state. Brackets come first: `Kits (kg)` is kg."""
    text = western(text[:200].replace("10³", "1000"))
    inside = [part for found in _BRACKETED.findall(text)[::-1] for part in _parts(found)]
    last = words_of(text)[-1:] if len(words_of(text)) > 1 else []
    pieces = [*inside, *_parts(text), *last]
    scale = _SCALES.get(_first(pieces, "scales"), 1)
    days = _DAYS.get(_first(pieces, "periods")) if len(pieces) > 1 else None
    good = meaning_of(text, "goods")
    if last and len(last[0]) == 1 and last != ["t"] and good not in ("water", "oil"):
        pieces.pop()  # demand_g is likelier a scenario than grams
    units = [unit for piece in pieces if (unit := _physical(piece))]
    alone = [u for piece in inside if (u := _physical(piece)) and not _pack(piece)]
    is_item = good == "item" or any("item" in meanings(piece, "units") for piece in pieces)
    packs = [pack for piece in pieces if (pack := _pack(piece))]
    if packs and not alone and (is_item or any(map(_PACK.fullmatch, [*inside, text]))):
        size, unit = packs[0]
        if good == "item" and unit not in KG:  # a jerrycan of 20 litres travels empty
            return Measure("item", scale, days)
        return Measure(unit, size if size == scale else size * scale, days)
    if units:
        return Measure(units[0], scale, days)
    if heads := counted_in(text, tag):
        return Measure(heads, scale)
    if (other := _first(pieces, "units")) in ("pallet", "load"):
        return Measure(other, scale, days)
    return Measure("item" if is_item else "", scale, days)


@lru_cache(maxsize=64)
def measure_in_title(title: str) -> Measure:
    """The weight or scale that a title states outright, as in `in thousands` or `(kg)`."""
    said = [*_BRACKETED.findall(title), *pattern("in_units").findall(title)]
    plain = (text for text in said if not _PACK.search(text) and not re.search("/| per ", text))
    found = (measure_in(f"({text})")._replace(days=None) for text in plain)
    return next(
        (measure for measure in found if measure.unit in KG or measure.times != 1), Measure()
    )


def counted_in(text: str, tag: str = "") -> str:
    """People or households, if it counts either. The last word decides: `IDP households`."""
    text = pattern("in_host_families").sub(" hosts", text)
    tagged, columns = tagged_field(tag), meanings(text)
    if tagged == "households" or (tagged == "people" and re.search(r"\+\s*ind", tag)):
        return tagged
    is_people_alone = is_whole(columns.get("people", 0)) and not _BRACKETED.search(text)
    if "households" in columns and not is_people_alone:
        words = words_of(text)
        heads = (w for w in words[::-1] if _is_individuals(w) or "households" in meanings(w))
        is_within = pattern("in_households").search(" ".join(words)) and any(
            map(_is_individuals, words)
        )
        return "people" if is_within or _is_individuals(next(heads, "")) else "households"
    is_people = "people" in columns or tagged == "people" or "people" in meanings(text, "units")
    return "people" if is_people else ""


def is_unit(text: str) -> bool:
    """Whether the whole of a text is a unit, or a size such as `50 kg`."""
    return any(map(is_whole, meanings(text, "units").values())) or bool(_PACK.fullmatch(text))


def has_unknown_brackets(header: str) -> bool:
    """Whether a header has brackets with no digits, which may hold a unit that has no word here."""
    return any(not any(map(str.isdigit, found)) for found in _BRACKETED.findall(header))


def may_state_a_scale(header: str) -> bool:
    """Whether it has brackets that say nothing known of the people that it counts."""
    known = ("people", "columns", "units", "remarks")
    said = (words_besides(found, *known) for found in _BRACKETED.findall(header))
    return any(len(words) == 1 and words[0].isalpha() for words in said)


def without_units(header: str) -> str:
    """A header without its bracketed units: `Rice (kg a day)` is `Rice`."""
    return _BRACKETED.sub(lambda m: " " if measure_in(m[0]) != Measure() else m[0], header)


def _parts(text: str) -> list[str]:
    parts = [part.strip() for part in re.split(r"/| per | par | por ", text)]
    return [*parts, text] if " p" in text else parts


def _first(pieces: list[str], section: str) -> str:
    return next(filter(None, (meaning_of(piece, section) for piece in pieces)), "")


def _physical(text: str) -> str:
    found = meanings(text, "units")
    units = (unit for unit in found if unit in KG or unit in LITRES or unit in ("m2", "ft2"))
    if unit := max(units, key=found.__getitem__, default=""):
        return unit
    rest = re.sub(r"^['\d, x]+|^(?i:thousand|million)s? |^(?i:in|en) ", "", text)  # '000 t
    return _physical(rest) if rest and rest != text else ""


def _pack(text: str) -> tuple[float, str] | None:
    found = ((read_number(size, ","), _physical(unit)) for size, unit in _PACK.findall(text))
    return next(((size, unit) for size, unit in found if size and unit), None)


def _is_individuals(word: str) -> bool:
    return "individuals" in meanings(word, "people")
