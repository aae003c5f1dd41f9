"""An upload never makes the reader open another file or an address."""

import contextlib
import random
import socket
import sqlite3
import struct

import pytest

from gclrp.errors import InputError
from gclrp.readers.hazards import read_hazard
from gclrp.readers.maps import read_layers, shapes
from gclrp.readers.maps.geopackage import read_wkb
from gclrp.readers.tables import read_tables
from tests.readers.helpers import zipped
from tests.readers.maps.helpers import content_of, members_of, read, said

SECRET = "Hidden store"
POINT = "<Placemark><name>{}</name><Point><coordinates>1,2</coordinates></Point></Placemark>"


def geopackage_with(script):
    with contextlib.closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(members_of("geopackage.zip")["relief.gpkg"])
        database.executescript(script)
        return database.serialize()


def listing(name):
    return f"INSERT INTO gpkg_contents (table_name, data_type) VALUES ('{name}', 'attributes');"


def files_that_point_at(target):
    vrt = (
        '<OGRVRTDataSource><OGRVRTLayer name="a">'
        f"<SrcDataSource>{target}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    link = f"<kml><NetworkLink><Link><href>{target}</href></Link></NetworkLink></kml>"
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{target}">]>'
    camps = members_of("shapefile.zip")
    grid = f',EXTENSION["PROJ4","+proj=utm +zone=34 +nadgrids={target}"]]'.encode()
    virtual = f"CREATE VIRTUAL TABLE far USING VirtualOGR(''{target}'')"
    return [
        vrt.encode(),
        zipped({"a.shp": vrt}),
        zipped({"a.gpkg": vrt}),
        link.encode(),
        zipped({"doc.kml": link}),
        f"{entity}<kml>{POINT.format('&e;')}</kml>".encode(),
        f'{entity}<gpx><wpt lat="1" lon="2"><name>&e;</name></wpt></gpx>'.encode(),
        zipped(camps | {"camps.prj": target}),
        zipped(camps | {"camps.prj": camps["camps.prj"][:-1] + grid}),
        geopackage_with(
            f"{listing('far')} PRAGMA writable_schema = ON;"
            f"INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, '{virtual}');"
        ),
    ]


def test_no_file_or_address_is_followed(tmp_path):
    other = tmp_path / "other.kml"
    other.write_text(f"<kml>{POINT.format(SECRET)}</kml>")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}/other.kml"
        for target in (other.as_posix(), other.as_uri(), address):
            for content in files_that_point_at(target):
                try:
                    outcome = repr(read_layers(content, "upload"))
                except InputError as error:
                    outcome = str(error)
                assert SECRET not in outcome
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_definition_that_names_a_grid_is_refused():
    with pytest.raises(InputError, match="coordinate system that is not known"):
        read(files_that_point_at("grid.gsb")[8])


def test_paths_in_an_archive_are_only_names(tmp_path, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    monkeypatch.chdir(inner)
    climbing = {f"../{name}": part for name, part in members_of("shapefile.zip").items()}
    assert len(read(zipped(climbing)).places) == 3
    assert list(tmp_path.rglob("*")) == [inner]


def test_views_and_computed_columns_are_never_run():
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) FROM n"
    reading = read(
        geopackage_with(
            f"CREATE VIEW busy AS {endless}; {listing('busy')}"
            "ALTER TABLE Camps ADD COLUMN huge AS (zeroblob(900000000));"
        )
    )
    assert len(reading.places) == 3
    assert "huge" not in reading.layout.table.headers
    assert "Views and virtual tables are not read: 'busy'" in said(reading)
    with pytest.raises(InputError, match="not a GeoPackage"):
        read(geopackage_with(f"DROP TABLE gpkg_contents; CREATE VIEW gpkg_contents AS {endless};"))


def test_a_small_file_cannot_stand_for_a_huge_one(monkeypatch):
    parts = members_of("shapefile.zip")
    index = parts["camps.shx"][:100] + parts["camps.shx"][100:108] * 5000
    repeating = index[:24] + struct.pack(">i", len(index) // 2) + index[28:]
    with pytest.raises(InputError, match="damaged"):
        read(zipped({"a.shp": parts["camps.shp"], "a.shx": repeating}))
    assert read_wkb(struct.pack("<BII", 1, 7, 1) * 100_000) is None
    monkeypatch.setattr(shapes, "MAX_FEATURES", 2)
    for source in ("shapefile.zip", "geopackage.zip", "two_layers.kml", "overpass.json"):
        with pytest.raises(InputError, match="more than 2 features"):
            read(source)


def test_damage_anywhere_is_read_or_refused_in_words():
    chance = random.Random(1)

    def damaged(content):
        changed = bytearray(content)
        used = [at for at, byte in enumerate(content[:20000]) if byte]
        for at in chance.sample(used, 2):
            changed[at] = chance.choice(b'\x00\x01\xff"9[-')
        return bytes(changed)

    parts, package = members_of("shapefile.zip"), members_of("geopackage.zip")["relief.gpkg"]
    texts = ("esri_rings.json", "overpass.json", "waypoints.gpx", "open_contours.geojson")
    uploads = [zipped(parts | {n: damaged(parts[n])}) for n in sorted(parts) for _ in range(8)]
    uploads += [damaged(c) for c in (package, *map(content_of, texts)) for _ in range(12)]
    refused = 0
    for content in uploads:
        for reader in (read_tables, read_hazard):
            try:
                reader(content, "upload")
            except InputError:
                refused += 1
    assert 0 < refused < 2 * len(uploads)
