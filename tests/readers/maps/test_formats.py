import json
import struct

import numpy as np
import pyproj
import pytest
import shapely

from gclrp.errors import InputError
from gclrp.readers.maps import read_layers
from gclrp.readers.maps.geopackage import read_wkb
from gclrp.readers.tables import read_tables
from tests.readers.helpers import zipped
from tests.readers.maps.helpers import (
    content_of,
    located,
    members_of,
    read,
    said,
    shapefile_parts,
    square,
)

CAMPS = [("Alder", 20.1012, 10.1034), ("Béni Abbès", 20.3045, 10.1523), ("حلب", 20.5087, 10.0561)]
POINT = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"


def layer_sizes(source):
    return {table.sheet: len(table.rows) for table in read_tables(content_of(source), "map")}


def folder(name, *inside):
    return f"<Folder><name>{name}</name>{''.join(inside)}</Folder>"


def kml(*inside):
    return f"<kml><Document><name>Map</name>{''.join(inside)}</Document></kml>".encode()


def test_kml_folders_are_layers_chosen_for_their_kind():
    assert layer_sizes("two_layers.kml") == {"Warehouses": 2, "Camps": 3}
    assert len(read("two_layers.kml", "depots").places) == 2
    assert len(read("two_layers.kml", "customers").places) == 3


def test_nested_folders_are_named_by_their_path_and_a_folder_for_each_point_is_no_layer():
    two = POINT.format("A") * 2
    nested = kml(folder("All", folder("Camps", folder("North", two), folder("South", two)), two))
    assert layer_sizes(nested) == {"Camps / North": 2, "Camps / South": 2, "Others": 2}
    assert layer_sizes(kml(*(folder(n, POINT.format(n)) for n in "ABC"))) == {"": 3}


def test_links_are_followed_only_inside_the_archive():
    inside = read("linked.kmz")
    assert [place.name for place in inside.places] == ["A", "B"]
    assert "not followed" not in said(inside)
    assert "not followed, so what they hold is missing: 'east.kml'" in said(read("link.kml"))


@pytest.mark.parametrize(
    "members",
    [
        {"properties": {"exceededTransferLimit": True}},
        {"exceededTransferLimit": True},
        {"numberMatched": 900},
        {"links": [{"rel": "next"}]},
    ],
)
def test_a_download_that_was_cut_short_says_so(members):
    whole = json.loads(content_of("truncated.geojson")) | {"properties": {}, "totalFeatures": 2}
    assert "cut short" not in said(read(json.dumps(whole).encode()))
    assert "cut short" in said(read(json.dumps(whole | members).encode()))


def test_gpx_waypoints():
    assert located(read("waypoints.gpx")) == [("Alder", 20.1, 10.1)]
    track = '<trk><name>Drive</name><trkseg><trkpt lat="1" lon="2"/></trkseg></trk>'
    point = '<wpt lat="1" lon="2"><ele>80</ele><name>A</name><desc>Demand: 3</desc></wpt>'
    reading = read(f"<gpx>{point}{track}</gpx>".encode())
    assert (reading.places[0].demand, reading.places[0].elevation) == (3, 80)
    assert "'Drive'" in said(reading)


def test_esri_json_in_its_own_system_and_with_rings():
    assert located(read("esri_mercator.json"))[0][:2] == ("Alder", 20.1012)
    assert located(read("esri_rings.json")) == [("A", 37, 37)]
    rings = [square(3), square(1)[::-1], square(1, x=9)]
    document = {"features": [{"attributes": {}, "geometry": {"rings": rings}}]}
    (layer,) = read_layers(json.dumps(document).encode(), "map")
    assert layer.features[0].shape().area == 36 - 4 + 4


def test_overpass_nodes_ways_and_relations():
    assert located(read("overpass.json"))[2] == ("Cedar", 20.5087, 10.0561)
    corners = [{"lon": x, "lat": y} for x, y in square(1, 5, 5)]
    elements = [
        *({"type": "node", "id": n, **corner} for n, corner in enumerate(corners[:4])),
        {"type": "way", "id": 1, "nodes": [0, 1, 2, 3, 0], "tags": {"name": "School"}},
        {"type": "way", "id": 2, "center": {"lon": 6, "lat": 7}, "tags": {"name": "Hall"}},
        {"type": "way", "id": 3, "nodes": [77, 78], "tags": {"name": "Lost"}},
        {
            "type": "relation",
            "id": 1,
            "members": [{"type": "way", "ref": 1}],
            "tags": {"name": "R"},
        },
    ]
    reading = read(
        json.dumps({"elements": elements, "remark": "runtime error: timed out"}).encode()
    )
    assert located(reading) == [("School", 5, 5), ("Hall", 6, 7), ("R", 5, 5)]
    assert [row.name for row in reading.set_aside] == ["Lost"]
    assert "cut short" in said(reading)


