"""Geometry never stops a plan: degenerate shapes go through every reader, map and export."""

import json
import random
from xml.etree import ElementTree

import pytest
import shapely
from shapely.geometry import shape

from gclrp import geo
from gclrp.case import Case, Customer, Depot, Hazard, LegRule, Settings
from gclrp.case.building.checks import misplaced_hazards
from gclrp.case.hazards import hazard_zone
from gclrp.case.settings import HazardZone
from gclrp.errors import InputError
from gclrp.readers.hazards import read_hazard
from gclrp.readers.legs.road_source import apply_roads
from gclrp.readers.maps import read_layers
from gclrp.readers.tables import read_tables
from gclrp.report import style
from gclrp.report.export.files import Handover
from gclrp.report.map import map_html, places_scene, plan_scene
from gclrp.report.pdf.map_figure import map_figure
from gclrp.roads import Closure, Water
from gclrp.roads.travel import Crossing
from tests.odd_shapes import (
    BLOCK,
    STEP,
    WRITERS,
    X,
    Y,
    as_geojson,
    as_osm,
    odd_geometry,
    odd_shape,
)
from tests.report.export.studies import files_of, study_of
from tests.roads.maps import river, write_extract

AROUND = shapely.box(X - STEP, Y - STEP, X + 4 * STEP, Y + 4 * STEP)


def odd_shapes(chance):
    return [BLOCK, *(odd_shape(chance) for _ in range(6))]


def odd_case(seed):
    """Places on one spot or a hair apart, with odd hazards, and odd roads or crossings."""
    chance = random.Random(seed)
    size = chance.choice((1, 2, 4))

    def spot():
        hair = chance.choice((0, 0, 1e-13, 1e-8))
        return {
            "x": X + STEP * chance.randrange(size) + hair,
            "y": Y + STEP * chance.randrange(size),
        }

    zones = [HazardZone(geometry={"type": BLOCK[0], "coordinates": BLOCK[1]}, severity=0.5)]
    zones += [HazardZone(geometry=odd_geometry(chance), radius_km=km) for km in (0, 0, 1e-9, 1)]
    ends = [tuple(spot().values()) for _ in range(2)]
    settings = Settings(
        hazards=[
            Hazard(name="Typed", zones=zones),
            read_hazard(chance.choice(WRITERS)(odd_shapes(chance)), "read").hazard,
        ],
        legs=[LegRule(origin="C0", destination="C1", closed=True)],
        water=Water(crossings=[Crossing(ends=ends), Crossing(ends=ends[:1] * 2)]),
        trips="as_needed",
    )
    case = Case(
        depots=[Depot(id=f"D{n}", **spot()) for n in range(2)],
        customers=[Customer(id=f"C{n}", demand=1 + 15 * n, **spot()) for n in range(3)],
        settings=settings,
    )
    if seed % 3 == 0:
        return case if seed % 2 else case.changed(planar=True)
    case = apply_roads(case, as_osm(chance), "roads.osm")
    closures = [
        Closure(name="Shut", geometry=odd_geometry(chance), radius_km=km) for km in (0, 0.03)
    ]
    return case.changed(roads=case.roads.changed(closures=closures))


@pytest.mark.parametrize("write", WRITERS)
def test_every_reader_keeps_each_shape_that_has_a_point(write):
    chance = random.Random(1)
    for _ in range(12):
        shapes = odd_shapes(chance)
        content = write(shapes)
        read = [f.shape() for layer in read_layers(content, "odd") for f in layer.features]
        waypoints = content.count(b"<wpt")
        assert sum(map(bool, read)) == sum(any(paths) for _, paths in shapes) + waypoints, shapes
        rows = [row for table in read_tables(content, "odd") for row in table.rows if row[0]]
        assert rows
        assert all(shapely.contains_xy(AROUND, float(x), float(y)) for x, y, *_ in rows)
        area = hazard_zone(read_hazard(content, "odd").hazard, planar=False)
        assert area.is_valid
        assert area.contains(shapely.Point(X + STEP / 2, Y + STEP / 2))


