"""What one cell of a layer of roads means, by the `road_` sections of vocabulary.toml."""

import re

from gclrp.readers.cells.numbers import read_number
from gclrp.readers.cells.units import METRES_A_FOOT
from gclrp.readers.cells.vocabulary import has_word, is_whole, meaning_of, meanings, phrases
from gclrp.readers.states import verdict_of
from gclrp.roads import osm_tags
from gclrp.roads.travel import KM_PER_MILE
from gclrp.spelling import folded

FLAGS = ("bridge", "tunnel", "ford", "ferry", "seasonal")
FIGURES = ("maxweight", "maxaxleload", "maxheight", "maxspeed", "speed")

TRANSPORT_CODES = {  # the UN's UNSDI-T, which WFP and gROADS follow; each list starts at 1
    "fclass": "trunk, primary, secondary, tertiary, residential, track, path",
    "srftpe": "paved, gravel, dirt, paved, paved, dirt",
    "srfcond": "rough, smooth, rough, rough",
    "curntprac": "non-motorized, motorbike, 4WD, light truck, heavy truck, truck + trailer",
    "opstatus": "open, restricted, closed, abandoned",
    "isseasonal": "yes, no",
    "iselevated": "yes, no",
    "isundrcstr": "under repair, open",
}
GRIP_CODES = {"gprtp": "trunk, primary, secondary, tertiary, local", "gprse": "paved, gravel, dirt"}

_FASTEST_KMH = max(osm_tags.SPEED_KMH.values())
_HEAVIEST_TONNES = 200  # a larger limit is in kg
_POUNDS_A_TONNE = 2204.6
_BLANKS = phrases("blanks.blank", "cells.not_recorded")
_OF_A_CLASS = ("road_classes", "road_structures", "road_surfaces")


def filled(cell: str) -> str:
    """The cell, or an empty text if it only says that nothing is known."""
    return "" if not cell or folded(cell) in _BLANKS else cell.strip()


def decoded(cell: str, codes: str) -> str:
    """The word for a cell's number among these codes. Zero stands for nothing."""
    if not re.fullmatch(r"\d(\.0*)?", cell):
        return cell
    return dict(enumerate(["", *codes.split(", ")])).get(int(cell[0]), cell)


def answer(text: str) -> str | None:
    """Yes or no, also as a shapefile's T and F."""
    letter = {"t": "yes", "f": "no"}.get(text.lower())
    return letter or meaning_of(text.removesuffix(".0"), "answers")


def class_of(text: str, is_layer_name: bool = False) -> str | None:
    """One of `road_classes`. A main railway is no main road, and a border road is no border."""
    scores = meanings(text, "road_classes")
    best = sorted(scores, key=scores.__getitem__, reverse=True)
    if not best or is_whole(scores[best[0]]):
        return best[0] if best else None
    others = ("railway", "track", "path", "river", "other")
    deciding = others if "road" not in scores else ("track",) if is_layer_name else others[:3]
    classes = (own for own in best if own not in (*others, "road"))
    return next((own for own in deciding if own in scores), next(classes, "road"))


def meaning(field: str, header: str, text: str) -> str | None:
    """What a text means in a column that holds this field of `road_columns`; None if not known."""
    if field in ("class", "maybe_class"):
        return next(filter(None, (meaning_of(text, section) for section in _OF_A_CLASS)), None)
    if field in ("surface", "structure"):
        return meaning_of(text, f"road_{field}s")
    if field == "status":
        return _status(text, header)
    if field == "layer":
        return text if re.fullmatch(r"-?\d", text) else None
    if field == "oneway":
        return meaning_of(text, "road_directions") or ("-1" if text == "-1" else answer(text))
    if field in FIGURES:
        return _figure(field, text, header)
    return _flagged(field, text) if field in FLAGS else text


def _flagged(field: str, text: str) -> str | None:
    if said := answer(text):
        return said
    if field == "seasonal":
        return {"seasonal": "yes", "open": "no"}.get(meaning_of(text, "road_states") or "")
    if verdict_of(text) == "closed":
        return "closed"
    return "yes" if meaning_of(text, "road_structures") == field else None


def _status(text: str, header: str) -> str | None:
    """One of `road_states`. Under a header such as Passable or Closed, a yes or a no says it."""
    if not (said := answer(text)):
        return _state(text)
    subject = meaning_of(header, "state_headers") or ""
    if_yes = _state(header) or {"use": "open", "damage": "harmed"}.get(subject)
    if if_yes is None or said == "yes":
        return if_yes
    return "closed" if if_yes == "open" else "open"


def _state(text: str) -> str | None:
    verdict, state = verdict_of(text), meaning_of(text, "road_states")
    if verdict == "closed" and state not in ("unbuilt", "seasonal"):
        return "closed"
    return state or ("harmed" if verdict == "doubtful" else verdict)


def _figure(field: str, text: str, header: str) -> str | None:
    """In km/h, tonnes or metres. Zero stands for none, and gives an empty text."""
    found = re.fullmatch(r"(-?[\d.,]+) ?([a-zA-Z/ ]*)", text)
    if not found or (figure := read_number(found[1])) is None:
        return None
    if figure <= 0:
        return ""
    unit = f"{header} {found[2]}"
    if field in ("speed", "maxspeed"):
        figure *= KM_PER_MILE if has_word(unit, "words.mph") else 1
        return str(max(1, round(min(figure, _FASTEST_KMH))))
    if field == "maxheight":
        return f"{figure * (METRES_A_FOOT if has_word(unit, 'words.feet') else 1):g}"
    if has_word(unit, "words.pounds"):
        return f"{figure / _POUNDS_A_TONNE:.1f}"
    return f"{figure / 1000 if figure > _HEAVIEST_TONNES else figure:g}"
