"""Well-known binary shapes, with the curved kinds that ArcGIS writes and shapely does not read."""

import io
import struct

import numpy as np
import shapely

from gclrp.outlines import cleaned

_POINT, _LINE, _POLYGON, _ARCS, _JOINED_CURVES, _CURVED_POLYGON = 1, 2, 3, 8, 9, 10
_SEVERAL = {
    4: shapely.MultiPoint,
    5: shapely.MultiLineString,
    6: shapely.MultiPolygon,
    11: shapely.MultiLineString,
    12: shapely.MultiPolygon,
}
_DEEPEST = 4  # surfaces, of polygons, of joined curves, of arcs


def read_wkb(wkb: bytes) -> shapely.Geometry | None:
    """None if it is broken, or nested as no map is."""
    try:
        with np.errstate(all="ignore"):
            return _shape(io.BytesIO(wkb), _DEEPEST)
    except (struct.error, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None


def _shape(stream: io.BytesIO, depth: int) -> shapely.Geometry:
    order = "<" if stream.read(1) == b"\x01" else ">"

    def number() -> int:
        return int(struct.unpack(f"{order}I", stream.read(4))[0])

    def points(count: int) -> np.ndarray:
        return np.frombuffer(stream.read(8 * width * count), f"{order}f8").reshape(count, width)

    extra, kind = divmod(number(), 1000)
    width = (2, 3, 3, 4)[extra]
    if kind == _POINT:
        xy = points(1)[0, :2]
        return shapely.Point() if np.isnan(xy).all() else shapely.Point(xy)
    if kind in (_LINE, _ARCS):
        path = points(number())[:, :2]
        return _of("LineString", _along_arcs(path) if kind == _ARCS else path)
    if kind == _POLYGON:
        return _of("Polygon", [points(number()) for _ in range(number())])
    if depth == 1:
        raise ValueError("nested too deeply")
    parts = [_shape(stream, depth - 1) for _ in range(number())]
    if kind == _JOINED_CURVES:
        return _of("LineString", shapely.get_coordinates(parts))
    if kind == _CURVED_POLYGON:
        return _of("Polygon", [ring.coords for ring in parts])
    return _SEVERAL.get(kind, shapely.GeometryCollection)([p for p in parts if not p.is_empty])


def _of(kind: str, coordinates: object) -> shapely.Geometry:
    return cleaned({"type": kind, "coordinates": coordinates})


def _along_arcs(path: np.ndarray) -> np.ndarray:
    """Each arc runs from a point through the next to a third; a circle ends where it starts."""
    points = path[:, 0] + 1j * path[:, 1]
    traced = [points[:1]]
    for start, through, end in zip(points[::2], points[1::2], points[2::2], strict=False):
        ratio = (end - start) / (through - start)
        if end == start:
            centre, sweep = (start + through) / 2, 2 * np.pi
        elif abs(ratio.imag) > 1e-9:
            centre = start + (through - start) * (ratio - abs(ratio) ** 2) / (2j * ratio.imag)
            sweep = np.angle((end - centre) / (start - centre)) % np.copysign(2 * np.pi, ratio.imag)
        else:
            traced.append(np.array([end]))
            continue
        turns = np.linspace(0, sweep, 2 + int(abs(sweep) * 8))[1:-1]
        traced.append(np.append(centre + (start - centre) * np.exp(1j * turns), end))
    joined = np.concatenate(traced)
    return np.column_stack([joined.real, joined.imag])
