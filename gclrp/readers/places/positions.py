"""The position in each row of a table, as cells in degrees or on the plane."""

import math

from gclrp.readers.cells.coordinates import WGS84, read_degrees, read_pair, stated_epsg, to_degrees
from gclrp.readers.cells.numbers import number_text, read_number
from gclrp.readers.cells.vocabulary import field_of, meanings
from gclrp.readers.cells.words import folded, quoted, words_of
from gclrp.readers.formats.maps.shapes import SHAPE_X
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.rows import is_on_earth, position_fields

Point = tuple[float | None, float | None]

_SIDES = [set(letters) for letters in ("N", "S", "NS", "E", "W", "O", "EW", "EO")]
_NO_VALUE = {"", "na", "n a", "n d", "nd", "nan", "null", "none", "unknown"}


def is_blank(cell: str) -> bool:
    """Empty, or one of the usual ways to write that."""
    return folded(cell) in _NO_VALUE


def read_positions(layout: Layout) -> tuple[list[dict[str, str]], list[str]]:
    """Position cells for each row, and notes. What cannot be read stays as it was written."""
    table = layout.table
    notes: list[str] = []
    if layout.axes:
        xs, ys = (_whole_angles(layout, header) for header in layout.axes)
        written = list(zip(xs, ys, strict=True))
        points = _from_axes(layout, written, notes)
    elif header := layout.columns.get("position"):
        written = [(cell, cell) for cell in table.column(header)]
        points = _from_pairs(layout, header)
    else:
        return [{} for _ in table.rows], notes
    if not layout.planar:
        points = _on_earth(points, notes)
    cells = [
        {
            field: ("" if is_blank(text) else text) if value is None else number_text(value)
            for field, value, text in zip(position_fields(layout.planar), point, texts, strict=True)
        }
        for point, texts in zip(points, written, strict=True)
    ]
    return cells, notes


def _whole_angles(layout: Layout, header: str) -> list[str]:
    """With the minutes, seconds and hemisphere that the next columns, or the header, may hold."""
    table, cells = layout.table, layout.table.column(header)
    if layout.planar or layout.is_projected:
        return cells
    parts = ["minutes", "seconds"] if all(c.lstrip("-").isdigit() for c in cells if c) else []
    for after in table.headers[table.headers.index(header) + 1 :]:
        is_side = {cell.upper() for cell in table.sample(after)} in _SIDES
        if not is_side and not (parts and parts.pop(0) in meanings(after, "angles")):
            break
        pairs = zip(cells, table.column(after), strict=True)
        cells = [cell and f"{cell} {more or '0' * (not is_side)}" for cell, more in pairs]
    if (axis := field_of(header)) in meanings(header, "hemispheres"):
        letter = "S" if axis == "lat" else "W"
        return [f"{cell} {letter}" if cell[-1:].isdigit() else cell for cell in cells]
    return cells


def _from_axes(layout: Layout, written: list[tuple[str, str]], notes: list[str]) -> list[Point]:
    x_header, y_header = layout.axes or ("", "")
    both = f"{quoted(x_header)} and {quoted(y_header)}"
    codes = _epsg_by_row(layout)
    if not layout.planar and set(codes) == {WGS84}:
        is_named = "lon" in meanings(x_header) or x_header == SHAPE_X or any(layout.table.tags)
        if not is_named and not layout.choices.columns.keys() & {"lon", "x"}:
            notes.append(f"{both} look like longitude and latitude, and were read so.")
        return [(read_degrees(x), read_degrees(y)) for x, y in written]
    x_mark, y_mark = layout.decimal_mark(x_header), layout.decimal_mark(y_header)
    points = [(read_number(x, x_mark), read_number(y, y_mark)) for x, y in written]
    if layout.planar:
        notes.append(f"{both} were read as km on a plane. If they are not, give their EPSG code.")
        return points
    systems = ", ".join(f"EPSG:{code}" for code in sorted(set(codes)))
    notes.append(f"Positions were converted from {systems} to latitude and longitude.")
    return [_unprojected(point, code) for point, code in zip(points, codes, strict=True)]


def _epsg_by_row(layout: Layout) -> list[int]:
    """A row that leaves its code out has that of the row above."""
    header, code = layout.columns.get("epsg"), layout.epsg or WGS84
    if header is None or layout.choices.epsg or "x" not in layout.columns:
        return [code] * len(layout.table.rows)
    return [code := stated_epsg(f"EPSG:{cell}") or code for cell in layout.table.column(header)]


def _unprojected(point: Point, epsg: int) -> Point:
    if None in point:
        return point
    lon, lat = to_degrees(epsg)(*point)
    return (round(lon, 8), round(lat, 8)) if math.isfinite(lon + lat) else point


def _from_pairs(layout: Layout, header: str) -> list[Point]:
    axes = [word[:2] for word in words_of(header) if word.startswith(("lat", "lon", "lng"))]
    longitude_first = axes[:1] in (["lo"], ["ln"]) or header.startswith(("经纬", "経緯"))
    pairs = (read_pair(c, longitude_first=longitude_first) for c in layout.table.column(header))
    points: list[Point] = [(pair[1], pair[0]) if pair else (None, None) for pair in pairs]
    if layout.is_projected:
        return [_unprojected(point, layout.epsg or WGS84) for point in points]
    return points


def _on_earth(points: list[Point], notes: list[str]) -> list[Point]:
    """Mends what holds for a whole file: swapped columns, and longitudes from 0 to 360."""
    whole = [(x, y) for x, y in points if x is not None and y is not None]
    if 2 * sum(abs(y) > 90 and is_on_earth(y, x) for x, y in whole) > len(whole):
        notes.append("Latitude and longitude were swapped in this file, and have been put right.")
        return [(y, x) for x, y in points]
    if whole and all(140 < x <= 360 for x, _ in whole):
        return [(x - 360 if x and x > 180 else x, y) for x, y in points]
    return points
