"""A number that is typed or pasted into a page: read as a file's cell is, or refused."""

import math
import re
from typing import NamedTuple

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import read_angle
from gclrp.readers.cells.numbers import Written, number_text, parse_number, western
from gclrp.readers.cells.units import HOURS, KG, METRES_A_FOOT, Measure, is_unit, measure_in
from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.words import quoted

_WITH_DECIMAL_POINT = re.compile(
    r"(en|zh|ja|ko|hi|bn|ta|te|ur|ne|si|th|my|ms|fil|tl|he|ar|am|sw|so|ha|es-(MX|US|419))\b", re.I
)
_LARGEST = 1e15
_METRES = {"m": 1, "km": 1000, "ft": METRES_A_FOOT, "feet": METRES_A_FOOT, "miles": 1609.344}
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "x": "×"}


class Bounds(NamedTuple):
    """The least and the most that a typed number may be, and whether it must be whole."""

    low: float = 0.0
    high: float = math.inf
    whole: bool = False


ANY_AMOUNT = Bounds()


def typed_number(
    text: str, bounds: Bounds = ANY_AMOUNT, locale: str | None = None, label: str = ""
) -> float:
    """The number that was typed. Raises InputError with the cause and the remedy.

    `locale` is the browser's. A unit after the number must be one that `label` names, or
    convert to the one in its brackets: 500 kg is 0.5 for "Demand (t)".
    """
    clock = re.fullmatch(r"(\d{1,2})[:h] ?([0-5]\d)", western(text).strip())
    if clock and _unit_of(label) in ("h", "hours"):
        return _within(text, int(clock[1]) + int(clock[2]) / 60, bounds)
    written = parse_number(text)
    if written is None:
        example = "12" if bounds.whole else "7.5"
        raise InputError(f"{quoted(text)} is not a number. Write one, such as {example}.")
    size = _size(written.unit, label)
    number = _meant(text, written, bounds, locale, size) * size
    return _within(text, float(number_text(number)) + 0.0, bounds)


def typed_degrees(text: str, is_latitude: bool) -> float:
    """Decimal degrees with either mark, or as in 34°36'N. Raises InputError."""
    angle = read_angle(text)
    if angle is None:
        raise InputError(f"{quoted(text)} is not in degrees. Write them as 34.6 or 34°36'.")
    if angle.is_latitude not in (None, is_latitude):
        other = "longitude" if is_latitude else "latitude"
        raise InputError(f"{quoted(text)} is a {other}. Put it in that column.")
    most = 90 if is_latitude else 180
    return _within(text, angle.degrees, Bounds(-most, most))


def _unit_of(label: str) -> str:
    bracketed = re.search(r"\(([^()]*)\)$", label)
    return bracketed[1] if bracketed else ""


def _size(unit: str, label: str) -> float:
    """How many of the label's own unit one `unit` is."""
    if not unit:
        return 1
    own, measure = _unit_of(label), measure_in(unit)
    weight = "kg" if "kg a person" in label else own
    is_plain = is_unit(unit) and measure == Measure(measure.unit)
    if weight in KG and is_plain and measure.unit in KG:
        return KG[measure.unit] / KG[weight]
    if own in ("h", "hours") and (duration := meaning_of(unit, "durations")) in HOURS:
        return HOURS[duration]
    if own in _METRES and unit.lower() in _METRES:
        return _METRES[unit.lower()] / _METRES[own]
    named = rf"(?<!\w){re.escape(_SIGNS.get(unit, unit))}(?!\w)"
    if re.search(named, western(own or label), re.I) or measure.unit == label.lower() == "people":
        return 1
    raise InputError(f"{quoted(unit)} is not the unit here. Write the number alone.")


def _within(text: str, number: float, bounds: Bounds) -> float:
    if abs(number) > _LARGEST:
        raise InputError(f"{quoted(text)} is too large a number.")
    if bounds.whole and number % 1:
        raise InputError(f"{quoted(text)} is not a whole number.")
    if number < bounds.low:
        raise InputError(f"{quoted(text)} is too low: the least is {number_text(bounds.low)}.")
    if number > bounds.high:
        raise InputError(f"{quoted(text)} is too high: the most is {number_text(bounds.high)}.")
    return int(number) if bounds.whole else number


def _meant(text: str, written: Written, bounds: Bounds, locale: str | None, size: float) -> float:
    """Only the likes of 1,200 and 1.200 are in doubt."""
    small, large = sorted((written.with_point, written.with_comma), key=abs)
    if bounds.whole:
        return large
    if small == large or not bounds.low <= large * size <= bounds.high:
        return small
    if not locale or _WITH_DECIMAL_POINT.match(locale):
        return written.with_point
    decimal = number_text(small)
    plainly = f"{decimal}0" if len(decimal.partition(".")[2]) == 3 else decimal
    raise InputError(
        f"{quoted(text)} can be read in two ways. Write {number_text(large)} or {plainly}."
    )
