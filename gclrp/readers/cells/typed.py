"""A number that is typed or pasted into a page: read as a file's cell is, or refused."""

import math
import re
from typing import NamedTuple

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import Written, number_text, parse_number
from gclrp.readers.cells.words import quoted

_WITH_DECIMAL_POINT = re.compile(
    r"(en|zh|ja|ko|hi|bn|ta|te|ur|ne|si|th|my|ms|fil|tl|he|ar|am|sw|so|ha|es-(MX|US|419))\b", re.I
)


class Bounds(NamedTuple):
    low: float = 0.0
    high: float = math.inf
    whole: bool = False


ANY_AMOUNT = Bounds()


def typed_number(
    text: str, bounds: Bounds = ANY_AMOUNT, locale: str | None = None, label: str = ""
) -> float:
    """`locale` is the browser's. A unit after the number must be one that `label` names.

    Raises InputError with the cause and the remedy.
    """
    written = parse_number(text)
    if written is None:
        raise InputError(f"{quoted(text)} is not a number. Write one, such as 7.5 or 1200.")
    if written.unit and not re.search(rf"(?<!\w){re.escape(written.unit)}(?!\w)", label, re.I):
        raise InputError(f"{quoted(written.unit)} is not the unit here. Write the number alone.")
    number = _meant(text, written, bounds, locale)
    if bounds.whole and number % 1:
        raise InputError(f"{quoted(text)} is not a whole number.")
    if number < bounds.low:
        raise InputError(f"{quoted(text)} is too low: the least is {number_text(bounds.low)}.")
    if number > bounds.high:
        raise InputError(f"{quoted(text)} is too high: the most is {number_text(bounds.high)}.")
    return int(number) if bounds.whole else number


def _meant(text: str, written: Written, bounds: Bounds, locale: str | None) -> float:
    """Only the likes of 1,200 and 1.200 are in doubt."""
    small, large = sorted((written.with_point, written.with_comma), key=abs)
    if bounds.whole:
        return large
    if small == large or not bounds.low <= large <= bounds.high:
        return small
    if not locale or _WITH_DECIMAL_POINT.match(locale):
        return written.with_point
    decimal = number_text(small)
    plainly = f"{decimal}0" if len(decimal.partition(".")[2]) == 3 else decimal
    raise InputError(
        f"{quoted(text)} can be read in two ways. Write {number_text(large)} or {plainly}."
    )
