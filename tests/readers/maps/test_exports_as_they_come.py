"""Map files as real programs write them, slips and all."""

import bz2
import contextlib
import gzip
import json
import sqlite3

import pytest

from gclrp.errors import InputError
from gclrp.readers.formats import limits
from gclrp.readers.hazards import read_hazard
from gclrp.readers.tables import read_tables
from tests.readers.helpers import zipped
from tests.readers.maps.helpers import located, members_of, read, said
from tests.readers.maps.test_formats import CAMPS, POINT, folder, kml, layer_sizes
from tests.roads.maps import river, write_extract

OVERLAY = "<GroundOverlay><name>Flood depth</name><Icon><href>a.png</href></Icon></GroundOverlay>"
OSM = b'<?xml version="1.0"?>\n<osm version="0.6"><node id="1" lat="1" lon="2"/></osm>'


def feature(name, x=20, y=10):
    point = {"type": "Point", "coordinates": [x, y]}
    return {"type": "Feature", "geometry": point, "properties": {"name": name}}


def names(source, **choices):
    return [place.name for place in read(source, **choices).places]


def records(*names, people=100):
    return [{"name": n, "lat": 12 + len(n) / 10, "lon": -1.5, "people": people} for n in names]


def being_edited(folder):
    """The bytes of an open GeoPackage and its log, after a camp was added and one was changed."""
    path = folder / "relief.gpkg"
    path.write_bytes(members_of("geopackage.zip")["relief.gpkg"])
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        triggers = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        for (trigger,) in database.execute(triggers).fetchall():  # they call a GIS's functions
            database.execute(f'DROP TRIGGER "{trigger}"')
        database.executescript(
            "PRAGMA journal_mode = WAL; CREATE TABLE grown AS SELECT zeroblob(20000);"
            "INSERT INTO Camps (geom, name) SELECT geom, 'New' FROM Camps LIMIT 1;"
            "UPDATE Camps SET name = 'Renamed' WHERE name = 'Alder';"
        )
        return path.read_bytes(), (folder / "relief.gpkg-wal").read_bytes()


def pins(*names, about=""):
    return "".join(
        f"<Placemark><name>{name}</name><description>{about}</description>"
        f"<Point><coordinates>20,{10 + ord(name[0]) / 100}</coordinates></Point></Placemark>"
        for name in names
    )


def test_a_kmls_folders_are_one_list_unless_one_is_chosen():
    camps, schools = folder("Camps", pins(*"ABC")), folder("Schools", pins("D", "A2"))
    assert names(kml(camps, schools)) == [*"ABCD", "A2"]
    assert names(kml(camps, schools), sheet="Schools") == ["D", "A2"]
    both = kml(folder("Warehouses", pins(*"WX")), camps, schools)
    assert (names(both), names(both, kind="depots")) == ([*"ABCD", "A2"], [*"WX"])


def test_folders_with_other_figures_join_the_list_and_an_earlier_round_does_not():
    north, south = pins(*"AB", about="Demand: 2"), pins(*"CD", about="Demand (kg): 500")
    places = read(
        kml(folder("North", north), folder("South", south), folder("East", pins("E")))
    ).places
    assert [(place.name, place.demand) for place in places[:4]] == [
        ("A", 2),
        ("B", 2),
        ("C", 0.5),
        ("D", 0.5),
    ]
    assert places[4].name == "E"
    rounds = kml(folder("Round 1", north), folder("Round 2", pins(*"AB", about="Demand: 3")))
    assert [place.demand for place in read(rounds).places] == [3, 3]


def test_of_two_lists_with_positions_one_is_taken_and_the_other_is_offered():
    lists = {"shelters": records("Elm", "Alder", "Ginkgo"), "night": records("Pine", people=20)}
    content = json.dumps({"updated": "today", **lists}).encode()
    reading = read(content)
    assert [place.people for place in reading.places] == [100] * 3
    assert "sheet" in [guess.topic for guess in reading.guesses]
    assert names(content, sheet="night") == ["Pine"]


