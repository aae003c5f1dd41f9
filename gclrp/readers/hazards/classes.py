"""Classes of a hazard that are given in words: Cat 4, Destroyed, Red."""

import re
from collections.abc import Collection

from gclrp.readers.cells.vocabulary import meaning_of
from gclrp.readers.cells.words import folded

# Where each class of the Saffir-Simpson scale starts. A depression has no lower end: 45 is typical.
_STORM_KMH = {"td": 45, "ts": 63, "1": 119, "2": 154, "3": 178, "4": 209, "5": 252}
_STORM = re.compile(
    r"(?:hurricane |h|(?:hurricane )?cat(?:egor(?:y|ia|ie))? ?)([1-5])(?: hurricane)?"
)
_STORM_NAMES = {"tropical depression": "td", "td": "td", "tropical storm": "ts", "ts": "ts"}
# The words by which ShakeMap names the Mercalli intensities.
_SHAKING = {"not felt": 1, "weak": 3, "light": 4, "moderate": 5, "strong": 6, "very strong": 7}
_SHAKING |= {"severe": 8, "violent": 9, "extreme": 10}
_FILLER = re.compile(
    r"\b(poly|zone|zona|area|risk|risque|riesgo|hazard|alea|danger|peligro|amenaza|alert[ae]?|"
    r"warning|level|niveau|nivel|class|grade|damage|flood|susceptibility|shaking|de)\b"
)
_COLOURS = re.compile(
    r"green|yellow|orange|amber|red|verte?|jaune|rouge|verde|amarill[oa]|amarelo|[nl]aranja|"
    r"roj[oa]|vermelho|grun|gelb|rot"
)


def storm_speeds(cells: Collection[str]) -> dict[str, float]:
    """In km/h, for the cells that name a class of storm."""
    speeds: dict[str, float] = {}
    for cell in cells:
        found = _STORM.fullmatch(text := folded(cell))
        if name := found[1] if found else _STORM_NAMES.get(text):
            speeds[cell] = _STORM_KMH[name]
    is_only_codes = all(re.fullmatch(r"[Hh]\d", cell) for cell in speeds)  # which may be ids
    return {} if is_only_codes else speeds


def shaking_levels(cells: Collection[str]) -> dict[str, float]:
    """Only if a word belongs to this scale alone, since light or severe may be of anything."""
    words = {cell: _bare(cell) for cell in cells if cell}
    said = set(words.values())
    is_shaking = said <= set(_SHAKING) and said & {"not felt", "very strong", "violent"}
    return {cell: _SHAKING[word] for cell, word in words.items()} if is_shaking else {}


def worded_rank(cell: str, is_named: bool) -> float | None:
    """A bare colour may only be how a shape is drawn, unless its column is `is_named` a grade."""
    word = meaning_of(cell, "grades") or meaning_of(_bare(cell), "grades")
    if word and (is_named or not _COLOURS.fullmatch(folded(cell))):
        return float(word)
    return (
        float(_bare(cell))
        if is_named and re.fullmatch(r"[^\W\d]+ \d", cell) and _bare(cell).isdecimal()
        else None
    )


def _bare(cell: str) -> str:
    return " ".join(_FILLER.sub(" ", folded(cell[:60])).split())
