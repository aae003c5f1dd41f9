"""A file of stock in; the depots with that stock out. No row is left out without a note."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import cached_property

from gclrp.case import Case, Depot
from gclrp.errors import InputError
from gclrp.readers.cells.units import is_unit, without_units
from gclrp.readers.cells.vocabulary import field_of, meanings, words_besides
from gclrp.readers.formats.sheet import (
    Table,
    distinct_headers,
    joined,
    unused_headers,
    unused_note,
)
from gclrp.readers.loading import with_goods
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.guesses.guess import Guess, Way
from gclrp.readers.places.guesses.meanings import decimal_guess
from gclrp.readers.places.guesses.stock import stock_guesses
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import stock_values
from gclrp.readers.places.sheets import check_only, chosen_columns, chosen_sheets, has_columns
from gclrp.readers.places.skipped_rows import unwanted_rows
from gclrp.readers.places.stock.columns import heading, in_order, stock_columns
from gclrp.readers.places.stock.lines import Holdings, Line, filled_down, is_total, stock_cells
from gclrp.readers.places.totals import tonnes_text
from gclrp.spelling import PlaceIndex, folded
from gclrp.words import counted, listed, quoted

DEPOT_TOPIC = "depot:"
"""Starts the topic of which depot a name in the file means. The answer "" is none."""

_MOST_ASKED = 12
_ALIKE = 0.8


@dataclass(frozen=True)
class StockReading:
    """A file of stock as it is understood, for these depots. With none, any name is a depot's."""

    layout: Layout
    depots: tuple[Depot, ...]

    @cached_property
    def _labels(self) -> list[str]:
        """By row, its depot as written. Where rows name goods, it is often written only once."""
        cells, goods = self.layout.column("depot"), self.layout.column("good")
        rows = zip(cells, filled_down(cells), goods, strict=True)
        return [above if good else cell for cell, above, good in rows]

    @cached_property
    def _exact(self) -> dict[str, str]:
        """By label, the id of the one depot that has it."""
        labels, index = filter(None, dict.fromkeys(self._labels)), PlaceIndex.of(self.depots)
        if not self.depots:
            first: dict[str, str] = {}
            return {n: first.setdefault(folded(n), n) for n in labels if not is_total(n)}
        return {n: self.depots[at[0]].id for n in labels if len(at := index.find(n)) == 1}

    @cached_property
    def _doubtful(self) -> dict[str, str]:
        """By each other label, the id of the depot that it is taken for, or ""."""
        index, answers, found = PlaceIndex.of(self.depots), self.layout.choices.answers, {}
        free = [depot for depot in self.depots if depot.id not in self._exact.values()]
        for label in dict.fromkeys(self._labels):
            if not label or label in self._exact or is_total(label):
                continue
            if (answer := answers.get(DEPOT_TOPIC + label)) is None:
                like = [depot for depot in free if _is_respelt(label, depot.label)]
            elif len(like := [self.depots[at] for at in index.find(answer)]) != 1 and answer:
                raise InputError(f"No single depot is called {quoted(answer)}. Give its id.")
            found[label] = like[0].id if len(like) == 1 else ""
        return found

    @cached_property
    def _unwanted(self) -> set[int]:
        return {at for found in unwanted_rows(self.layout) for at in found.rows}

    @cached_property
    def held(self) -> Holdings:
        ids, rows = self._exact | self._doubtful, enumerate(self._labels)
        return Holdings(
            self.layout, ["" if at in self._unwanted else ids.get(n, "") for at, n in rows]
        )

    @property
    def by_depot(self) -> dict[str, list[Line]]:
        """By id."""
        return self.held.by_depot

    @property
    def notes(self) -> list[str]:
        layout = self.layout
        used = {header for field in layout.columns for header in layout.headers_of(field)}
        unused = unused_note(unused_headers(layout.table, used))
        return [*layout.table.notes, *self._left_out(), *self.held.notes, *unused]

    def _left_out(self) -> Iterator[str]:
        rows, names = defaultdict(list), {depot.id: depot.label for depot in self.depots}
        for at, label in enumerate(self._labels):
            if at in self._unwanted:
                why = "Skipped, as only other rows are wanted"
            elif label in self._exact:
                continue
            elif same := self._doubtful.get(label):
                why = f"{quoted(label)} is taken for the depot {quoted(names[same])}"
            elif is_total(label) or any(map(is_total, self.layout.table.rows[at])):
                why = "Skipped as a total"
            else:
                why = f"Not counted, as no single depot is called {quoted(label)}"
                why = why if label else "Not counted, as it names no depot"
            rows[why].append(str(self.layout.table.row_numbers[at]))
        yield from (f"{why}: row {listed(numbers)}." for why, numbers in rows.items())

    @property
    def total(self) -> str:
        """Such as "40,811 buckets (37.1 t) in 16 depots"."""
        there = [line for line in self.held.lines if line.day is None]
        goods, text = {line.good for line in there}, tonnes_text(sum(n.tonnes for n in there))
        if len(goods) > 1:
            text += f" of {counted(len(goods), 'good')}"
        elif there and there[0].good and all(line.items is not None for line in there):
            text = f"{sum(line.items or 0 for line in there):,.0f} {there[0].good} ({text})"
        elif there and there[0].good:
            text += f" of {there[0].good}"
        text += f" in {counted(len(self.by_depot), 'depot')}"
        coming = sum(line.tonnes for line in self.held.lines if line.day is not None)
        return f"{text}, and {tonnes_text(coming)} inbound" if coming else text

    def guesses(self, settled_too: bool = False) -> list[Guess]:
        """The questions about the file, each way with what the stock then comes to."""

        def tried(way: Way) -> Way:
            try:
                return way._replace(
                    outcome=read_stock(self.layout.book, self.depots, way.choices).total
                )
            except InputError:
                return way

        found = list(decimal_guess(self.layout))
        if not self.layout.is_in_doubt:
            found += [*self._sheets(), *self._which_depots(), *stock_guesses(self.held)]
        asked = (guess for guess in found if settled_too or not guess.is_settled)
        return [replace(guess, ways=tuple(map(tried, guess.ways))) for guess in asked]

    def _sheets(self) -> Iterator[Guess]:
        layout, choices = self.layout, self.layout.choices
        names = [o.table.sheet for o in _layouts(layout.book, self.depots, Choices())]
        if names[1:]:
            taken = layout.table.sheet
            ways = (Way(quoted(n), replace(choices, sheet=n), n == taken) for n in names[:6])
            yield Guess("sheet", "Which sheet has the stock?", tuple(ways), bool(choices.sheet))

    def _which_depots(self) -> Iterator[Guess]:
        choices, index = self.layout.choices, PlaceIndex.of(self.depots)
        for label, taken in list(self._doubtful.items())[:_MOST_ASKED]:
            topic = DEPOT_TOPIC + label
            like = {*index.by_id(taken), *index.find(label), *index.nearest(label)}
            names = {self.depots[at].id: self.depots[at].label for at in sorted(like)}
            ways = (
                Way(name, choices.answering(topic, id_), id_ == taken)
                for id_, name in (names | {"": "None: leave it out"}).items()
            )
            question = f"Which depot is {quoted(label)}?"
            yield Guess(topic, question, tuple(ways), topic in choices.answers)

    def clean_table(self) -> list[list[str]]:
        """The header, then a row for each depot, good and day of arrival."""
        names, rows = {depot.id: depot.label for depot in self.depots}, []
        for id_, lines in self.by_depot.items():
            groups = defaultdict(list)
            for line in lines:
                groups[line.good, line.day].append(line)
            for (good, day), own in groups.items():
                is_counted = all(line.items is not None for line in own)
                items = f"{sum(line.items or 0 for line in own):.13g}" if is_counted else ""
                tonnes = f"{sum(line.tonnes for line in own):.13g}"
                status = "in stock" if day is None else "inbound"
                rows.append([names.get(id_, id_), good, tonnes, items, status, day or ""])
        return [["depot", "good", "tonnes", "items", "status", "arrival"], *rows]


