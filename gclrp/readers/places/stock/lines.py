"""A layout's rows in; tonnes by row and good out, with notes on all that was left out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import isclose
from typing import NamedTuple

from gclrp.case import Good
from gclrp.case.settings import good_named
from gclrp.errors import InputError
from gclrp.readers.cells.deadlines import proven_order, read_deadline
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.units import HEADS, KG, LITRES, Measure, measure_in
from gclrp.readers.cells.vocabulary import is_just, meaning_of, meanings
from gclrp.readers.places.amounts import Weighing, as_good, preset_for, usual_kg, weight_note
from gclrp.readers.places.demand.counts import stated_measure
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import GOOD_PREFIX, inbound_field
from gclrp.readers.places.stock.columns import heading, in_order
from gclrp.spelling import folded, good_key
from gclrp.words import counted, listed, quoted, tonnes

_MOST_ROWS_NAMED = 12
_LARGEST = 1e12


class Line(NamedTuple):
    """One figure of stock."""

    at: int  # the row's index
    good: str
    tonnes: float
    items: float | None  # where it was counted so
    day: str | None  # of its arrival, which may be ""; None if it is there


@dataclass
class Holdings:
    """The stock in one sheet. `depots` tells each row's depot, and is "" for a row to leave out."""

    layout: Layout
    depots: Sequence[str]
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    weighings: dict[str, Weighing] = field(default_factory=dict)  # by the key of the good
    bare: dict[str, None] = field(default_factory=dict)  # headers that are taken to be in tonnes
    older: set[int] = field(default_factory=set)  # the rows that a later date replaces
    weights_used: set[str] = field(default_factory=set)  # the keys of those that the planner gave
    volumes: dict[str, float] = field(default_factory=dict)  # m³ a kg, by good
    _names: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        rows = self._latest(self._usable([at for at, depot in enumerate(self.depots) if depot]))
        for at in rows:
            self._read(at, "stock")
            self._read(at, "inbound")
        table = self.layout.table
        first: dict[tuple[str, ...], int] = {}
        repeats = [at for at in rows if first.setdefault(table.rows[at], at) != at]
        self._note("Counted, though the same as an earlier row", repeats)
        self.notes += self._how()

    @cached_property
    def by_depot(self) -> dict[str, list[Line]]:
        """The lines of each of `depots` that has any."""
        lines = defaultdict(list)
        for line in self.lines:
            lines[self.depots[line.at]].append(line)
        return dict(lines)

    @property
    def goods(self) -> tuple[Good, ...]:
        """Each good with the weight of a unit, and its volume where that is known."""
        found = []
        for name in dict.fromkeys(line.good for line in self.lines if line.good):
            good = as_good(name, self.weighings.get(good_key(name)))
            if preset_for(name) and not preset_item(name):
                good = good.changed(m3=0)
            found.append(good.changed(m3=self.volumes.get(name, 0) * good.kg or good.m3))
        return tuple(found)

    def _column(self, name: str) -> list[str]:
        key = ("cells", self.layout.columns.get(name))
        return self.layout.table.kept(key, lambda: self.layout.column(name))

    def _numbers(self, header: str) -> list[float | None]:
        table, mark = self.layout.table, self.layout.decimal_mark(header)
        return table.kept(("numbers", header, mark), lambda: table.numbers(header, mark))

    def _note(self, text: str, rows: Iterable[int]) -> None:
        if numbers := [str(self.layout.table.row_numbers[at]) for at in sorted(rows)]:
            self.notes.append(f"{text}: row {listed(numbers, _MOST_ROWS_NAMED)}.")

    def _usable(self, rows: list[int]) -> list[int]:
        labels = list(zip(self._column("good"), self._column("owner"), strict=True))
        totals = {at for at in rows if any(map(is_total, labels[at]))}
        self._note("Skipped as a total", totals)
        states, out = self._column("stock_status"), defaultdict(list)
        for at in rows:
            said = meanings(states[at], "stock").keys()
            if "unusable" in said or ("gone" in said and "inbound" not in said):
                out[states[at]].append(at)
        for state, own in out.items():
            self._note(f"Not counted, as it is marked {quoted(state)}", own)
        return [at for at in rows if at not in totals and states[at] not in out]

    def _is_coming(self, at: int) -> bool:
        if "stock_status" in self.layout.columns:
            return "inbound" in meanings(self._column("stock_status")[at], "stock")
        has_day = any(map(str.isdigit, self._column("arrival")[at]))
        return has_day and "inbound" not in self.layout.columns

    def _latest(self, rows: list[int]) -> list[int]:
        """A report of a date replaces all of a depot's earlier ones; a stock card, one good's."""
        table, headers = self.layout.table, self.layout.headers_of("date")
        if not headers:
            return rows
        dates = [filled_down(table.column(header)) for header in headers]
        when = list(zip(*map(in_order, dates), strict=True))
        goods, owners = self._column("good"), self._column("owner")
        series = {at: (self.depots[at], good_key(goods[at]), folded(owners[at])) for at in rows}
        there = [at for at in rows if not self._is_coming(at)]
        counts, kinds = {(series[at], when[at]) for at in there}, {series[at] for at in there}
        if len(counts) == len(kinds):
            return rows
        is_monthly = all(sum(map(len, when[at])) < 3 for at in there)
        by_date = Counter(moment for _, moment in counts)
        is_report = is_monthly or 2 * min(by_date.values()) > len(kinds)
        key = {at: series[at][:1] if is_report else series[at] for at in rows}
        last = {key[at]: at for at in sorted(there, key=when.__getitem__)}
        is_card = not is_monthly and any(heading(h).role == "moved" for h in table.headers)
        is_card &= not any("lot" in meanings(header, "stock") for header in table.headers)
        final = {series[at]: at for at in sorted(there, key=when.__getitem__)}
        self.older = {at for at in rows if when[at] < when[last.get(key[at], at)]}
        self.older |= {at for at in there if is_card and final[series[at]] != at}
        latest = sorted(last.values(), key=when.__getitem__, reverse=True)
        taken = dict.fromkeys(quoted(" ".join(cells[at] for cells in dates)) for at in latest)
        self.notes.append(
            f"Took the latest stock by {listed(map(quoted, headers))}, that of {listed(taken, 3)}, "
            f"and skipped {counted(len(self.older), 'earlier row')}."
        )
        gone = self.older & set(final.values())
        self._note("Taken to be used up, as its depot's latest figures leave it out", gone)
        return [at for at in rows if at not in self.older]

    @cached_property
    def _named(self) -> dict[str, str]:
        """By header. A lone column names a good only if that is known to be one."""
        headers = (*self.layout.headers_of("stock"), *self.layout.headers_of("inbound"))
        names = {header: heading(header).good for header in headers}
        is_plain = len(set(names.values()) - {""}) < 2 and "depot" not in self.layout.columns
        return {
            header: name
            if not is_plain or ": " in header or meanings(name, "goods") or self._known(name)
            else ""
            for header, name in names.items()
        }

    def _known(self, name: str) -> Good | None:
        return good_named(self.layout.choices.goods, name)

    def _read(self, at: int, name: str) -> None:
        """Reads a row's figures of "stock" or of "inbound"."""
        table, headers = self.layout.table, self.layout.headers_of(name)
        filled = [h for h in headers if folded(table.cell(at, h))]
        has_goods = any(self._named[header] for header in filled)
        sums = [h for h in filled if has_goods and not self._named[h]]
        sums = [header for header in sums if name == "stock" or is_total(header)]
        lines = [self._line(at, h, name == "inbound") for h in filled if h not in sums]
        self.lines += filter(None, lines)
        parts = sum(line.tonnes for line in lines if line)
        for header in sums if all(lines) else ():
            unit, times, _ = self._unit(at, header)
            whole = (self._numbers(header)[at] or 0) * times * KG.get(unit, 1000) / 1000
            if unit in KG and not isclose(whole, parts, rel_tol=0.02):
                self.notes.append(
                    f"Row {table.row_numbers[at]}: {quoted(header)} is {tonnes(whole)}, but its "
                    f"goods come to {tonnes(parts)}. Only the goods are counted."
                )

    def _line(self, at: int, header: str, is_inbound: bool) -> Line | None:
        table, number = self.layout.table, self._numbers(header)[at]
        good = self._column("good")[at] if "good" in self.layout.columns else self._named[header]
        good, where = self._names.setdefault(good_key(good), str(good)), table.row_numbers[at]
        if number is None or not 0 <= number < _LARGEST:
            cell = quoted(table.cell(at, header))
            fault = "is negative" if number and number < 0 else "cannot be read as an amount"
            self.notes.append(
                f"Row {where}: {cell} in column {quoted(header)} {fault}, and is not counted."
            )
            return None
        is_coming, when = is_inbound or self._is_coming(at), self._column("arrival")[at]
        when = (heading(header).when or when) if is_inbound else when
        if is_coming and not number:
            return None
        try:
            day = self._day(when) if is_coming else None
        except InputError as error:
            self.notes.append(f"Row {where} is not counted as inbound: {quoted(when)} {error}.")
            return None
        kg, is_items = self._kg(at, header, good)
        if kg is None:
            return None
        self._measure(at, good, kg)
        return Line(at, good, number * kg / 1000, number if is_items else None, day)

    def _day(self, text: str) -> str:
        return read_deadline(text, self._order) if folded(text) not in ("", "0") else ""

    @cached_property
    def _order(self) -> str | None:
        dates = (*self._column("arrival"), *(heading(h).when for h in self._named))
        return self.layout.choices.answers.get("dates") or proven_order(dates)

    def _measure(self, at: int, good: str, kg: float) -> None:
        header = self.layout.columns.get("unit_volume")
        if header and good and (size := self._numbers(header)[at]) and size > 0:
            self.volumes[good] = size * LITRES.get(measure_in(header).unit, 1000) / 1000 / kg

    @cached_property
    def _unit_weights(self) -> tuple[list[float | None], dict[str, float]]:
        """In kg: by row, and by the key of the good for the rows that leave it out."""
        header = self.layout.columns.get("unit_weight")
        if not header:
            return [None] * len(self.depots), {}
        units = (measure_in(w.unit if w else "").unit for w in self.layout.table.parsed(header))
        usual = KG.get(measure_in(header).unit, 1)
        pairs = zip(self._numbers(header), units, strict=True)
        by_row = [n * KG.get(unit, usual) if n and n > 0 else None for n, unit in pairs]
        goods = zip(self._column("good"), by_row, strict=True)
        return by_row, {good_key(good): kg for good, kg in goods if kg}

    @cached_property
    def _counts_things(self) -> bool:
        """Whether figures with no unit are counts: all are whole, and some are of blankets, say."""
        names = {*self._column("good"), *self._named.values()}
        figures = (n for header in self._named for n in self._numbers(header) if n)
        has_items = any(meaning_of(name, "goods") == "item" for name in names)
        is_whole = all(float(number).is_integer() for number in figures)
        return "unit_weight" in self.layout.columns or (has_items and is_whole)

    def _unit(self, at: int, header: str) -> Measure:
        """A cell's own comes first, then a weight in its header, its row's, and the planner's."""
        table = self.layout.table
        stated, written = stated_measure(table, header), table.parsed(header)[at]
        text = (written.unit if written else "") or self._column("unit")[at]
        own = measure_in(text) if text else Measure()
        if own.unit and (stated.unit not in KG or (written and written.unit)):
            return own._replace(times=own.times * (1 if stated.unit else stated.times))
        if (unit := self.layout.choices.unit) in KG and not (
            stated.unit and "capacity" in self.layout.columns
        ):
            return stated._replace(unit=str(unit))
        if stated.unit in ("", *HEADS):  # `Family kits` counts kits
            is_item = stated.unit or (text and not meaning_of(text, "blanks"))
            return stated._replace(unit="item" if is_item else "")
        return stated

    def _kg(self, at: int, header: str, good: str) -> tuple[float | None, bool]:
        """What one of a cell's figure weighs, if that is known, and whether it is an item."""
        (unit, times, _), what = self._unit(at, header), good or header
        if unit in KG:
            return times * KG[unit], False
        given = {good_key(name): kg for name, kg in self.layout.choices.weights.items()}
        key = next((key for key in map(good_key, (what, header)) if key in given), "")
        self.weights_used.add(key)
        known = self._known(good)
        is_counted = (known and known.unit == "item") or (good and key == good_key(good))
        is_wide = self.layout.columns.keys().isdisjoint({"good", "unit_weight"})
        is_bulk = is_wide and (not good or meaning_of(good, "goods") == "food")
        if not (unit or is_counted or (self._counts_things and not is_bulk)):
            if good or not is_just(header, "stock", "stock"):
                self.bare[header] = None
            return times * given.get(key, 1000), False
        unit, (by_row, by_good) = unit or "item", self._unit_weights
        kg = given.get(key) or by_row[at] or by_good.get(good_key(good))
        is_stated = bool(kg)
        if not kg and known and known.unit == unit:
            kg, is_stated = known.kg, True
        preset = preset_item(what) if unit == "item" else None
        kg = kg or (preset.kg if preset else usual_kg(what, unit))
        last = self.weighings.get(good_key(what))
        if not last or last.kg:  # one that lacks a weight must stay to be asked
            self.weighings[good_key(what)] = Weighing(
                what, unit, kg, key or ("file" if is_stated else "")
            )
        return kg and times * kg, unit == "item" and times == 1

    def _how(self) -> Iterator[str]:
        layout, used = self.layout, self._named
        passed = [
            header
            for header in layout.table.headers
            if header not in layout.taken and header not in used
            and heading(header).role in ("closing", "opening", "moved", "available", "stock")
        ]  # fmt: skip
        if passed and (held := layout.headers_of("stock")):
            others = listed(map(quoted, passed))
            yield f"The stock is {listed(map(quoted, held))}. Not added to it: {others}."
        for what, unit, kg, source in self.weighings.values():
            known = self._known(what)
            if kg and source != "file":
                yield weight_note(what, unit, kg)
            if kg and known and known.unit == unit == "item" and known.kg != kg:
                yield (
                    f"One of {quoted(what)} weighs {kg:g} kg here, and {known.kg:g} kg in the "
                    "need. They are compared by weight, so give both the same."
                )


