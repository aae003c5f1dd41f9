"""Whether a column headed X runs east or north. Surveyors in many countries put north first."""

from statistics import median

import pyproj

from gclrp.readers.cells.coordinates import to_degrees
from gclrp.readers.cells.numbers import read_number
from gclrp.readers.formats.sheet import Table

_MARGIN_DEGREES = 0.5


def usual_x(table: Table, x_header: str, y_header: str, epsg: int) -> str | None:
    """The system's own first axis, unless only the other order falls in its area of use.

    None if that is the easting, as it is in most systems.
    """
    xs, ys = ([n for n in map(read_number, table.sample(h)) if n] for h in (x_header, y_header))
    try:
        system = pyproj.CRS.from_epsg(epsg)
    except pyproj.exceptions.CRSError:  # it is refused when the positions are read
        return None
    if not system.is_projected or not xs or not ys:
        return None
    x, y = median(xs), median(ys)
    is_north_first = system.axis_info[0].name.lower().startswith(("north", "south"))
    fits_east, fits_north = _is_inside(system, epsg, x, y), _is_inside(system, epsg, y, x)
    if fits_north != fits_east:
        return "northing" if fits_north else "easting" if is_north_first else None
    return "northing" if is_north_first else None


def _is_inside(system: pyproj.CRS, epsg: int, east: float, north: float) -> bool:
    if system.area_of_use is None:
        return False
    lon, lat = to_degrees(epsg)(east, north)
    left, bottom, right, top = system.area_of_use.bounds
    width = (right - left) % 360 or 360
    is_across = (lon - left + _MARGIN_DEGREES) % 360 <= width + 2 * _MARGIN_DEGREES
    return is_across and bottom - _MARGIN_DEGREES <= lat <= top + _MARGIN_DEGREES
