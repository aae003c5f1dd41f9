"""A title for a case, from the names of its files or from where its places are."""

from collections import Counter
from pathlib import PurePath

import numpy as np

from gclrp import geo
from gclrp.case import Case
from gclrp.gazetteer import nearest_town, towns_within
from gclrp.readers.cells.vocabulary import words_besides
from gclrp.spelling import folded
from gclrp.words import capitalised, listed

_GENERIC = ("sheets", "columns.place", "columns.area", "remarks.file_name")
_MOST_AREAS = 3
_MARGIN_DEGREES = 0.2


def title_for(case: Case, customers_file: str, depots_file: str = "") -> str:
    """What the files' names share, or else the customers' file, their areas, or a large town."""
    own, others = _words(customers_file), set(map(folded, _words(depots_file)))
    for words in ([word for word in own if folded(word) in others], own):
        if _is_telling(words):
            return capitalised(" ".join(words))
    areas = Counter(customer.area for customer in case.customers if customer.area)
    if 0 < len(areas) <= _MOST_AREAS:
        return listed(area for area, _ in areas.most_common())
    if case.planar or not case.customers:
        return Case().name
    xy = geo.positions(case.customers)
    if np.ptp(xy[:, 0]) > 180:  # either side of the 180th meridian
        xy[:, 0] %= 360
    low, high = np.quantile(xy, [0.1, 0.9], axis=0)  # a misplaced row must not bring in a capital
    towns = towns_within([*(low - _MARGIN_DEGREES), *(high + _MARGIN_DEGREES)], 1)
    return f"Around {(towns[0] if towns else nearest_town(*np.median(xy, axis=0))).name}"


def _words(file_name: str) -> list[str]:
    stem = PurePath(file_name).stem.replace("_", " ").strip()
    return stem.split() if " " in stem else stem.replace("-", " ").split()


def _is_telling(words: list[str]) -> bool:
    """Whether they say more than "customers", "sheet1" or "data v2 (1)" does."""
    letters = "".join(" " if letter.isdigit() else letter for letter in " ".join(words))
    return bool(words_besides(letters, *_GENERIC))
