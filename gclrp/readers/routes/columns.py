"""What each column of a table of routes holds, and which places its cells name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gclrp.case import Case, Place
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import by_phrase, has_word, phrases
from gclrp.readers.formats.sheet import Table, is_made_up_header
from gclrp.spelling import PlaceIndex, words_of
from gclrp.words import listed, quoted

_BETWEEN_STOPS = re.compile(r"\s*(?:[-=–—]*>|[→⇒➔;|,،、])\s*")
_BETWEEN_WORDS = re.compile(r"[\s/+&–—-]+")
_MOST_PIECES = 8  # of one name


_OF_PLACES = ("depot", "backup", "customer")
_EXAMPLE = "For example: route,depot,customer, and then a row for each stop in driving order."


class Register:
    """The depots or the customers that a cell can name, and the errors where it names none."""

    def __init__(self, places: Sequence[Place], word: str) -> None:
        self.places, self.word = places, word
        self._index = PlaceIndex.of(places)

    def exactly(self, cell: str, is_name: bool = False) -> set[int]:
        by_id, by_name = self._index.by_id, self._index.by_name
        look_ups = (by_name, by_id) if is_name else (by_id, by_name)
        # A CSV export guards text that looks like a formula with an apostrophe.
        found = (find(key) for key in (cell, cell.removeprefix("'")) for find in look_ups)
        return set(next(filter(None, found), []))

    def find(self, cell: str, is_name: bool = False) -> set[int]:
        return self.exactly(cell, is_name) or set(self._index.by_words(cell))

    def one(self, id_cell: str, name_cell: str, notes: list[str]) -> int:
        """A row may give both, and then they must agree: one of them may have been edited."""
        by_id, by_name = self.find(id_cell), self.find(name_cell, is_name=bool(id_cell))
        if by_id and by_name and not by_id & by_name:
            raise InputError(
                f"the id {quoted(id_cell)} is {self.places[min(by_id)].label}, but the name is "
                f"{quoted(name_cell)}. Correct one of them, or empty it."
            )
        found, cell = by_id & by_name or by_id or by_name, name_cell or id_cell
        if not found:
            raise InputError(f"the case has no {self.word} {quoted(cell)}. {self._remedy(cell)}")
        if len(found) > 1:
            ids = listed([self.places[index].id for index in sorted(found)])
            raise InputError(f"{quoted(cell)} is the name of {ids}. Give the id instead.")
        if id_cell and name_cell and not (by_id and by_name):
            label = self.places[min(found)].label
            notes.append(f"{quoted(name_cell)} with the id {quoted(id_cell)} is taken as {label}.")
        return min(found)

    def _remedy(self, cell: str) -> str:
        if close := self._index.nearest(cell):
            return f"Did you mean {quoted(self.places[close[0]].label)}?"
        return f"Use its id or its name, such as {quoted(self.places[0].label)}."


@dataclass(frozen=True)
class Names:
    """A case's depots and customers, to be looked up by what a cell calls them."""

    depots: Register
    customers: Register

    @staticmethod
    def of(case: Case) -> "Names":
        return Names(Register(case.depots, "depot"), Register(case.customers, case.customer_word))

    def knows(self, cell: str) -> bool:
        return bool(self.customers.find(cell) or self.depots.find(cell))

    def stops_in(self, cell: str) -> list[str]:
        """One name, or several in a row such as "Ashford, Birch → Cole"."""
        if self.customers.exactly(cell) or self.depots.exactly(cell):
            return [cell]
        stops = []
        for piece in self._rejoined([*filter(None, _BETWEEN_STOPS.split(cell))], shortest=True):
            words = [*self._rejoined([*filter(None, _BETWEEN_WORDS.split(piece))], shortest=False)]
            is_list = not self.knows(piece) and all(map(self.knows, words))
            stops += words if is_list else [piece]
        return stops

    def _rejoined(self, pieces: list[str], shortest: bool) -> Iterator[str]:
        """Mends the names that were cut at a comma or a space of their own."""
        while pieces:
            counts = range(1, min(len(pieces), _MOST_PIECES) + 1)
            known = [count for count in counts if self.knows(" ".join(pieces[:count]))] or [1]
            # "Camp 3, North" is one name if there is such a place, and "North" is none.
            alone = shortest and known[0] == 1 and all(map(self.knows, pieces[1 : known[-1]]))
            count = 1 if alone else known[-1]
            yield " ".join(pieces[:count])
            pieces = pieces[count:]