def test_what_lies_beside_a_path_on_disk(tmp_path, monkeypatch):
    package, log = being_edited(tmp_path)
    (tmp_path / "copy.gpkg").write_bytes(package)
    (tmp_path / "copy.gpkg-wal").write_bytes(log)
    assert names(limits.read_file(tmp_path / "copy.gpkg"))[::3] == ["Renamed", "New"]
    (tmp_path / "Sites.gdb").mkdir()
    with pytest.raises(InputError, match="geodatabase"):
        limits.read_file(tmp_path / "Sites.gdb")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    with pytest.raises(InputError, match="--roads"):
        limits.read_file(write_extract(tmp_path / "map.osm.pbf", river()))


def test_a_ground_overlay_is_named():
    beside = kml(folder("Pictures", OVERLAY), POINT.format("A"))
    for reading in (read(beside), read_hazard(zipped({"doc.kml": beside}), "map.kmz")):
        assert "(GroundOverlay) are not read: 'Flood depth'" in said(reading)
    with pytest.raises(InputError, match=r"no placemarks.*GroundOverlay.*'Flood depth'"):
        read_hazard(kml(OVERLAY), "map.kml")


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Caf&eacute;&nbsp;Nord", "Café Nord"),
        ("Food & water &amp; R&D; &lt;1&#233;", "Food & water & R&D; <1é"),
        ("<![CDATA[A &amp; B]]> & C", "A &amp; B & C"),
    ],
)
def test_html_entities_and_bare_ampersands(written, meant):
    assert names(kml(POINT.format(written))) == [meant]
    assert names(f'<gpx><wpt lat="1" lon="2"><name>{written}</name></wpt></gpx>'.encode()) == [
        meant
    ]


def test_entities_in_a_description():
    described = "A</name><description><![CDATA[Demand:&nbsp;1&nbsp;200]]></description><name>"
    assert read(kml(POINT.format(described))).places[0].demand == 1200


def test_undeclared_prefixes():
    text = (
        '<?xml version="1.0"?><!-- <a> --><kml xmlns="urn:kml" xmlns:atom="urn:atom">'
        f'<Document xsi:schemaLocation="a b"><gx:Tour/><atom:link/>'
        f"{POINT.format('A')}</Document></kml>"
    )
    assert names(text.encode()) == names(zipped({"doc.kml": text})) == ["A"]


@pytest.mark.parametrize("start", ["", "&"])
def test_a_file_with_slips_still_may_not_declare_entities(start):
    text = f'<!DOCTYPE kml [<!ENTITY e "Alder">]><kml a:b="c">{start}{POINT.format("&e;")}</kml>'
    with pytest.raises(InputError, match="EntitiesForbidden"):
        read(text.encode())


@pytest.mark.parametrize("where", ["", "camps/", "__MACOSX/camps/"])
def test_a_zip_made_on_a_mac(where):
    parts = members_of("shapefile.zip")
    extras = {f"{where}._{name}": b"\x00\x05\x16\x07" for name in (*parts, "a.kml", "a.geojson")}
    assert (
        located(read(zipped(extras | {f"camps/{n}": part for n, part in parts.items()}))) == CAMPS
    )


@pytest.mark.parametrize(
    ("crs", "x", "y"),
    [
        ("ESRI::102100", 2226389.8, 1118890.0),
        ("urn:ogc:def:crs:ESRI::102113", 2226389.8, 1118890.0),
        ("EPSG:102100", 2226389.8, 1118890.0),
        ("EPSG:900913", 2226389.8, 1118890.0),
        ("http://www.opengis.net/def/crs/ESRI/0/54004", 2226389.8, 1111475.1),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", 20, 10),
    ],
)
def test_esri_codes_as_a_crs(crs, x, y):
    stated = {"type": "name", "properties": {"name": crs}}
    content = json.dumps({"crs": stated, "features": [feature("A", x, y)]}).encode()
    assert located(read(content)) == [("A", 20, 10)]
    assert read_hazard(content, "map").hazard.geometry["coordinates"] == pytest.approx([20, 10])