@pytest.mark.parametrize("kinds", [["MultiLineString"], ["MultiLineString", "Polygon"]])
def test_odd_contours_and_bands_give_a_hazard(kinds):
    chance = random.Random(2)
    for _ in range(25):
        shapes = [(chance.choice(kinds), odd_shape(chance)[1]) for _ in range(4)]
        shapes.append((kinds[0], [[[X, Y]]]))
        content = as_geojson(shapes, lambda number: {"mmi": 4 + number})
        area = hazard_zone(read_hazard(content, "odd").hazard, planar=False)
        assert area.is_valid
        assert area.intersects(shapely.Point(X, Y))


@pytest.mark.parametrize("planar", [False, True])
def test_any_shape_widens_to_a_valid_area(planar):
    chance = random.Random(3)
    for geometry in (odd_geometry(chance) for _ in range(120)):
        bare, wide = (geo.widened(geometry, km, planar) for km in (0, 1))
        assert bare.is_valid
        assert wide.is_valid
        assert wide.is_empty == ("37." not in json.dumps(geometry)), geometry


@pytest.mark.parametrize("seed", range(9))
def test_both_maps_and_the_geodata_take_an_odd_case(seed):
    study = study_of(case := odd_case(seed))
    assert misplaced_hazards(case) == []
    for scene in (places_scene(case), plan_scene(study.built, study.solution.plan, failed=[0])):
        assert all(len(line.points) > 1 for line in scene.lines)
        assert "sceneLayer" in map_html(scene, "Odd")
        drawn = map_figure(scene, ["D0", "D1"]).svg
        assert "nan" not in drawn
        assert "inf" not in drawn
    handover = Handover(study)
    for feature in json.loads(handover.file("plan.geojson"))["features"]:
        geometry = shape(feature["geometry"])
        assert not geometry.is_empty
        is_a_spot = geometry.geom_type == "LineString" and len(geometry.coords) == 2
        assert geometry.is_valid or is_a_spot, feature
    if not case.planar:
        routes = ElementTree.fromstring(handover.file("routes.gpx")).findall("{*}rte")
        plan = study.solution.plan
        assert len(routes) == len(plan.routes) - len(study.built.made_up_legs(plan))


@pytest.mark.parametrize("seed", [1, 3])
def test_every_file_is_made_of_an_odd_case(seed):
    files = files_of(study_of(odd_case(seed)))
    assert files["report.pdf"].startswith(b"%PDF")
    assert all(files.values())


def test_a_barrier_is_a_closed_spot_and_the_route_goes_round(tmp_path):
    case = Case(
        depots=[Depot(id="D", x=0, y=0)], customers=[Customer(id="C", x=0.04, y=0, demand=1)]
    )
    path = write_extract(tmp_path / "map.osm", river(), {(2, 0): {"barrier": "block"}})
    study = study_of(apply_roads(case, path.read_bytes(), path.name))
    scene = plan_scene(study.built, study.solution.plan)
    assert [(dot.x, dot.y) for dot in scene.dots if dot.kind == "closure"] == [(0.02, 0)]
    assert [line.points[:, 1].max() for line in scene.lines] == [0.03]
    assert style.CLOSED in map_figure(scene, ["D"]).svg


@pytest.mark.parametrize("coordinates", [[[1, "north"]], [[1, float("nan")]], ["12", "34"], 7])
def test_a_position_that_is_no_number_is_refused(coordinates):
    with pytest.raises(InputError, match="not valid GeoJSON"):
        geo.widened({"type": "LineString", "coordinates": coordinates}, 1, planar=True)


def test_a_wide_shape_that_crosses_nothing_is_not_turned_round_the_earth():
    area = geo.widened(shapely.box(-100, -10, 100, 10).__geo_interface__, 0, planar=False)
    assert area.bounds == (-100, -10, 100, 10)
