"""Numbers, counts and lists in; the words that a planner reads out.

All rounding and every plural is here, so that an amount reads the same on every page.
"""

import math
import re
from collections.abc import Collection, Iterable
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, Self

NO_FIGURE = "–"

_IRREGULAR = {"person": "people", "child": "children", "aircraft": "aircraft"}
_TAKES_AN_ENDING = re.compile(r"[0-9A-Za-zÀ-ɏ](?<![^isu]s)$")  # "bus" does, and "camps" does not
_ARTICLE = re.compile(r"^(?:[Tt]he|[Aa]n?|[Oo]ur|[Mm]y) (?=\S)")
_TRUSTED_FIGURES = 12  # those beyond are the noise of adding floats in one order or another


class Note(str):
    """A sentence for the planner that code can tell by its `kind` and `fields`, not by its text.

    It is a `str`, since programs are given notes as text. Adding to it gives plain text.
    """

    kind: str
    fields: dict[str, Any]

    def __new__(cls, text: str, kind: str = "", **fields: Any) -> Self:
        note = super().__new__(cls, text)
        note.kind, note.fields = kind, fields
        return note


def half_up(value: float, decimals: int = 0) -> float:
    """Rounds as by hand, halves away from zero: 168.5 and 168.49999999999997 are both 169."""
    if not math.isfinite(value):
        return value
    figures = max(_TRUSTED_FIGURES, _whole_digits(value) + decimals + 1)
    shifted = Decimal(f"{value:.{figures}g}").scaleb(decimals)
    return float(shifted.to_integral_value(ROUND_HALF_UP).scaleb(-decimals))


def rounded(value: float, figures: int = 3) -> float:
    """To so many significant figures."""
    return half_up(value, figures - _whole_digits(value))


def with_decimals(value: float, decimals: int) -> str:
    """With at most so many decimals, and commas between the thousands."""
    text = f"{half_up(value, decimals) or 0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def number(value: float, figures: int = 3) -> str:
    """So many significant figures, and never fewer than the whole number has."""
    if not math.isfinite(value):
        return NO_FIGURE
    if abs(value) < 1e-9:
        return "0"
    return with_decimals(value, max(0, figures - _whole_digits(value)))


def tonnes(amount: float) -> str:
    """Such as "12.5 t"."""
    return f"{number(amount)} t"


def rough_percent(share: float) -> str:
    """Two figures. What is nearly all, or nearly none, never reads as all or none."""
    if 0.99 < share < 1 - 1e-9:
        return "over 99.9%" if share > 0.999 else f"{half_up(100 * share, 1):.1f}%"
    if 1e-9 < share < 0.0001:
        return "under 0.01%"
    figures = 2 if abs(share) < 1 else 3
    return f"{number(rounded(100 * share, figures))}%" if math.isfinite(share) else NO_FIGURE


def about(value: float, figures: int = 3) -> str:
    """Rounded as an estimate should be: 33,878 is 33,900."""
    return number(rounded(value, figures))


def rough_money(amount: float, currency: str = "") -> str:
    """Such as "33,900 USD"."""
    return money(rounded(amount), currency) if math.isfinite(amount) else NO_FIGURE


def rounded_tonnes(amount: float) -> float:
    """To two figures up to 100 t, and three above."""
    return rounded(amount, 2 if abs(amount) < 100 else 3)


def rough_tonnes(amount: float) -> str:
    """Two figures up to 100 t, and kg below a tonne."""
    if not math.isfinite(amount):
        return NO_FIGURE
    if 1e-9 < abs(rounded_tonnes(amount)) < 1:
        return f"{about(1000 * amount, 2)} kg" if abs(amount) >= 0.001 else "under 1 kg"
    return tonnes(rounded_tonnes(amount))


def trip_count(count: float) -> str:
    """A number of trips, with a decimal below ten: a mean over the scenarios need not be whole."""
    return about(count, 2) if count < 10 else with_decimals(count, 0)


def trips(count: float) -> str:
    """`trip_count` with its noun: "1 trip", "2.5 trips"."""
    figure = trip_count(count)
    return f"{figure} trip{'' if figure == '1' else 's'}"


def people(count: float) -> str:
    """An estimate."""
    whole = half_up(count)
    return "1 person" if whole == 1 else f"{about(whole, 2 if whole < 10_000 else 3)} people"


