import json
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from gclrp.report.export.files import Handover
from tests.cases import small_case, small_study
from tests.report.export.studies import (
    LOOKS_LIKE_CODE,
    moved,
    odd_files,
    pdf_pages,
    renamed,
    study_of,
)
from tests.roads.test_extract import river_case

GPX = {"": "http://www.topografix.com/GPX/1/1"}


def features(content, kind):
    return [f for f in json.loads(content)["features"] if f["properties"]["kind"] == kind]


def ogrinfo(path, content, layer="-al"):
    if not shutil.which("ogrinfo"):
        pytest.skip("GDAL is not installed.")
    path.write_bytes(content)
    run = subprocess.run(["ogrinfo", "-ro", "-so", path, layer], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
    return run.stdout


def test_routes_leave_their_depot_call_at_each_stop_and_return():
    study = small_study()
    handover, places = Handover(study), study.built.case.places
    lines = features(handover.file("plan.geojson"), "route")
    driven = ElementTree.fromstring(handover.file("routes.gpx")).findall("rte", GPX)
    for route, line, points in zip(study.solution.plan.routes, lines, driven, strict=True):
        stops = 4 + study.built.customer_of_visit[list(route.stops)]
        called = [places[place] for place in (route.depot, *stops, route.depot)]
        assert line["geometry"]["coordinates"] == [[place.x, place.y] for place in called]
        assert [
            (point.findtext("name", namespaces=GPX), float(point.get("lat")))
            for point in points.findall("rtept", GPX)
        ] == [(place.name, place.y) for place in called]


def test_gdal_reads_both_formats(tmp_path):
    handover = Handover(study_of(small_case()))
    layer = ogrinfo(tmp_path / "plan.geojson", handover.file("plan.geojson"))
    assert f"Feature Count: {1 + 11 + 4 + 10 + 4}" in layer  # hazard, routes, links, places
    assert "WGS 84" in layer and "customer_id: String" in layer and "km: Real" in layer
    assert "Count: 11" in ogrinfo(tmp_path / "routes.gpx", handover.file("routes.gpx"), "routes")


def test_a_plane_is_not_taken_for_degrees(tmp_path):
    handover = Handover(study_of(small_case(hazards=()).changed(planar=True)))
    assert "routes.gpx" not in handover.names
    assert "WGS 84" not in ogrinfo(tmp_path / "plan.geojson", handover.file("plan.geojson"))


def test_lines_are_cut_at_the_180th_meridian():
    content = Handover(study_of(moved(small_case(hazards=()), 143, 0))).file("plan.geojson")
    shapes = [shapely.geometry.shape(f["geometry"]) for f in features(content, "route")]
    assert "MultiLineString" in {shape.geom_type for shape in shapes}
    assert max(shape.length for shape in shapes) < 3
    assert np.abs(shapely.get_coordinates(shapes)[:, 0]).max() == 180


def test_routes_follow_real_roads(tmp_path):
    handover = Handover(study_of(river_case(tmp_path)))
    line = features(handover.file("plan.geojson"), "route")[0]["geometry"]["coordinates"]
    track = ElementTree.fromstring(handover.file("routes.gpx")).find("trk/trkseg", GPX)
    assert len(line) > 3
    assert all(b"OpenStreetMap" in handover.file(name) for name in ("plan.geojson", "routes.gpx"))
    assert "OpenStreetMap" in pdf_pages(handover.file("report.pdf"))[1]
    assert np.allclose([(float(p.get("lon")), float(p.get("lat"))) for p in track], line)


def test_names_stay_as_they_are():
    customers = features(odd_files()["plan.geojson"], "customer")
    assert tuple(f["properties"]["name"] for f in customers) == LOOKS_LIKE_CODE
    stops = ElementTree.fromstring(odd_files()["routes.gpx"]).findall("rte/rtept/name", GPX)
    assert {name.text for name in stops} == set(LOOKS_LIKE_CODE)


def test_a_control_character_does_not_spoil_the_gpx():
    content = Handover(study_of(renamed(small_case(), ["a\x0bb"]))).file("routes.gpx")
    assert ElementTree.fromstring(content).findtext("wpt/name", namespaces=GPX).startswith("ab")