@pytest.mark.parametrize("indent", [None, 1])
@pytest.mark.parametrize("form", ["\x1e{}\n", "{}\r\n", "{},\n"])
def test_geojson_sequences(form, indent):
    texts = [feature("A"), {"type": "FeatureCollection", "features": [feature("B"), feature("C")]}]
    content = "".join(form.format(json.dumps(text, indent=indent)) for text in texts).encode()
    assert names(content) == names(zipped({"a.geojsons": content})) == ["A", "B", "C"]
    with pytest.raises(InputError, match="not whole JSON"):
        read(content[:-9])


def test_a_sequence_of_short_texts_is_not_taken_for_binary():
    content = b'\x1e{"type":"Point","coordinates":[1,2]}\n' * 40
    assert len(read(content).places) == len(read_hazard(content, "map").hazard.zones) == 40


def test_a_geodatabase_is_to_be_exported():
    inside = {"Sites.gdb/a00000001.gdbtable": b"\x03\x00", "Sites.gdb/gdb": b"\x05"}
    with pytest.raises(InputError, match=r"geodatabase.*export the layer as a GeoPackage"):
        read(zipped(inside))
    assert "geodatabase (.gdb) cannot be read" in said(
        read(zipped(inside | members_of("shapefile.zip")))
    )


def test_the_list_with_positions_is_found_among_others():
    document = {"contacts": [{"name": "Desk"}] * 5, "report": {"abris": records("Elm", "Alder")}}
    reading = read(json.dumps(document).encode())
    assert [place.name for place in reading.places] == ["Elm", "Alder"]
    assert "Lists with no positions were not read: 'contacts'" in said(reading)


def test_lists_and_collections_under_keys_are_layers():
    document = {"warehouses": {"features": [feature("Store")]}, "camps": records("Elm", "Alder")}
    content = json.dumps(document).encode()
    assert layer_sizes(content) == {"warehouses": 1, "camps": 2}
    assert (names(content, kind="depots"), names(content)) == (["Store"], ["Elm", "Alder"])


def test_edits_in_a_geopackages_log_are_read(tmp_path):
    package, log = being_edited(tmp_path)
    reading = read(zipped({"a/Relief.gpkg": package, "a/Relief.gpkg-wal": log}))
    assert [place.name for place in reading.places] == ["Renamed", "Béni Abbès", "حلب", "New"]
    assert "latest edits" not in said(reading)
    assert "latest edits" not in said(read(zipped({"a.gpkg": package, "a.gpkg-wal": b""})))
    assert "latest edits" not in said(read("geopackage.zip"))


def test_a_missing_or_broken_log_is_warned_of(tmp_path):
    package, log = being_edited(tmp_path)
    assert "may lack its latest edits" in said(read(package))
    for broken, count in ((log[:-9], 4), (log[:-1] + b"\xaa", 4), (b"no log", 3)):
        reading = read(zipped({"a.gpkg": package, "a.gpkg-wal": broken}))
        assert (len(reading.places), reading.places[0].name) == (count, "Alder")
        assert "may lack its latest edits" in said(reading)


@pytest.mark.parametrize("reader", [read_tables, read_hazard])
def test_an_extract_points_to_roads_whatever_its_size(reader, tmp_path, monkeypatch):
    pbf = write_extract(tmp_path / "map.osm.pbf", river()).read_bytes()
    with pytest.raises(InputError, match=r"map\.osm\.pbf in upload .* Roads \(--roads\)"):
        reader(zipped({"map.osm.pbf": pbf}), "upload")
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10)
    for content in (OSM, pbf, gzip.compress(OSM), bz2.compress(OSM)):
        with pytest.raises(InputError, match=r"Roads \(--roads\)"):
            reader(content, "upload")


def test_waypoints_from_osmand_are_no_extract():
    point = "<name>A</name><extensions><osmand:icon>tent</osmand:icon></extensions>"
    assert names(f'<gpx><wpt lat="1" lon="2">{point}</wpt></gpx>'.encode()) == ["A"]
