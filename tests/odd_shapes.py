"""Degenerate shapes, made by chance, and each map format's way to write them."""

import contextlib
import io
import json
import sqlite3
import struct

import shapefile

from tests.readers.helpers import zipped

X, Y, STEP = 37.0, 37.0, 0.02
BLOCK = (
    "Polygon",
    [[[X, Y], [X, Y + STEP], [X + STEP, Y + STEP], [X + STEP, Y], [X, Y]]],
)


def odd_path(chance):
    """Up to seven points of a small grid, so that they often repeat, line up or cross."""
    size, count = chance.choice((1, 2, 4)), chance.choice((0, 1, 2, 3, 4, 5, 7))
    path = [[c + STEP * chance.randrange(size) for c in (X, Y)] for _ in range(count)]
    return path + path[:1] if chance.random() < 0.5 else path


def odd_shape(chance):
    """A kind, and its paths: the lines of a MultiLineString, or the rings of a Polygon."""
    kind = chance.choice(("MultiLineString", "Polygon"))
    return kind, [odd_path(chance) for _ in range(chance.choice((0, 1, 1, 1, 2, 3)))]


def odd_geometry(chance):
    """As GeoJSON, of any type."""
    kind, paths = odd_shape(chance)
    own = {"type": kind, "coordinates": paths}
    return chance.choice(
        [
            own,
            own,
            {"type": "LineString", "coordinates": odd_path(chance)},
            {"type": "MultiPoint", "coordinates": [[], *odd_path(chance)]},
            {"type": "MultiPolygon", "coordinates": [paths, [], [odd_path(chance)]]},
            {
                "type": "GeometryCollection",
                "geometries": [own, {"type": "Point", "coordinates": []}],
            },
        ]
    )


def as_geojson(shapes, properties=lambda number: {}):
    features = [
        {"geometry": {"type": kind, "coordinates": paths}, "properties": properties(number)}
        for number, (kind, paths) in enumerate(shapes)
    ]
    return json.dumps({"features": features}).encode()


def as_esri(shapes):
    geometries = ({"rings" if kind == "Polygon" else "paths": paths} for kind, paths in shapes)
    return json.dumps(
        {"features": [{"attributes": {}, "geometry": g} for g in geometries]}
    ).encode()


def as_kml(shapes):
    def placemark(kind, paths):
        texts = (" ".join(f"{x},{y}" for x, y in path) for path in paths)
        parts = [f"<coordinates>{text}</coordinates>" for text in texts]
        if kind != "Polygon":
            lines = "".join(f"<LineString>{part}</LineString>" for part in parts)
            return f"<Placemark><MultiGeometry>{lines}</MultiGeometry></Placemark>"
        sides = ["outerBoundaryIs", *["innerBoundaryIs"] * len(parts)]
        pairs = zip(sides, parts, strict=False)
        rings = "".join(f"<{side}><LinearRing>{part}</LinearRing></{side}>" for side, part in pairs)
        return f"<Placemark><Polygon>{rings}</Polygon></Placemark>"

    return f"<kml>{''.join(placemark(*shape) for shape in shapes)}</kml>".encode()


def as_gpx(shapes):
    """Every path is a piece of track, beside one waypoint."""

    def track(paths):
        points = ("".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in path) for path in paths)
        return f"<trk>{''.join(f'<trkseg>{own}</trkseg>' for own in points)}</trk>"

    return f'<gpx><wpt lon="{X}" lat="{Y}"/>{"".join(track(p) for _, p in shapes)}</gpx>'.encode()


def as_overpass(shapes):
    def way(path):
        return {"type": "way", "ref": 0, "geometry": [{"lon": x, "lat": y} for x, y in path]}

    elements = [
        {
            "type": "relation",
            "id": number,
            "members": list(map(way, paths)),
            "tags": {"building" if kind == "Polygon" else "highway": "yes"},
        }
        for number, (kind, paths) in enumerate(shapes)
    ]
    return json.dumps({"elements": elements}).encode()


def as_shapefile(shapes):
    """One of areas, and one of lines."""
    members = {}
    for kind, code in (("Polygon", shapefile.POLYGON), ("MultiLineString", shapefile.POLYLINE)):
        streams = {ending: io.BytesIO() for ending in ("shp", "shx", "dbf")}
        with shapefile.Writer(**streams, shapeType=code) as writer:
            writer.field("name", "C", 20)
            for paths in (paths for own, paths in shapes if own == kind):
                starts = [sum(map(len, paths[:at])) for at in range(len(paths))]
                if points := [tuple(point) for path in paths for point in path]:
                    writer.shape(shapefile.Shape(code, points, starts))
                else:
                    writer.null()
                writer.record(kind)
        members |= {f"{kind}.{ending}": stream.getvalue() for ending, stream in streams.items()}
    return zipped(members)


def as_geopackage(shapes):
    def blob(kind, paths):
        start = b"" if kind == "Polygon" else struct.pack("<BI", 1, 2)
        parts = (
            start + struct.pack(f"<I{2 * len(path)}d", len(path), *(c for xy in path for c in xy))
            for path in paths
        )
        head = struct.pack("<BII", 1, 3 if kind == "Polygon" else 5, len(paths))
        return b"GP\x00\x01" + struct.pack("<i", 4326) + head + b"".join(parts)

    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            "CREATE TABLE gpkg_contents AS SELECT 'odd' table_name, 'features' data_type;"
            "CREATE TABLE gpkg_geometry_columns AS SELECT 'odd' table_name, 'geom' column_name;"
            "CREATE TABLE odd (geom BLOB);"
        )
        database.executemany("INSERT INTO odd VALUES (?)", [[blob(*shape)] for shape in shapes])
        database.commit()
        return database.serialize()


WRITERS = (as_geojson, as_esri, as_kml, as_gpx, as_overpass, as_shapefile, as_geopackage)


def as_osm(chance):
    """A sound road, and odd ways with barriers among them. Two nodes may share a spot."""
    paths = [[[X - STEP, Y], [X, Y], [X + 3 * STEP, Y]], *(odd_path(chance) for _ in range(8))]
    nodes, ways = {}, []
    for number, path in enumerate(paths, start=1):
        keys = [(x, y, number > 1 and chance.random() < 0.3) for x, y in path]
        refs = "".join(f'<nd ref="{nodes.setdefault(key, len(nodes) + 1)}"/>' for key in keys)
        tags = [("highway", "primary")]
        if number > 1:
            tags += chance.choice([[], [], [("status", "damaged")], [("oneway", "yes")]])
            tags = [("route", "ferry")] if chance.random() < 0.15 else tags
        written = "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags)
        ways.append(f'<way id="{number}">{refs}{written}</way>')
    barrier = '<tag k="barrier" v="block"/>'
    points = (
        f'<node id="{n}" lon="{x}" lat="{y}">{barrier if n > 3 and chance.random() < 0.3 else ""}'
        "</node>"
        for (x, y, _), n in nodes.items()
    )
    return f'<osm version="0.6">{"".join(points)}{"".join(ways)}</osm>'.encode()
