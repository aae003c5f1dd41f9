"""The places that the cells of a table of routes name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from gclrp.case import Case, Place
from gclrp.errors import InputError
from gclrp.model.names import listed
from gclrp.readers.cells.words import folded, quoted

_BETWEEN_STOPS = re.compile(r"\s*(?:[-=–—]*>|[→⇒➔;|,،、])\s*")
_BETWEEN_WORDS = re.compile(r"[\s/+&–—-]+")
_MOST_PIECES = 8  # of one name


class Register:
    """Finds places by id or name: as written if it can, and else whatever the case and accents."""

    def __init__(self, places: Sequence[Place], word: str) -> None:
        self.places, self.word = places, word
        self._by_id: dict[str, set[int]] = {}
        self._by_name: dict[str, set[int]] = {}
        self._roughly: dict[str, set[int]] = {}
        for index, place in enumerate(places):
            self._by_id.setdefault(_spaced(place.id), set()).add(index)
            for name in (place.label, f"{place.label} ({place.id})"):
                self._by_name.setdefault(_spaced(name), set()).add(index)
            for site in (place, *getattr(place, "members", ())):
                for key in filter(None, map(_rough, (site.id, site.name))):
                    self._roughly.setdefault(key, set()).add(index)

    def exactly(self, cell: str, is_name: bool = False) -> set[int]:
        books = (self._by_name, self._by_id) if is_name else (self._by_id, self._by_name)
        # A CSV export guards text that looks like a formula with an apostrophe.
        found = (book.get(key) for key in (cell, cell.removeprefix("'")) for book in books)
        return next(filter(None, found), set())

    def find(self, cell: str, is_name: bool = False) -> set[int]:
        return self.exactly(cell, is_name) or self._roughly.get(_rough(cell), set())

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
        for key in get_close_matches(_rough(cell), self._roughly, 1, 0.7):
            return f"Did you mean {quoted(self.places[min(self._roughly[key])].label)}?"
        return f"Use its id or its name, such as {quoted(self.places[0].label)}."


@dataclass(frozen=True)
class Names:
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


def _spaced(text: str) -> str:
    return " ".join(text.split())


def _rough(text: str) -> str:
    """A spreadsheet turns the id 007 into 7."""
    return re.sub(r"^0+(?=\d+$)", "", folded(text))
