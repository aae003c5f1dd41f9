"""When two spellings mean one thing, and the one index that finds a place by what is typed."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Protocol

# Letters that do not decompose into a base letter and an accent, and Persian forms of Arabic ones.
_PLAIN_LETTERS = str.maketrans("ıłøđðħیکىة", "iloddhيكيه", "ʻʼʿʾـ")
_WORD_STARTS = re.compile(r"(?<=[a-z])(?=[A-Z0-9])|(?<=[A-Z\d])(?=[A-Z][a-z]{2})|(?<=[A-Z])(?=\d)")

_ENDING = re.compile(r"(?<=[a-z]{2})(ies|es|[sey]|(?<=au)x)$")

_Book = dict[str, list[int]]


def caseless(text: str) -> str:
    """The text in lower case with single spaces. Accents and punctuation stay."""
    return _spaced(text.casefold())


def folded(text: str) -> str:
    """The text's words in lower case, with no accents or punctuation, and single spaces."""
    if text.isascii():
        return " ".join(re.findall("[a-z0-9]+", text.lower()))
    kept = (
        letter if unicodedata.category(letter)[0] in "LNM" else " "
        for letter in _decomposed(text)
        if not unicodedata.combining(letter)
    )
    return unicodedata.normalize("NFC", _spaced("".join(kept)))


def words_of(header: str) -> list[str]:
    """A header's folded words: `depotGglLat` and `depot_ggl_lat` both give depot, ggl, lat."""
    return folded(_WORD_STARTS.sub(" ", header)).split()


def name_key(name: str) -> str:
    """Only the letters and digits: Saint-Étienne and SAINT ETIENNE give the same.

    The gazetteer's shipped keys are made by this: pack it again after a change.
    """
    return "".join(filter(str.isalnum, _decomposed(name)))


def good_key(name: str) -> str:
    """The same for a good in the singular and the plural: Hygiene kit and HYGIENE_KITS."""
    return "".join(_ENDING.sub("", word) for word in folded(name).split()) or name


class Named(Protocol):
    @property
    def id(self) -> str: ...

    @property
    def label(self) -> str: ...


class PlaceIndex:
    """Finds places by id or name. Each look-up gives the positions of all that match, in order.

    `find` is the usual look-up. The others are its steps, for callers with more to go on.
    """

    def __init__(
        self, ids: Sequence[str], names: Sequence[str], members: Sequence[Sequence[Named]] = ()
    ) -> None:
        self._ids, self._names, self._members = ids, names, members

    @classmethod
    def of(cls, places: Sequence[Named]) -> "PlaceIndex":
        members = [getattr(place, "members", ()) for place in places]
        return cls([place.id for place in places], [place.label for place in places], members)

    def find(self, text: str) -> list[int]:
        """By id, or else by name in any letter case, or else by letters and digits alone."""
        return self.as_spelt(text) or self.by_letters(text)

    def as_spelt(self, text: str) -> list[int]:
        """By id, or else by name in any letter case."""
        return self.by_id(text) or self._by_caseless_name.get(caseless(text), [])

    def by_id(self, text: str) -> list[int]:
        return self._by_id.get(_spaced(text), [])

    def by_name(self, text: str) -> list[int]:
        """By the name as written, or as "name (id)", which is how exports tell namesakes apart."""
        return self._by_name.get(_spaced(text), [])

    def by_words(self, text: str) -> list[int]:
        """By the words of an id or a name, or of a site grouped there. "1 2" is not "12"."""
        return self._by_words.get(_words_key(text), [])

    def by_letters(self, text: str) -> list[int]:
        """By an id or a name, whatever its case, accents, spaces, punctuation and leading zeros."""
        return self._by_letters.get(_letters_key(text), [])

    def nearest(self, text: str) -> list[int]:
        """The places whose id or name is most like a misspelt one, if any is like it."""
        close = get_close_matches(_words_key(text), self._by_words, 1, 0.7)
        return self._by_words[close[0]] if close else []

    @cached_property
    def _by_id(self) -> _Book:
        return _book(_spaced, zip(self._ids))

    @cached_property
    def _by_name(self) -> _Book:
        pairs = zip(self._ids, self._names, strict=True)
        return _book(_spaced, ((name, f"{name} ({id_})") for id_, name in pairs))

    @cached_property
    def _by_caseless_name(self) -> _Book:
        return _book(caseless, zip(self._names))

    @cached_property
    def _by_words(self) -> _Book:
        texts = [list(pair) for pair in zip(self._ids, self._names, strict=True)]
        for own, members in zip(texts, self._members, strict=False):
            own += [text for member in members for text in (member.id, member.label)]
        return _book(_words_key, texts)

    @cached_property
    def _by_letters(self) -> _Book:
        return _book(_letters_key, zip(self._ids, self._names, strict=True))


def _book(key_of: Callable[[str], str], texts_by_place: Iterable[Iterable[str]]) -> _Book:
    book: _Book = {}
    for index, texts in enumerate(texts_by_place):
        for key in set(map(key_of, texts)) - {""}:
            book.setdefault(key, []).append(index)
    return book


def _spaced(text: str) -> str:
    return " ".join(text.split())


def _decomposed(text: str) -> str:
    return unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)


# A spreadsheet turns the id 007 into 7.
def _words_key(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", folded(text))


def _letters_key(text: str) -> str:
    return name_key(text).lstrip("0") or text
