"""Numbers as people write them, in any digits, marks and units; priorities; and dates."""

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple

from gclrp.readers.cells.vocabulary import (
    by_phrase,
    pattern,
    phrases,
    worded_priority,
)
from gclrp.spelling import folded

DecimalMark = Literal[".", ","]


_MONTHS = phrases("words.month")
_DAY_AND_MONTH = re.compile(r"(\d\d?)[/.-](\d\d?)[/.-](\d{2,4})")


class TypedNumber(str):
    """A cell that its file stores as a number, so that no decimal mark is in doubt."""

    @classmethod
    def of(cls, value: float) -> "TypedNumber":
        return cls(number_text(value))


class Written(NamedTuple):
    """A number taken apart. The two readings differ only for the likes of 1,234."""

    with_point: float
    with_comma: float
    mark: DecimalMark | None  # the decimal mark that this spelling proves
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        return self.with_point != self.with_comma

    @property
    def as_count(self) -> float:
        """1,234 and 1.234 alike are thousands. That also serves to compare columns."""
        return max(self.with_point, self.with_comma)

    def value(self, decimal: DecimalMark) -> float:
        return self.with_point if decimal == "." else self.with_comma


_SIGNS = str.maketrans("−–‐‑٫٬،’٪", "----.,,'%", "\u200b\u200e\u200f\u202a\u202b\u202c\u061c")
_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[^\d.,+-]{0,12}?) ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?)[.,]?(?P<power>[eE][-+]?\d{1,3})?"
    r"(?P<after>\D{0,24}(?:(?<=[ \d]m|ft)[23])?)"
)
_PLAIN = re.compile(r"\d*([.,]?)\d+")
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)([.,])(\d+))?")
# Only these may come before a number: "Camp 12" is a name.
_CODES = "|".join(phrases("currency_codes.plain"))
_PREFIX = re.compile(
    rf"\W*|[A-Z]{{0,2}}\$|({_CODES})\W*|{pattern('before_a_number').pattern}", re.I
)
_MULTIPLES = {word: float(times) for word, times in by_phrase("multiples").items()}


def number_text(value: float) -> str:
    """A number in plain digits, without a float's rounding noise."""
    return f"{value:.15g}"


def western(text: str) -> str:
    """Arabic, Devanagari and full-width digits and signs as ASCII."""
    if text.isascii():
        return text
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    text = re.sub(r"^([-۰-۹]+)/([۰-۹]+)$", r"\1.\2", text)  # the Persian decimal mark, as typed
    return re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def parse_number(cell: str) -> Written | None:
    """The number in a cell, taken apart; None unless the cell holds exactly one."""
    if isinstance(cell, TypedNumber):
        return Written(float(cell), float(cell), None, "") if math.isfinite(float(cell)) else None
    if cell.isascii() and cell.isdigit() and len(cell) < 80:
        return Written(float(cell), float(cell), None, "")
    match = _NUMBER.fullmatch(western(cell).strip()) if len(cell) < 80 else None
    if not match or not _PREFIX.fullmatch(match["before"]):
        return None
    readings = _readings(match["digits"])
    if readings is None:
        return None
    with_point, with_comma, mark = readings
    scale, unit = _multiple(match["after"].strip())
    in_brackets = "(" in match["before"] and unit.endswith(")")  # an accountant's minus
    if "-" in (match["sign"], match["late_sign"], unit) or in_brackets:
        scale = -scale
    power = match["power"] or ""
    values = float(with_point + power) * scale, float(with_comma + power) * scale
    return Written(*values, mark, unit) if all(map(math.isfinite, values)) else None


def read_number(cell: str, decimal: DecimalMark = ".") -> float | None:
    """The number in a cell, with 1,234 read by this decimal mark; None if there is none."""
    written = parse_number(cell)
    return written.value(decimal) if written else None


def proven_mark(cells: Iterable[Written | None]) -> DecimalMark | None:
    """The decimal mark that these cells prove, unless they prove none or both."""
    marks = {written.mark for written in cells if written and written.mark}
    return marks.pop() if len(marks) == 1 else None


def is_rank(cell: str) -> bool:
    """Whether a cell gives a place in an order, such as P1 or 2nd."""
    return bool(pattern("rank").fullmatch(western(cell)))


def read_priority(cell: str) -> float | None:
    """A cell's priority as a weight, or None. A rank is left as its number."""
    if rank := pattern("rank").fullmatch(western(cell)):
        return float(next(filter(None, rank.groups())))
    return worded_priority(cell) or read_number(cell.replace(",", "."))


def is_month(word: str) -> bool:
    """Whether a word in lower case is a month's name, or three or more of its first letters."""
    return len(word) >= 3 and any(month.startswith(word) for month in _MONTHS)


def is_year(word: str) -> bool:
    """Whether a word is a year from 1900 to 2099."""
    return bool(re.fullmatch("(19|20)[0-9]{2}", word))


def moments(cells: list[str]) -> list[tuple[int, ...]]:
    """Keys that sort dates and rounds. Days come before months unless they cannot."""
    dates = {cell: match for cell in set(cells) if (match := _DAY_AND_MONTH.match(cell))}
    is_month_first = any(int(match[2]) > 12 for match in dates.values())
    keys: dict[str, tuple[int, ...]] = {}
    for place, cell in enumerate(dict.fromkeys(cells)):
        numbers = [int(digits) for digits in re.findall(r"[0-9]{1,9}", cell)]
        months = [n for n, month in enumerate(_MONTHS, 1) if month[:3] in cell.lower()]
        if cell in dates:
            first, second, year = numbers[:3]
            keys[cell] = (year, first, second) if is_month_first else (year, second, first)
        elif months:
            keys[cell] = (*numbers[-1:], months[0], *numbers[:-1])
        else:
            keys[cell] = tuple(numbers) or ((place,) if cell else ())
    return [keys[cell] for cell in cells]


def _readings(digits: str) -> tuple[str, str, DecimalMark | None] | None:
    as_decimal = digits.replace(",", ".")
    if _EITHER.fullmatch(digits):
        as_whole = as_decimal.replace(".", "")
        return (as_decimal, as_whole, None) if "." in digits else (as_whole, as_decimal, None)
    if plain := _PLAIN.fullmatch(digits):
        return as_decimal, as_decimal, _mark(plain[1])
    if grouped := _GROUPED.fullmatch(digits):
        whole, grouping, mark, fraction = grouped.groups("")
        text = f"{whole.replace(grouping, '')}.{fraction}"
        return text, text, _mark(mark or {".": ",", ",": "."}.get(grouping, ""))
    return None


def _mark(sign: str) -> DecimalMark | None:
    return "." if sign == "." else "," if sign == "," else None


def _multiple(suffix: str) -> tuple[float, str]:
    """`k people` is a thousand, and people."""
    if suffix == "M":
        return 1e6, ""
    first, _, rest = suffix.partition(" ")
    sign = "" if suffix.isascii() else suffix[:1]  # 万 has no space after it
    for word, unit in ((folded(first), rest), (sign, suffix[1:])):
        if word in _MULTIPLES:
            return _MULTIPLES[word], unit
    return 1.0, suffix