def read_stock(tables: Sequence[Table], depots: Sequence[Depot], choices: Choices) -> StockReading:
    """The stock in a file's likeliest sheet. Raises InputError if it has no columns for that."""
    chosen = chosen_sheets(tables, choices.sheet) if choices.sheet and tables[0].sheet else tables
    if not (found := _layouts(chosen, depots, choices)):
        raise InputError(
            f"{tables[0].file} has no stock that could be found. It needs a column of depots, and "
            "one of stock or one for each good. Head them Depot and Stock, or name them with "
            "--column depot=HEADER --column stock=HEADER, or under Columns. Its columns are: "
            f"{', '.join(chosen[0].headers[:60])}."
        )
    check_only(found[0])
    return StockReading(replace(found[0], book=tuple(tables)), tuple(depots))


def is_only_stock(layout: Layout, depots: Sequence[Depot]) -> bool:
    """Whether a file that was given as depots has no positions, but stock for these ones."""
    if layout.has_positions or not depots or "capacity" in layout.columns:
        return False
    found = _layouts(layout.book, depots, Choices())
    return bool(found and StockReading(found[0], tuple(depots))._exact)


def with_stock(case: Case, reading: StockReading) -> Case:
    """The case with the file's stock in place of its own. What the file says nothing of stays."""
    kinds = {line.day is None for line in reading.held.lines}
    empty: dict[str, object] = {"stock": None, "goods": {}} if True in kinds else {}
    empty |= {"inbound": ()} if False in kinds or "inbound" in reading.layout.columns else {}
    depots = (
        depot.changed(**empty | stock_values(stock_cells(reading.by_depot.get(depot.id, ()))))
        for depot in case.depots
    )
    return with_goods(case.changed(depots=tuple(depots)), reading.held.goods)


