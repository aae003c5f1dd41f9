"""Degrees as people write them, pairs in one cell, and projected coordinates."""

import re
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import TypedNumber, read_number, western

AXIS_FIELDS = ("lat", "lon", "x", "y")
WGS84, WEB_MERCATOR = 4326, 3857
UTM_NORTH, UTM_SOUTH = 32600, 32700  # plus the number of the zone
_WEB_MERCATOR_ALIASES = (102100, 102113, 900913)
_ESRI_CODE = re.compile(r"ESRI[:/]+(?:[\d.]{1,4}[:/])?(\d{4,6})", re.I)

_PART = r"\d+(?:[.,]\d+)?"
_SIDE = r"[NSEWOL]|NORTH|SOUTH|EAST|WEST|NORD|SUD|SUR|NORTE|OUEST|OESTE|ESTE?|LU|LS|B[TB]|[СЮВЗ]"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<sign>[-+]?) ?(?P<degrees>{_PART}) ?[°D:]? ?"
    rf"(?:(?<!\d)(?P<minutes>{_PART}) ?['M:]? ?(?:(?<!\d)(?P<seconds>{_PART}) ?\"?)?)?"
    rf" ?(?P<after>{_SIDE})?"
)
_SIGNS = str.maketrans("º˚⁰度′’‘´分″”“秒", "°°°°'''''\"\"\"\"")
_ASIAN_SIDES = {"北緯": "N", "北纬": "N", "南緯": "S", "南纬": "S", "東経": "E", "东经": "E"}
_SOUTH_OR_WEST = re.compile("[SWOЮЗ].*|LS|BB")
_NORTH_OR_SOUTH = re.compile("[NSСЮ].*|L[US]")
_WKT = re.compile(r"(SRID=\d+;)?(MULTI)?(POINT|POLYGON)", re.I)
_AFTER_ADDRESS = re.compile(r"\((-?\d+\.\d+, ?-?\d+\.\d+)\)$")
_FOUR_NUMBERS = re.compile(r"(-?\d+\.\d+) (-?\d+\.\d+)(?: -?\d+(?:\.\d+)?){1,2}")


class Angle(NamedTuple):
    degrees: float
    is_latitude: bool | None  # as its compass letter says


def read_angle(cell: str) -> Angle | None:
    """The degrees in a cell, with its compass letter's axis; None if it holds no angle."""
    if isinstance(cell, TypedNumber) or re.fullmatch(r"-?[\d.]+[eE][-+]?\d+", cell):
        number = read_number(cell)
        return None if number is None else Angle(number, None)
    match = _ANGLE.fullmatch(_plain(cell)) if len(cell) < 60 else None
    if not match or (match["before"] and match["after"]):
        return None
    written = [part for part in match.group("degrees", "minutes", "seconds") if part]
    parts = [float(part.replace(",", ".")) for part in written]
    if any(part > 60 for part in parts[1:]) or not all(map(str.isdigit, written[:-1])):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    side = match["before"] or match["after"] or ""
    is_negative = match["sign"] == "-" or _SOUTH_OR_WEST.fullmatch(side)
    return Angle(
        (-1 if is_negative else 1) * (round(degrees, 9) if parts[1:] else degrees),
        bool(_NORTH_OR_SOUTH.fullmatch(side)) if side else None,
    )


def read_degrees(cell: str) -> float | None:
    """Decimal degrees with either mark, or degrees, minutes and seconds."""
    angle = read_angle(cell)
    return angle.degrees if angle else None


def read_pair(cell: str, *, longitude_first: bool = False) -> tuple[float, float] | None:
    """Latitude and longitude from one cell. Compass letters and WKT settle their own order."""
    if _WKT.match(cell):
        return _inside_wkt(cell)
    if after_address := _AFTER_ADDRESS.search(cell[-60:]):
        cell = after_address[1]
    if len(cell) > 120:
        return None
    text = " ".join(re.sub(r"(?i)\b(lat|lon|lng)[a-z]*\s*[:=]?", " ", cell).split())
    if survey := _FOUR_NUMBERS.fullmatch(text):  # ODK and Kobo add altitude and accuracy
        splits = [(survey[1], survey[2])]
    else:
        splits = _splits(western(text.translate(_SIGNS)).strip("()[] "))
    for left, right in splits:
        first, second = read_angle(left), read_angle(right)
        if first and second and (first.is_latitude is None) == (second.is_latitude is None):
            if first.is_latitude is None:
                is_reversed = longitude_first
            elif first.is_latitude != second.is_latitude:
                is_reversed = not first.is_latitude
            else:
                continue
            return (second[0], first[0]) if is_reversed else (first[0], second[0])
    return None