def preset_item(name: str) -> Good | None:
    """The preset that a good is: `Family tent, 16 m2` is a tent, and `Tent pegs` are not."""
    head = re.split(r"[,(\d]| - ", name)[0]
    preset = preset_for(head)
    return preset if preset and good_key(head).endswith(good_key(preset.name)) else None


def is_total(label: str) -> bool:
    """Whether a row's label makes it a sum of other rows."""
    said = meanings(label, "remarks")
    return "total" in said or "every" in said or "every" in meanings(label, "stock")


def filled_down(cells: list[str]) -> list[str]:
    """A column in which an empty cell means the same as above."""
    last = ""
    return [last := cell or last for cell in cells]


def stock_cells(lines: Iterable[Line]) -> dict[str, str]:
    """One depot's lines, added up, as cells of its row."""
    sums: dict[str, float] = defaultdict(float)
    for _, good, amount, _, day in lines:
        own = GOOD_PREFIX + good if good else "stock"
        sums[own if day is None else inbound_field(good, day)] += amount
    if goods := [amount for name, amount in sums.items() if name.startswith(GOOD_PREFIX)]:
        if unnamed := sums.get("stock", 0):
            sums[GOOD_PREFIX + "unnamed"] += unnamed
        sums["stock"] = sum(goods) + unnamed
    return {name: number_text(round(amount, 9)) for name, amount in sums.items()}
