import re

import numpy as np
import pytest
import shapely

from gclrp.case import Case, build
from gclrp.model import Plan, Route
from gclrp.report.map import base_map, map_html, places_scene, plan_scene
from tests.report.studies import NASTY, fiji_study, square_study
from tests.roads.test_extract import closing, river_case


def scene_of(study, **options):
    return plan_scene(study.built, study.solution.plan, **options)


def test_a_plan_has_its_roles_routes_link_and_a_dot_for_each_customer():
    scene = scene_of(square_study())
    assert [depot.kind for depot in scene.depots] == ["open", "unused", "standby"]
    full_load, round_trip, link = scene.lines
    assert full_load.points.tolist() == [[0, 0], [4, 3], [0, 0]]
    assert round_trip.points.tolist() == [[0, 0], [0, 3], [4, 3], [0, 0]]
    assert (link.kind, link.points[[0, -1]].tolist()) == ("backup", [[0, 0], [40, 0]])
    small, big = scene.dots
    assert small.radius < big.radius
    assert small.colour == round_trip.colour == scene.depots[0].colour
    assert {entry.symbol for entry in scene.legend} == {
        *("open", "unused", "standby", "route", "backup", "customer")
    }


def test_a_backup_takes_over_or_else_customers_are_cut_off():
    taken = scene_of(square_study(), failed=[0])
    assert taken.lines[0].kind == "takeover"
    assert taken.lines[0].points.tolist() == [[40, 0], [4, 3], [40, 0]]
    assert [dot.kind for dot in taken.dots] == ["customer", "customer"]

    lost = scene_of(square_study(), failed=[0, 2])
    assert [line.kind for line in lost.lines] == ["backup"]
    assert [dot.kind for dot in lost.dots] == ["cut_off", "cut_off"]


def test_nothing_goes_the_long_way_round_the_earth():
    scene = scene_of(fiji_study())
    (storm,) = scene.areas
    points = [*storm.rings, *(line.points for line in scene.lines)]
    points += [[(place.x, place.y)] for place in (*scene.dots, *scene.depots)]
    assert np.ptp(np.concatenate(points)[:, 0]) == pytest.approx(1.9)


def test_an_unfinished_case_has_a_map():
    assert places_scene(Case()).legend == ()
    case = square_study().built.case.changed(depots=()).without(["007"])
    assert [dot.kind for dot in places_scene(case).dots] == ["left_out", "customer"]


@pytest.mark.parametrize(
    ("bounds", "on_land", "at_sea"),
    [
        ((34, 35, 38, 39), (37.4, 37.1), (35, 36)),
        ((178, -19, 182, -15), (180.03, -16.82), (181, -16)),
        ((-190, 60, -170, 72), (-181, 67), (-180, 61)),
        ((-78.6, 10.3, -62.6, 26.3), (-71, 19), (-72, 15)),
        ((-360, -90, 360, 90), (20, 10), (-30, 30)),
    ],
)
def test_the_base_map_tells_land_from_sea(bounds, on_land, at_sea):
    land = base_map(bounds).land
    assert shapely.contains_xy(land, *on_land).any()
    assert not shapely.contains_xy(land, *at_sea).any()


def test_the_file_links_to_nothing_and_holds_no_name_as_code():
    page = map_html(scene_of(fiji_study()), NASTY[0])
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert not any(name in page for name in NASTY)


def test_a_customer_with_no_open_road_is_not_drawn_as_served(tmp_path):
    case = river_case(tmp_path)
    built = build(case.changed(roads=closing(case.roads, shapely.Point(3.5, 0))))
    scene = plan_scene(built, Plan([Route(0, (0,)), Route(0, (1,))], {0: 1}))
    assert [line.kind for line in scene.lines] == ["no_road", "route", "backup"]
    assert [dot.kind for dot in scene.dots] == ["cut_off", "customer", "closure"]