@dataclass(frozen=True)
class Columns:
    """The header that has each role in a table of routes."""

    headers: dict[str, str]  # by role; a place may also have an id, as in `depot_id`
    further_stops: tuple[str, ...]  # "Stop 2", "Stop 3" and so on
    is_export: bool

    @property
    def description(self) -> str:
        pairs = [f"{role}={header}" for role, header in self.headers.items()]
        more = f"; further stops in {listed(self.further_stops)}" if self.further_stops else ""
        return f"Columns: {', '.join(pairs)}{more}."


def find_columns(table: Table, names: Names) -> Columns:
    """The roles of a table's columns, by header or else by cells. Raises InputError if no stops."""
    headers = _by_header(table, names.customers.word)
    unused = [header for header in table.headers if header not in headers.values()]
    numbered = _numbered_stops(table)
    if not headers and not numbered and any(map(names.knows, table.headers)):
        raise InputError(f"{table.title} has no row of headers. Add one. {_EXAMPLE}")
    if numbered:
        headers["customer"] = numbered[0]
    _settle_stop(table, headers, names)
    if not {"customer", "customer_id"} & headers.keys():
        headers["customer"] = _by_content(table, unused, names)
    if not {"depot", "depot_id"} & headers.keys():
        for header in (header for header in unused if header not in headers.values()):
            cells = table.sample(header)
            if cells and all(names.depots.find(c) and not parse_number(c) for c in cells):
                headers.setdefault("depot", header)
    further = numbered[1:]
    if last := numbered[-1] if numbered else headers.get("customer"):
        # A list with commas and no quotes spills into columns that have no header.
        after = table.headers[table.headers.index(last) + 1 :]
        further += after if all(map(is_made_up_header, after)) else []
    return Columns(headers, tuple(further), is_export="leg_km" in table.headers)


def _by_header(table: Table, customer_word: str) -> dict[str, str]:
    known = dict(by_phrase("route_columns"))
    known.setdefault(" ".join(words_of(customer_word)), "customer")
    rank = {word: at for at, word in enumerate(known)}
    suffixes = phrases("words.code", "words.number", "words.name")
    found = []
    for header in table.headers:
        words = words_of(header)
        core = " ".join(word for word in words if word not in suffixes)
        if (role := known.get(core)) is None:
            continue
        is_id = has_word(header, "words.code", "words.number")
        if role == "stop" and is_id and not has_word(header, "words.code"):
            role = "order"
        elif role == "stop" and len(words) > 1:
            role = "customer"
        found.append((rank[core], f"{role}_id" if is_id and role in _OF_PLACES else role, header))
    headers: dict[str, str] = {}
    for _, role, header in sorted(found, key=lambda each: each[0]):
        headers.setdefault(role, header)
    return dict(sorted(headers.items(), key=lambda pair: table.headers.index(pair[1])))


def _numbered_stops(table: Table) -> list[str]:
    stops = "|".join(phrases("route_columns.stop", "route_columns.customer"))
    stop = re.compile(rf"(?:{stops}) (\d+)")
    found = ((stop.fullmatch(" ".join(words_of(header))), header) for header in table.headers)
    return [header for _, header in sorted((int(m[1]), header) for m, header in found if m)]


def _settle_stop(table: Table, headers: dict[str, str], names: Names) -> None:
    """A column called "stop" may hold the place, or its number on the route."""
    if (header := headers.pop("stop", None)) is None:
        return
    cells = table.sample(header)
    has_customer = {"customer", "customer_id"} & headers.keys()
    unused = [other for other in table.headers if other not in (header, *headers.values())]
    if all(cell.isdecimal() for cell in cells) and (has_customer or _naming(table, unused, names)):
        headers.setdefault("order", header)
    elif not has_customer:
        headers["customer"] = header


def _by_content(table: Table, unused: list[str], names: Names) -> str:
    if naming := _naming(table, unused, names):
        return naming[0]
    raise InputError(
        f"{table.title} has no column of stops that could be found. Its columns are "
        f"{listed([quoted(header) for header in table.headers], 20)}. {_EXAMPLE}"
    )


def _naming(table: Table, headers: list[str], names: Names) -> list[str]:
    """The columns that mostly name customers, best first. Any column of numbers might seem to."""

    def share(header: str) -> float:
        cells = table.sample(header)
        texts = (cell for cell in cells if not cell.replace(".", "").isdecimal())
        named = sum(any(map(names.customers.find, names.stops_in(cell))) for cell in texts)
        return named / len(cells) if cells else 0

    shares = {header: share(header) for header in headers}
    return sorted((h for h in headers if shares[h] >= 0.5), key=lambda header: -shares[header])