def stated_epsg(text: str) -> int | None:
    """The code of the coordinate system that a text names. It may be one of Esri's."""
    named = re.search(r"EPSG\D{0,30}(?:[\d.]{1,8}[:/])?(\d{4,6})", text, re.I)
    if code := _ESRI_CODE.search(text) or named:
        return WEB_MERCATOR if int(code[1]) in _WEB_MERCATOR_ALIASES else int(code[1])
    # A bare S is left alone: as a band of latitude, it lies north of the equator.
    zone = re.search(
        r"(?:UTM|^EPSG:)[ _]?(?:zone[ _]?)?([1-5]?\d|60) ?(N|north|south)\b", text, re.I
    )
    return int(zone[1]) + (UTM_SOUTH if zone[2].lower() == "south" else UTM_NORTH) if zone else None


def system_of(code: int) -> pyproj.CRS:
    """The coordinate system of EPSG's code, or else of Esri's: files often mix the two up."""
    try:
        return pyproj.CRS.from_epsg(WEB_MERCATOR if code in _WEB_MERCATOR_ALIASES else code)
    except pyproj.exceptions.CRSError:
        return pyproj.CRS.from_authority("ESRI", code)


@cache
def to_degrees(epsg: int) -> Callable[..., tuple[float, float]]:
    """From x, y in a coordinate system to longitude, latitude; inf where there is none."""
    try:
        return pyproj.Transformer.from_crs(system_of(epsg), WGS84, always_xy=True).transform
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"EPSG:{epsg} is not a known coordinate system. Look its code up in the program "
            "that made the file, or export the file in latitude and longitude (EPSG:4326)."
        ) from error


def _inside_wkt(cell: str) -> tuple[float, float] | None:
    with np.errstate(all="ignore"):
        shape = shapely.from_wkt(cell.rpartition(";")[2], on_invalid="ignore")
        if shape is None or not (abs(shapely.get_coordinates(shape)) < 1e12).all():
            return None
        inside = shape.representative_point()
    return None if inside.is_empty else (inside.y, inside.x)


def _plain(cell: str) -> str:
    text = western(cell.translate(_SIGNS)).replace("''", '"').lstrip("'")
    text = re.sub(r"^\(([\d.,]+)\)$|^([\d.,]+)-$", r"-\1\2", text)  # an accountant's minus
    for word, letter in _ASIAN_SIDES.items():
        text = text.replace(word, letter)
    # After minutes marked m, an s marks seconds and not the south.
    text = re.sub(r"(?i)(m ?[\d.,]+ ?)s", r'\1"', text)
    return " ".join(text.upper().split())


def _splits(text: str) -> list[tuple[str, str]]:
    """Ways to cut a pair in two, likeliest first. A lone 13,52 is one number."""
    cuts = [gap.span() for gap in re.finditer(r"[;|]|, |/(?=.*[.,°])", text)]
    commas = [gap.span() for gap in re.finditer(",", text)]
    spaces = [gap.span() for gap in re.finditer(" ", text)]
    if len(commas) == 3 or (len(commas) == 1 and re.search(r"[.°]|,-", text)):
        cuts.append(commas[len(commas) // 2])
    if re.search("[A-Za-zСЮ]", text):
        cuts += spaces + [letter.span()[1:] * 2 for letter in re.finditer("[NS]", text)]
    elif len(spaces) % 2 and len(re.findall("[.,°]", text)) > 1:
        cuts.append(spaces[len(spaces) // 2])
    return [(text[:start], text[end:]) for start, end in cuts]
