"""Which links matter, and the delay of ways round, against a plain search of tiny networks."""

import io
import math
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
import shapely

from gclrp import Plan, Route, geo
from gclrp.analysis.detours import detours, struck_scenarios
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import Case, Customer, Depot, Hazard, Scenario, Settings, Study, build
from gclrp.case.vehicle import VEHICLE_PRESETS
from gclrp.ledger import Ledger
from gclrp.model import Front
from gclrp.report.export.files import Handover, csv_names
from gclrp.report.links import Links, detour_sentences
from gclrp.report.map import plan_scene, with_links
from gclrp.report.pdf.blocks import Drawing, Table
from gclrp.report.pdf.failures import links_that_matter
from gclrp.report.what_if import cut_off_sentences, misfit_sentences, road_sentences
from gclrp.roads.sections import closure_at
from tests.roads.maps import KM, STEP, extract_of, river

HEAVY, PICKUP = map(VEHICLE_PRESETS.get, ("Heavy truck", "Pickup"))
TWO = (Scenario(name="calm", weight=0.5), Scenario(name="storm", weight=0.5))
BRIDGE = {"bridge": "yes", "ref": "N1"}


def study_on(folder, ways, depots, demands, plan, node_tags=None, **settings):
    """Depots are points of the grid, and `demands` has the tonnes at each customer's."""
    case = Case(
        depots=[Depot(id=f"D{n}", x=x * STEP, y=y * STEP) for n, (x, y) in enumerate(depots)],
        customers=[
            Customer(id=f"C{n}", x=x * STEP, y=y * STEP, demand=tonnes, people=100)
            for n, ((x, y), tonnes) in enumerate(demands.items())
        ],
        settings=Settings(**{"scenarios": TWO, "road_failure_per_km": 0} | settings),
    )
    built = build(case.changed(roads=extract_of(folder, ways, case.sites, node_tags=node_tags)))
    return Study(built, Front([]), 0, case.settings.search).with_own(plan)


def links_of(study):
    return Links(study.built, study.solution.plan)


def valley(folder, **settings):
    """D0, a junction, a bridge, a ford, C0, C1 and D1 along one road. D0 serves both."""
    ways = [
        ([(0, 0), (0.5, 0), (2, 0)], {}),
        ([(2, 0), (2.1, 0)], BRIDGE),
        ([(2.1, 0), (3, 0), (4, 0), (5, 0), (6, 0), (8, 0)], {"name": "Valley Road"}),
        ([(0.5, 0), (0.5, 1)], {}),
    ]
    demands = {(5, 0): 2, (6, 0): 1, (0.5, 1): 0.5}
    plan = Plan([Route(0, (2, 0, 1))], {0: 1})
    ford = {(3, 0): {"ford": "yes"}}
    return study_on(folder, ways, [(0, 0), (8, 0)], demands, plan, ford, **settings)


def plain_hours(ways, is_light):
    """Between every two points, by Floyd and Warshall."""
    points = {point for line, _ in ways for point in line}
    hours = {(a, b): 0 if a == b else math.inf for a in points for b in points}
    for (a, b), tags in ways:
        if is_light or "maxweight" not in tags:
            hours[a, b] = geo.distance_km(*np.multiply([a, b], STEP)) / int(tags["maxspeed"])
            if "oneway" not in tags:
                hours[b, a] = hours[a, b]
    for via, a, b in product(points, repeat=3):
        hours[a, b] = min(hours[a, b], hours[a, via] + hours[via, b])
    return hours


def plain_loss(ways, lost, tours):
    """The tonnes cut off and the hours added, for tours of a depot, stops, type and trips."""
    tonnes = added = 0
    standing = [way for at, way in enumerate(ways) if at not in lost]
    hours = {t: (plain_hours(ways, t), plain_hours(standing, t)) for t in {t[2] for t in tours}}
    for depot, stops, is_light, trips in tours:
        old, new = hours[is_light]
        kept = [
            s for s in stops if new.get((depot, s), math.inf) + new.get((s, depot), 0) < math.inf
        ]
        tonnes += sum(stops[stop] for stop in stops if stop not in kept)
        legs = pairwise([depot, *kept, depot] if kept else [])
        added += trips * sum(new[leg] - old[leg] for leg in legs)
    return tonnes, added