def test_an_overpass_node_with_no_tags_or_a_bad_position_is_not_lost():
    nodes = [{"type": "node", "id": n, "lon": 2, "lat": lat} for n, lat in enumerate((1, 1, None))]
    nodes[0]["tags"] = {"name": "Alder"}
    reading = read(json.dumps({"elements": nodes}).encode())
    assert (len(reading.places), len(reading.set_aside)) == (2, 1)


def test_a_geopackage_plain_zipped_or_left_with_a_journal():
    plain = members_of("geopackage.zip")["relief.gpkg"]
    assert layer_sizes(plain) == {"Camps": 3, "Warehouses": 2, "Flood": 1}
    for source in (plain, "geopackage.zip", plain[:18] + b"\x02\x02" + plain[20:]):
        reading = read(source)
        assert located(reading) == CAMPS
        assert [place.demand for place in reading.places] == [1.5, 2, 3.25]
    assert located(read(plain, "depots")) == [("West store", 20, 10), ("East store", 20.6, 10)]


def test_a_zipped_shapefile_with_or_without_its_lesser_parts():
    parts = members_of("shapefile.zip")
    reading = read("shapefile.zip")
    assert located(reading) == CAMPS
    assert [place.demand for place in reading.places] == [1.5, 2, 3.25]
    bare = {f"a/{name.upper()}": parts[name] for name in ("camps.shp", "camps.dbf")}
    assert located(read(zipped(bare), epsg=32634)) == CAMPS


def test_a_system_with_no_code_is_converted():
    parts = members_of("shapefile.zip")
    own = pyproj.CRS("+proj=tmerc +lon_0=22 +k=0.9996 +x_0=500000 +datum=WGS84")
    reading = read(zipped(parts | {"camps.prj": own.to_wkt("WKT1_ESRI")}))
    assert located(reading)[0] == ("Alder", 21.1012, 10.1034)


@pytest.mark.parametrize("stated", [{"areas.cpg": "ANSI 1251"}, {}])
def test_a_shapefile_in_a_legacy_code_page(stated):
    names = ["Харьков", "Полтава", "Новая Каховка"]
    parts = shapefile_parts("areas", "name", [(name, [square(1)]) for name in names], "cp1251")
    assert [place.name for place in read(zipped(parts | stated)).places] == names


def test_a_deleted_record_takes_its_shape_with_it():
    parts = shapefile_parts("a", "name", [("Gone", [square(1)]), ("Kept", [square(1, 5, 5)])])
    parts["a.dbf"] = parts["a.dbf"].replace(b" Gone", b"*Gone")
    assert located(read(zipped(parts))) == [("Kept", 5, 5)]


def test_curved_shapes_follow_their_arcs():
    def part(kind, count, rest):
        return struct.pack("<BII", 1, kind, count) + rest

    arc = part(8, 3, struct.pack("<6d", 0, 0, 1, 1, 2, 0))
    chord = part(2, 2, struct.pack("<4d", 2, 0, 0, 0))
    half_disc = read_wkb(part(12, 1, part(10, 1, part(9, 2, arc + chord))))
    assert half_disc.area == pytest.approx(np.pi / 2, rel=0.01)
    assert half_disc.contains(shapely.Point(1, 0.9))


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("empty.gpkg", "GeoPackage with no points"),
        (members_of("shapefile.zip")["camps.shp"], "only one part of a shapefile"),
        (b'{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
        (b'<osm version="0.6"/>', "goes under Roads"),
        (zipped({"notes.txt": "x"}), "no workbook, shapefile or other map"),
    ],
    ids=range(5),
)
def test_refusals_name_their_cause(source, message):
    with pytest.raises(InputError, match=message):
        read(source)