def _layouts(tables: Sequence[Table], depots: Sequence[Depot], choices: Choices) -> list[Layout]:
    """One for each sheet that has stock, the likeliest first. Of months, that is the latest."""
    index, found = PlaceIndex.of(depots), []
    fit = [table for table in tables if has_columns(table, choices)]
    for table in _stacked(fit, index) or fit or tables[:1]:
        table = table if "depot" in choices.columns else _unpivoted(table, index)
        columns = chosen_columns(table, choices.columns)
        columns.setdefault("depot", _depot_column(table, index))
        units = (h for h in table.headers if field_of(h) == "unit" and h not in columns.values())
        columns.setdefault("unit", next(units, ""))
        columns |= stock_columns(table, columns, is_stock_file=True)
        columns = {field: text for field, text in columns.items() if text}
        if "depot" in columns and columns.keys() & {"stock", "inbound"}:
            found.append(Layout(table, "depots", columns, choices))
    times = in_order([heading(layout.table.sheet).when for layout in found])

    def promise(at: int) -> tuple[object, ...]:
        table = found[at].table
        is_named = heading(table.sheet).role in ("stock", "closing", "available")
        is_of_places = any(field_of(header) == "lat" for header in table.headers)
        return (
            not table.is_hidden,
            "stock" in found[at].columns,
            times[at],
            is_named,
            not is_of_places,
        )

    return [found[at] for at in sorted(range(len(found)), key=promise, reverse=True)]


def _depot_column(table: Table, index: PlaceIndex) -> str:
    """The one that names most of the depots, or else by its header."""

    def score(header: str) -> tuple[float, ...]:
        cells, said = set(table.sample(header)), meanings(header)
        is_worded = any(letter.isalpha() for cell in cells for letter in cell)
        headed = 2.0 * ("depot" in meanings(header, "stock")) + ("place" in said)
        headed = headed or 0.5 * (bool(said.keys() & {"name", "id"}) and "good" not in said)
        known = sum(len(index.find(cell)) == 1 for cell in cells) if is_worded or headed else 0
        return known, headed, is_worded

    best = max(table.headers, key=score)
    return best if any(score(best)[:2]) else ""


def _unpivoted(table: Table, index: PlaceIndex) -> Table:
    """A table with a column for each depot, as one with a row for each depot and good."""
    names = {header: without_units(header).strip() for header in table.headers}
    depots = [h for h in table.headers if not h.isdigit() and len(index.find(names[h])) == 1]
    if not depots or any(index.find(c) for c in table.sample(table.headers[0]) if not c.isdigit()):
        return table
    first, last = table.headers.index(depots[0]), table.headers.index(depots[-1])

    def is_a_depot(at: int, header: str) -> bool:
        """A column of figures that names nothing known may be a depot that the case lacks."""
        is_unknown = not (heading(header).role or is_total(header) or field_of(header))
        return first <= at <= last or (at > last and is_unknown and any(table.parsed(header)))

    across = [h for at, h in enumerate(table.headers) if is_a_depot(at, h) and not is_total(h)]
    rest = [at for at, h in enumerate(table.headers) if h not in across and not is_total(h)]
    rows, numbers = [], []
    for number, row in zip(table.row_numbers, table.rows, strict=True):
        for header in across:
            cell, unit = row[table.headers.index(header)], header.removeprefix(names[header])
            cell = f"{cell} {unit}" if cell and is_unit(unit := unit.strip(" ()[]")) else cell
            rows.append((names[header], *(row[at] for at in rest), cell))
            numbers.append(number)
    return _retabled(table, ("Depot", *(table.headers[at] for at in rest), "Stock"), rows, numbers)


def _stacked(tables: Sequence[Table], index: PlaceIndex) -> list[Table]:
    """The sheets that are named for a depot each, as one table; or none."""
    own = [t for t in tables if t.sheet and len(index.find(t.sheet)) == 1]
    if not own:
        return []
    headers = tuple(dict.fromkeys(header for table in own for header in table.headers))
    cells = ((t, dict(zip(t.headers, row, strict=True))) for t in own for row in t.rows)
    rows = [(table.sheet, *(row.get(header, "") for header in headers)) for table, row in cells]
    numbers = [number for table in own for number in table.row_numbers]
    first = replace(own[0], sheet=joined(table.sheet for table in own))
    return [_retabled(first, ("Depot", *headers), rows, numbers)]


def _retabled(
    table: Table, headers: Sequence[str], rows: list[tuple[str, ...]], numbers: list[int]
) -> Table:
    return replace(
        table,
        headers=distinct_headers(headers),
        tags=("",) * len(headers),
        header_rows=(),
        rows=tuple(rows),
        row_numbers=tuple(numbers),
    )


def _is_respelt(label: str, name: str) -> bool:
    """`Toliara` and `Toliary I` are; `Store 2` and `Store 3`, or East and West, are not."""
    one, other = (words_besides(text, "stock.depot") for text in (label, name))
    if len(one) != len(other):
        one, other = (w[:-1] if w[-1:] in (["i"], ["1"]) else w for w in (one, other))
    return len(one) == len(other) > 0 and all(
        a == b
        or ((a + b).isalpha() and a[:3] == b[:3] and SequenceMatcher(None, a, b).ratio() > _ALIKE)
        for a, b in zip(one, other, strict=True)
    )
