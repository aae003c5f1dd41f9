"""The ways in which routing programs write that there is no route."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.readers.cells.words import folded
from gclrp.roads.matching import End
from gclrp.roads.table import Legs

NULLS = {"null", "<null>", "none", "nil"}
_NO_ROUTE = re.compile(
    r"inf|infinity|closed|blocked|impassable|unreachable|inaccessible|unroutable|disconnected|"
    r"cut( off)?|(no|not) ?(road|route|path|way|access|connection|reachable|connected|accessible|"
    r"passable)( found| exists)?|(route |path )?not found|zero results|"
    r"(route )?(ferme|coupe|bloque|barre)e?|impraticable|(pas d|pas de|aucune?|sans) "
    r"(route|acces|itineraire|chemin)|(cerrad|cortad|bloquead|fechad)[oa]|intransitable|"
    r"inaccesible|inacessivel|(sin|sem|no hay) (ruta|rota|acceso|acesso|camino|via)|"
    r"gesperrt|keine route|kapali|yol yok|нет (дороги|маршрута)|закрыт[ао]?|مغلق"
)
_NINES = re.compile(r"9{3,}(\.9+)?")
_ROUND = re.compile(r"10{4,}|32767|65535|2147483647|4294967295")
_FAR_BEYOND = 3  # times the longest real leg


def says_no_route(cell: str) -> bool:
    return cell == "∞" or bool(_NO_ROUTE.fullmatch(folded(cell)))


def of_isolated_places(legs: Legs, marked: Ints, ends: Sequence[End]) -> Ints:
    """NA or a dash may be a leg that nobody measured, unless its place has no figure at all."""
    _, place = np.unique([end.names[0] for end in ends], return_inverse=True)
    pairs = place[np.column_stack([legs.origins, legs.destinations])]
    measured = pairs[pairs[:, 0] != pairs[:, 1]]
    return marked[~np.isin(place[marked], measured).all(axis=1)]


def stand_in(values: Floats, scales: Collection[float]) -> tuple[float, str] | None:
    """The largest figure and how it was written, if it is a 99999 or the like and no real leg."""
    finite = values[np.isfinite(values)]
    largest = finite.max(initial=0)
    others = finite[finite < largest].max(initial=0)
    is_far = others > 0 and largest > _FAR_BEYOND * others
    for written in (f"{largest / scale:.12g}" for scale in scales):
        if _NINES.fullmatch(written):
            if is_far or (len(written) > 3 and np.count_nonzero(finite == largest) > 1):
                return largest, written
        elif is_far and (_ROUND.fullmatch(written) or "e+" in written):
            return largest, written
    return None


def with_nulls_closed(legs: Legs, nulls: Ints, ends: Sequence[End]) -> tuple[Legs, int]:
    """`nulls` are rows of origin and destination. One whose leg has a figure elsewhere, in either
    direction, was only left blank."""
    _, place = np.unique([end.names[0] for end in ends], return_inverse=True)

    def pairs(origins: Ints, destinations: Ints) -> Ints:
        low, high = np.sort([place[origins], place[destinations]], axis=0)
        return low * len(ends) + high

    nulls = np.unique(nulls[place[nulls[:, 0]] != place[nulls[:, 1]]], axis=0)
    nulls = nulls[~np.isin(pairs(*nulls.T), pairs(legs.origins, legs.destinations))]
    closed = Legs(*nulls.T, *np.full((2, len(nulls)), np.inf))
    return Legs._make(np.concatenate(pair) for pair in zip(legs, closed, strict=True)), len(nulls)