def town(folder, seed, **settings):
    """A ring, with streets across it that may be one-way or weak, a spur and a one-way loop."""
    rng = np.random.default_rng(seed)
    ring = [(0, 0), (2, 0), (4, 0), (4, 2), (4, 4), (2, 4), (0, 4), (0, 2), (0, 0)]
    kinds = [{}, {"maxweight": "3.5"}, {"oneway": "yes"}]
    ways = [(line, {} if at % 3 else BRIDGE) for at, line in enumerate(pairwise(ring))]
    ways += [((end, (2, 2)), kinds[rng.integers(3)]) for end in ring[1::2]]
    ways += [(((4, 4), (6, 4)), {}), (((6, 4), (8, 4)), BRIDGE)]
    ways += [(line, kinds[2]) for line in pairwise([(4, 0), (6, 0), (6, 2), (4, 2)])]
    ways = [(line, tags | {"maxspeed": str(rng.integers(10, 55))}) for line, tags in ways]
    demands = {(8, 4): 1, (6, 0): 2, (0, 4): 3, (4, 2): 2.5 * HEAVY.capacity, (2, 4): 0.5}
    depots, routes = [(0, 0), (4, 4)], [(0, [1, 0, 2], 0), (0, [3], 0), (0, [4], 1)]
    plan = Plan([Route(*route) for route in routes], {0: 1})
    study = study_on(folder, ways, depots, demands, plan, vehicles=(HEAVY, PICKUP), **settings)
    visit = study.built.customer_of_visit.tolist()
    plan = Plan([Route(d, [visit.index(c) for c in cs], t) for d, cs, t in routes], {0: 1})
    ledger, points = Ledger(study.built, plan), list(demands)
    tonnes = iter(ledger.by("stop", "demand_t"))
    tours = [
        (depots[depot], {points[c]: next(tonnes) for c in stops}, vehicle == 1, trips)
        for (depot, stops, vehicle), trips in zip(routes, ledger.by("route", "trips"), strict=True)
    ]
    assert tours[1][3] > 1
    return study.with_own(plan), ways, tours


@pytest.mark.parametrize("seed", range(3))
def test_each_row_is_what_a_plain_search_and_its_what_if_give(tmp_path, seed):
    study, ways, tours = town(tmp_path, seed)
    links, plain = links_of(study), [plain_loss(ways, {at}, tours) for at in range(len(ways))]
    lines = [shapely.LineString(np.multiply(line, STEP)) for line, _ in ways]
    rows = [(link.cut_off_t, link.added_hours) for link in links.ranked]
    for at, (link, row) in enumerate(zip(links.ranked, rows, strict=True)):
        way = shapely.distance(lines, shapely.Point(link.spots[0])).argmin()
        assert row == pytest.approx(plain[way], abs=1e-4)
        lost = keep_plan(study, WhatIf().closing([links.closure(at)])).roads
        assert (lost.cut_off_t, lost.added_hours) == pytest.approx(row, abs=1e-4)
    for tonnes, hours in plain:
        if tonnes:
            assert tonnes in [pytest.approx(row[0]) for row in rows]
        elif hours > 0.02:
            assert (0, pytest.approx(hours, abs=1e-3)) in rows


def test_a_chain_is_one_row_but_hides_no_crossing_and_a_driveway_comes_last(tmp_path):
    table = links_of(valley(tmp_path, road_failure_per_km=0.01)).table
    assert list(
        zip(table.kind, table.cut_off_t, table.people, table.other_depot_t, strict=True)
    ) == [
        ("bridge", 3, 200, 3),
        ("ford", 3, 200, 3),
        ("stretch", 3, 200, 3),
        ("stretch", 1, 100, 1),
        ("stretch", 0.5, 100, 0),
        ("driveway", 3.5, 300, 3.5),
    ]
    assert list(table.name[[0, 1, 5]]) == [
        "Bridge on N1, near C2",
        "Ford on Valley Road, near C0",
        "Access road of D0",
    ]
    assert table.failure_probability[2] == pytest.approx(1 - math.exp(-0.01 * 4.4 * KM), rel=1e-3)
    assert links_of(valley(tmp_path, road_failure_per_km=0.2)).table.cut_off_t[0] == 3.5


def test_both_carriageways_go_together_and_the_road_beneath_stays(tmp_path):
    one_way = BRIDGE | {"oneway": "yes"}
    ways = [
        ([(0, 0), (1, 0), (1, 0.01)], {}),
        ([(1, 0), (3, 0)], one_way),
        ([(3, 0.01), (1, 0.01)], one_way),
        ([(3, 0.01), (3, 0), (4, 0)], {}),
        ([(0, 0), (0, -1), (2, -1), (2, 3), (4, 3), (4, 0)], {}),
    ]
    study = study_on(tmp_path, ways, [(0, 0)], {(4, 0): 1}, Plan([Route(0, (0,))], {}))
    (bridge,) = (link for link in links_of(study).ranked if link.kind == "bridge")
    assert (bridge.cut_off_t, bridge.added_hours) == (0, pytest.approx(16 * KM / 55, rel=0.01))


def test_a_trip_with_no_return_is_not_driven_home(tmp_path):
    ways = [
        ([(0, 0), (1, 0)], {}),
        ([(1, 0), (2, 0)], BRIDGE),
        ([(2, 0), (3, 0), (3, 1), (0, 1)], {}),
        ([(0, 1), (0, 0.6)], {}),
        ([(0, 0.6), (0, 0.4)], {"bridge": "yes", "ref": "Home"}),
        ([(0, 0.4), (0, 0)], {}),
    ]
    hired, plan = [HEAVY.changed(returns=False)], Plan([Route(0, (0, 1))], {0: None})
    study = study_on(tmp_path, ways, [(0, 0)], {(3, 0): 1, (0, 1): 1}, plan, vehicles=hired)
    (bridge,) = (link for link in links_of(study).ranked if link.kind == "bridge")
    hours = study.built.travel.hours
    kept = keep_plan(study, WhatIf().closing([closure_at(bridge.spots, "N1")]))
    assert bridge.road == "N1" and bridge.added_hours == pytest.approx(kept.roads.added_hours)
    assert detours(study.built, plan, 0).hours == pytest.approx(hours[0, 1] + hours[1, 2])


