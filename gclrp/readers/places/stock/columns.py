"""Which columns tell of stock, and what each header says of its figures."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from gclrp.readers.cells.numbers import is_year, moments, parse_number
from gclrp.readers.cells.units import KG, LITRES, is_unit, measure_in, without_units
from gclrp.readers.cells.vocabulary import (
    by_phrase,
    currency_in,
    field_of,
    is_just,
    meaning_of,
    meanings,
    words_besides,
)
from gclrp.readers.formats.sheet import Table, headers_in, is_made_up_header, joined
from gclrp.readers.places.demand.goods import own_name
from gclrp.spelling import folded, good_key, words_of

STOCK_FIELDS = (
    *("stock", "inbound", "arrival", "good", "unit_weight", "unit_volume"),
    *("owner", "date", "stock_status"),
)
"""The fields that a file of depots has only for its stock."""
IMPLIED = "goods_columns"
"""The topic of whether columns that only name goods are stock."""

_BEST_FIRST = ("closing", "available", "stock", "quantity", "weight", "", "opening")
_ROLES = ("inbound", "closing", "opening", "moved", "available", "stock", "quantity", "weight")
_PLAIN = (*(f"stock.{role}" for role in (*_ROLES, "filler")), "remarks.total", "people.filler")
_EXACT = re.compile(r"(stock|inbound)(?: (?:day )?([\d-]+))?: (.+) \(t\)")
_DAY = re.compile(r"(?i)\d{4}-\d\d(-\d\d)?|\d\d?[/.]\d\d?[/.]\d{2,4}|\b(day|jour|d[ií]a)[ _]?\d+")
_NO_GOODS = (None, "demand", "stock", "good", "unit", "weight")


class Heading(NamedTuple):
    """What a header says of the figures under it."""

    role: str  # one of `_ROLES`; "" if it only names something, and "other" if it is no stock
    good: str
    when: str  # a day, a date or a month


@lru_cache(maxsize=2**12)
def heading(header: str) -> Heading:
    """`Rice closing stock, March (kg)` is the closing stock of Rice in March."""
    if exact := _EXACT.fullmatch(header):  # as a downloaded table has it
        return Heading(exact[1], exact[3], exact[2] or "")
    day = _DAY.search(header)
    text = header.replace(day[0], " ") if day else header
    said = meanings(text, "stock")
    role = next((role for role in _ROLES if role in said), "")
    words = own_name(re.sub(r"[,;]| [-–/] ", " ", text)).split()
    times = [w for w in words if _month(w) or all(map(is_year, re.findall(r"\w+", w) or [""]))]
    rest = set(words_besides(" ".join(w for w in words if w not in times), *_PLAIN))
    kept = [at for at, word in enumerate(words) if rest & set(words_of(word))]
    good = " ".join(words[kept[0] : kept[-1] + 1]) if kept else ""
    if is_unit(good) and not meanings(good, "goods"):
        good, role = "", role or "quantity"
    elif not good and not role and measure_in(header).unit in KG:
        role = "weight"
    is_other = (
        said.keys() & {"other", "unusable", "unit_weight", "unit_volume", "arrival"}
        or "not_a_count" in meanings(good, "remarks")
        or meanings(good, "durations")
        or "%" in header
        or (currency_in(header) and not meanings(header, "goods"))
        or (field_of(good) not in _NO_GOODS and not _ends_in_a_good(good))
    )
    return Heading("other" if is_other else role, good, day[0] if day else " ".join(times))


def in_order(cells: list[str]) -> list[tuple[int, ...]]:
    """`moments`, for months in any language. With no year, December is before January."""
    english = {str(n): name for name, n in reversed(by_phrase("months").items())}

    def translated(cell: str) -> str:
        return re.sub(r"[^\W\d_]+", lambda word: english.get(_month(word[0]), word[0]), cell)

    keys = moments(list(map(translated, cells)))
    months = {key[0] for key in keys if len(key) == 1}
    if {1, 12} <= months < set(range(1, 13)):
        gap = min(set(range(1, 13)) - months)
        return [(key[0] + 12 * (key[0] < gap),) if len(key) == 1 else key for key in keys]
    return keys


def stock_columns(
    table: Table,
    found: Mapping[str, str],
    goods: Iterable[str] = (),
    is_stock_file: bool = False,
    implies: bool = True,
) -> dict[str, str]:
    """Headers for those of `STOCK_FIELDS` that `found` lacks; none if the table has no stock.

    `goods` are the case's. Unless it `implies`, a column that only names a good is no stock.
    """
    taken = {header for text in found.values() for header in headers_in(table, text) or ()}
    free = [header for header in table.headers if header not in taken and table.sample(header)]
    own: dict[str, str] = {}

    def find(field: str, headers: Iterable[str]) -> None:
        if field not in found and (header := next(iter(headers), None)):
            own[field] = header
            free.remove(header)

    def saying(meaning: str) -> list[str]:
        return [header for header in free if meaning in meanings(header, "stock")]

    figures = [header for header in free if _is_numeric(table, header)]
    texts = [header for header in free if header not in figures]
    find("unit_weight", (h for h in saying("unit_weight") if h in figures))
    find("unit_volume", (h for h in saying("unit_volume") if h in figures))
    find("stock_status", (h for h in texts if _has_states(table, h, is_stock_file)))
    # With nothing on its way, a `Day` in every row is that of the count.
    is_dated = "stock_status" not in own and not saying("inbound")
    days = [h for h in free if folded(h) == "day" and is_dated and all(table.column(h))]
    find("arrival", (h for h in saying("arrival") if not measure_in(h).unit and h not in days))
    named = sorted((h for h in texts if h in free), key=lambda h: -_good_score(table, h))
    find("good", (h for h in named if _good_score(table, h) >= (0.5 if is_stock_file else 1)))
    find("owner", (header for header in saying("owner") if header in texts))
    dates = [header for header in free if _is_date(header) or header in days]
    if dates and "date" not in found:
        dates.sort(key=lambda header: "year" not in words_of(header))
        own["date"] = joined(dates)
    figures = [header for header in figures if header in free and header not in dates]
    is_long = bool((own | dict(found)).get("good"))
    if is_long and not is_stock_file:  # its other figures are the depots' own
        figures = [header for header in figures if not heading(header).good]
    elif not is_stock_file:
        figures = _plausible(table, figures, set(map(good_key, goods)), implies)
    if is_long and "unit_weight" not in own:
        good = (own | dict(found))["good"]
        find("unit_weight", (h for h in figures if _is_of_one(table, h, good, figures)))
    held, inbound = _best([h for h in figures if h in free], is_long)
    own |= {"stock": joined(held), "inbound": joined(inbound)}
    own = {field: text for field, text in own.items() if text and field not in found}
    return own if any((own | dict(found)).get(field) for field in ("stock", "inbound")) else {}


def _month(word: str) -> str:
    """The number of the month that a word names, or ""."""
    key = folded(word).rstrip("0123456789 ")
    found = {n for name, n in by_phrase("months").items() if key in (name, name[:3], name[:4])}
    return found.pop() if len(found) == 1 else ""


def _is_numeric(table: Table, header: str) -> bool:
    cells = [cell for cell in table.sample(header) if folded(cell)]
    cells = [cell for cell in cells if not meaning_of(cell, "blanks")]
    return 2 * sum(parse_number(cell) is not None for cell in cells) >= max(len(cells), 1)


def _ends_in_a_good(name: str) -> bool:
    """`Family tents` does, and `Medical staff` does not."""
    return bool(meanings(name, "goods")) and words_of(name)[-1] not in words_besides(name, "goods")


def _is_date(header: str) -> bool:
    """Of a count. Lots that came or expire on different dates are all there."""
    said = meanings(header, "stock")
    is_moment = "moment" in meanings(header, "remarks") or "date" in said
    is_figure = said.keys() & set(_ROLES) and not {"date", "fecha"} & set(words_of(header))
    is_of_a_lot = said.keys() & {"lot", "moved", "arrival", "unusable"}
    return is_moment and not (is_figure or is_of_a_lot or meanings(header, "goods"))


def _has_states(table: Table, header: str, is_stock_file: bool) -> bool:
    said = [meanings(cell, "stock").keys() for cell in set(table.sample(header))]
    states = {"inbound", "unusable", "stock", "available", "moved"}
    is_told = any(each & {"inbound", "unusable"} for each in said)
    is_headed = bool(meanings(header, "state_headers"))
    is_depots = not is_stock_file and not any("inbound" in each for each in said)
    return is_told and not is_depots and (is_headed or all(each & states for each in said))


def _good_score(table: Table, header: str) -> float:
    """From 1 by its header, and below that by its cells alone. A name beats a code or a class."""
    cells = set(table.sample(header))
    known = sum(bool(meanings(cell, "goods")) for cell in cells) / (len(cells) + 0.01)
    is_headed = "good" in meanings(header) or "good" in meanings(header, "stock")
    is_class = "id" in meanings(header) or "not_a_place" in meanings(header, "remarks")
    is_headed &= bool(known) or "description" not in words_of(header) or "good" in meanings(header)
    return known + is_headed * (1 if is_class else 2)


def _plausible(table: Table, headers: list[str], goods: set[str], implies: bool) -> list[str]:
    """Of a list of depots, which has many figures that are no stock."""

    def is_good(header: str) -> bool:
        name = heading(header).good
        is_fuel = "fuel" in meanings(name, "stock")
        return good_key(name) in goods or (_ends_in_a_good(name) and not is_fuel)

    def is_stated(header: str) -> bool:
        role, good, _ = heading(header)
        if role == "inbound" or "stock" in meanings(header, "stock"):
            return "fuel" not in meanings(good, "stock")
        is_of_a_ledger = any(heading(other).role == "moved" for other in headers)
        is_sure = is_of_a_ledger or meanings(header, "stock").keys() >= {"closing", "available"}
        return role in ("closing", "available") and (is_good(header) if good else is_sure)

    def is_implied(header: str) -> bool:
        (role, good, _), unit = heading(header), measure_in(header).unit
        if not good:  # what is available beside what is used is room
            is_room = any("used" in meanings(other, "stock") for other in table.headers)
            return (role == "available" and not is_room) or (role == "closing" and unit in KG)
        is_counted = unit in (*KG, *LITRES, "item") or meaning_of(header, "goods") == "food"
        return is_good(header) and (is_counted or good_key(good) in goods)

    def is_tick(header: str) -> bool:
        is_sure = measure_in(header).unit in KG or is_just(header, "stock", "stock")
        return not is_sure and set(table.sample(header)) <= {"0", "1"}

    headers = [h for h in headers if heading(h).role != "other" and not is_tick(h)]
    bare = [h for h in headers if implies and heading(h).role in _BEST_FIRST[:-1]]
    implied = [header for header in bare if is_implied(header) and not is_just_a_need(header)]
    units = {measure_in(header).unit for header in implied if heading(header).good}

    def is_alike(header: str) -> bool:
        """Beside goods, another that is counted as they are."""
        unit = measure_in(header).unit
        return not units.isdisjoint(KG) if unit in KG else unit in units and is_good(header)

    implied += [header for header in bare if heading(header).good and is_alike(header)]
    return [header for header in headers if is_stated(header) or header in implied]


def is_just_a_need(header: str) -> bool:
    """Whether a header speaks of demand by more than a unit or a word for quantity."""
    return "demand" in meanings(
        " ".join(words_besides(header, "units", "stock.quantity", "stock.weight"))
    )


def _is_of_one(table: Table, header: str, good: str, figures: list[str]) -> bool:
    """Whether a bare `Weight` is a unit's: it is then the same in all of a good's rows."""
    counts = [h for h in figures if heading(h).role in _BEST_FIRST[:4] and h != header]
    if heading(header).role != "weight" or "total" in meanings(header, "remarks") or not counts:
        return False
    if not is_just(without_units(header), "weight", "stock") or measure_in(header).unit == "t":
        return False
    rows = zip(table.column(good), table.parsed(header), table.parsed(counts[0]), strict=True)
    filled = {(good_key(g), w.with_point, n.as_count) for g, w, n in rows if w and n}
    goods = {row[0] for row in filled}
    if len(goods) < len(filled):
        return len({row[:2] for row in filled}) < len(filled)
    return all(kg <= 100 for _, kg, _ in filled) and any(kg < n / 10 for _, kg, n in filled)


def _best(headers: Sequence[str], is_long: bool) -> tuple[list[str], list[str]]:
    """For each good, the one column of what is there now; and the columns of what is coming."""
    headers = [h for h in headers if not is_just_a_need(h) and not is_made_up_header(h)]
    said = {header: heading(header) for header in headers}
    if is_long and any(h.role in _BEST_FIRST and not h.good for h in said.values()):
        said = {header: h for header, h in said.items() if not h.good}
    times = dict(zip(said, in_order([h.when for h in said.values()]), strict=True))
    is_ledger = any(h.role in ("opening", "moved", "closing") for h in said.values())

    def rank(header: str) -> tuple[object, ...]:
        role, is_weight = said[header].role, measure_in(header).unit in KG
        is_total = "total" in meanings(header, "remarks")
        level = 0 if role == "weight" and not is_ledger else _BEST_FIRST.index(role)
        return times[header], -level, is_weight, is_total

    best: dict[tuple[object, ...], str] = {}
    for header in sorted(said, key=lambda h: measure_in(h).unit in KG):
        if said[header].role == "inbound":
            best[good_key(said[header].good), said[header].when] = header
    for header in sorted((h for h in reversed(said) if said[h].role in _BEST_FIRST), key=rank):
        best[(good_key(said[header].good),)] = header
    kept = [header for header in said if header in best.values()]
    inbound = [header for header in kept if said[header].role == "inbound"]
    return [header for header in kept if header not in inbound], inbound