def money(amount: float, currency: str = "") -> str:
    """Such as "33,878 USD"."""
    return f"{number(amount)} {currency}".strip()


def km(distance: float) -> str:
    """Such as "1,250 km"."""
    return f"{number(distance)} km"


def percent(share: float) -> str:
    """0.123 is 12.3%. A small share keeps two figures, so that it never reads as none."""
    if not math.isfinite(share):
        return NO_FIGURE
    size = abs(100 * share)
    if size < 1e-7:
        return "0%"
    if size < 0.001:
        return "<0.001%"
    decimals = 1 if size >= 10 else max(2, 1 - math.floor(math.log10(size)))
    return f"{with_decimals(100 * share, decimals)}%"


def points(difference: float) -> str:
    """A difference between two shares, in percentage points."""
    figure = percent(difference).removesuffix("%")
    return f"{figure} point" if figure in ("1", "-1") else f"{figure} points"


def plural(noun: str) -> str:
    """The plural of a noun or a name: "facilities", "light aircraft", "points of delivery".

    One that is a plural already, or does not end in a Latin letter or a digit, stays as it is.
    """
    if head := re.fullmatch(r"(.+?)( (?:of|with|for) .+)", noun):
        return plural(head[1]) + head[2]
    start, space, last = noun.rpartition(" ")
    if last in _IRREGULAR:
        return start + space + _IRREGULAR[last]
    if last in _IRREGULAR.values() or not _TAKES_AN_ENDING.search(last):
        return noun
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "x", "sh", "ch")) else f"{noun}s"


def agreeing(count: float, one: str, many: str | None = None) -> str:
    """The form that goes with a count: `agreeing(2, "is", "are")`, or `agreeing(2, "row")`."""
    if count == 1:
        return one
    return plural(one) if many is None else many


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 depot", "1,200 facilities"."""
    return f"{count:,} {agreeing(count, noun)}"


def is_countable(name: str) -> bool:
    """Whether a name reads as a noun after a count. "The old lorry" and "Truck 10 t" do not."""
    has_a_figure = " " in name and re.search(r"(^| )\d[\d.]* ?(t|kg)?( |$)", name)
    ends_in_a_noun = _TAKES_AN_ENDING.search(name) and not re.search(r" .$", name)
    return bool(ends_in_a_noun and not (has_a_figure or "," in name or _ARTICLE.match(name)))


def counted_by_name(count: int, name: str) -> str:
    """A count of what the planner has named: "3 pickups", "2 Mi-8s", "3 × Truck 10 t"."""
    return counted(count, name) if is_countable(name) else f"{count:,} × {name}"


def without_article(name: str) -> str:
    """A name that can follow "the", "a" or "no": "The old lorry" gives "old lorry"."""
    return _ARTICLE.sub("", name)


def in_a_sentence(name: str) -> str:
    """A vehicle's name without its capital, unless it is a make or a code, such as Mi-8."""
    return name.lower() if re.fullmatch(r"[A-Z][a-z]+( [a-z]+)*", name) else name


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the CO₂ in "lowest CO₂" alone."""
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int) -> str:
    """Keeps the end too, as that is often all that tells two names apart."""
    text, end = " ".join(text.split()), most // 4
    if len(text) <= most:
        return text
    return f"{text[: most - 1 - end].rstrip()}…{text[len(text) - end :].lstrip()}"


def listed(names: Iterable[str], most: int = 5) -> str:
    """As in a sentence, each once, and cut short when there are many."""
    distinct = list(dict.fromkeys(names))
    if len(distinct) > most + 1:
        distinct[most:] = [f"{len(distinct) - most:,} more"]
    return " and ".join(filter(None, [", ".join(distinct[:-1]), *distinct[-1:]]))


def numbered(name: str, taken: Collection[str]) -> str:
    """The name, or if that is taken the first free one of "name (2)", "name (3)" and so on."""
    names = (name if at == 1 else f"{name} ({at})" for at in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def quoted(cell: str, longest: int = 60) -> str:
    """A cell as a message shows it."""
    return f"'{cell if len(cell) <= longest else cell[:longest] + '…'}'"


def _whole_digits(value: float) -> int:
    """3 for 168.5, and -1 for 0.05."""
    return Decimal(float(value)).adjusted() + 1