def test_a_kept_plan_skips_what_is_cut_off_and_drives_no_made_up_km(tmp_path):
    study = valley(tmp_path, road_failure_per_km=0.01)
    kept = keep_plan(study, WhatIf().closing([links_of(study).closure(0)]))
    ledger = Ledger(kept.built, kept.solution.plan)
    assert (ledger.total("km"), ledger.total("unmet_t")) == (pytest.approx(3 * KM, rel=0.01), 3)
    assert [*road_sentences(kept), *cut_off_sentences(kept), *misfit_sentences(kept)] == [
        "Lost: Bridge on N1, near C2. This plan then cannot deliver 3 t for 200 people "
        "(C0 and C1), on average.",
        "The money and the CO₂ leave out the stops that are cut off. That is no saving.",
    ]


def test_a_backup_beyond_the_lost_bridge_is_none(tmp_path):
    ways = [([(0, 0), (1, 0), (2, 0)], {}), ([(2, 0), (3, 0)], BRIDGE), ([(3, 0), (4, 0)], {})]
    plan = Plan([Route(0, (0,)), Route(2, (1,))], {0: 2, 2: 1})
    study = study_on(tmp_path, ways, [(0, 0), (1, 0), (4, 0)], {(2, 0): 1, (1.5, 0): 1}, plan)
    links = links_of(study)
    closure = links.closure([link.kind for link in links.ranked].index("bridge"))
    kept = keep_plan(study, WhatIf().closing([closure]))
    assert kept.roads.backups == {0: 2} and math.isfinite(kept.solution.evaluation.cost)
    assert "D2 has no road to some of the routes of D0" in [*cut_off_sentences(kept)][1]
    assert not [*misfit_sentences(kept)]
    both = keep_plan(study, WhatIf(lost=("D2",)).closing([closure]))
    assert both.roads.cut_off_t == 0 and Ledger(both.built, both.solution.plan).total("met_t") == 2


def storm(west, south, east, north, **figures):
    area = shapely.box(*np.multiply([west, south, east, north], STEP)).__geo_interface__
    return [Hazard(name="Storm", geometry=area, scenarios=["storm"], depot_failure=0, **figures)]


def test_the_expected_delay_is_that_of_every_way_the_roads_may_break(tmp_path):
    hazards = storm(2.5, -1, 3.5, 5, road_failure_per_km=0.5, bridge_failure=0)
    study, ways, tours = town(tmp_path, 1, hazards=hazards)
    struck = [at for at, ((a, b), _) in enumerate(ways) if {a[0], b[0]} == {2, 4}]
    chance, expected = 1 - math.exp(-0.5 * KM), 0
    for breaks in product((False, True), repeat=len(struck)):
        lost = {at for at, is_broken in zip(struck, breaks, strict=True) if is_broken}
        weight = chance ** len(lost) * (1 - chance) ** (len(struck) - len(lost))
        expected += weight * plain_loss(ways, lost, tours)[1]
    assert struck_scenarios(study.built) == [1] and expected > 0.1
    found = detours(study.built, study.solution.plan, 1)
    assert found.added_hours == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize(
    ("hazards", "said"),
    [
        (
            storm(3.5, -1, 4.5, 1, road_failure_per_km=0.5),
            "C0 and C1 (3 t) are 43% likely to be cut off from D0. D1 would still reach them.",
        ),
        (
            storm(5.5, -1, 6.5, 1, kind="flood"),
            "C1 (1 t) would be cut off from D0. No other depot is likely to reach it.",
        ),
    ],
)
def test_those_likely_to_be_cut_off_are_named_with_another_depot(tmp_path, hazards, said):
    study = valley(tmp_path, hazards=hazards)
    assert detour_sentences(study.built, study.solution.plan, 1)[1] == [said]


def test_the_report_and_the_table_have_the_links_of_a_network_alone(tmp_path):
    plan, flood = Plan([Route(0, (0,))], {}), storm(1.5, -1, 2.5, 1, kind="flood")
    study = study_on(tmp_path, river(flood_prone="yes"), [(0, 0)], {(4, 0): 1}, plan, hazards=flood)
    table = pd.read_csv(io.BytesIO(Handover(study).file("critical_links.csv")))
    wet = table[table.cut_off_t == 0].squeeze()
    assert (wet.added_hours, wet.failure_probability) == (pytest.approx(12 * KM / 55, 0.01), 0.5)
    assert "critical_links.csv" not in csv_names(Case())
    scene = plan_scene(study.built, plan)
    blocks = list(links_that_matter(links_of(study), scene))
    assert len(with_links(scene, links_of(study)).pins) == table.on_map.count() > 0
    assert {Drawing, Table} <= set(map(type, blocks))
    assert "expect ways round to add about 14 minutes" in blocks[-1].items[0]
