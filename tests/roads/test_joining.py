"""Where a place joins an extract's roads, and what the saved network knows of them."""

import bz2
import gzip

import numpy as np
import osmium
import pytest

from gclrp.case import Case, Customer, Depot
from gclrp.readers.legs.road_source import apply_roads, apply_roads_option
from gclrp.roads import RoadExtract, codec, measure, osm_file
from gclrp.roads.extract import read_extract, road_lines
from gclrp.roads.network import Link, unpack_network
from gclrp.roads.travel import unreported
from tests.roads.maps import KM, STEP, extract_of, on_grid, river, sites_at, write_extract

BANKS = on_grid((0, 0), (4, 0))
MAIN_ROAD = ([(0, 0), (20, 0), (40, 0)], {})
VILLAGE_STREET = ([(19.5, 0.6), (20.5, 0.6)], {"highway": "residential"})
FAR_BANK = on_grid((0, 0), (20, 0.6))
ISLE = [(19, 0.3), (21, 0.3), (21, 1), (19, 1), (19, 0.3)]


def water(line, **tags):
    return line, {"highway": "", **tags}


def travel_in(folder, ways, sites, **options):
    return measure(extract_of(folder, ways, sites, **options), sites, 50)


@pytest.mark.parametrize(
    "tags, joins_it",
    [
        ({}, True),
        ({"tunnel": "yes"}, False),
        ({"tunnel": "avalanche_protector"}, False),
        ({"tunnel": "building_passage"}, True),
        ({"tunnel": "no"}, True),
        ({"bridge": "viaduct"}, False),
        ({"highway": "motorway", "oneway": "no"}, False),
        ({"highway": "trunk", "motorroad": "yes"}, False),
        ({"route": "ferry", "highway": ""}, False),
        ({"tunnel": "collapsed"}, False),
    ],
)
def test_a_place_joins_only_where_a_vehicle_can_leave_the_road(tmp_path, tags, joins_it):
    lane = ([(2, 3), (2, 0.2)], {"highway": "unclassified"})
    ways = [*river(**tags)[:3], ([(1, 0), (1, 3), (2, 3), (3, 3), (3, 0)], {}), lane]
    km = travel_in(tmp_path, ways, on_grid((0, 0), (2, 0.05))).km[0, 1]
    expected = 2 + 1.3 * 0.05 if joins_it else 7.8 + 1.3 * 0.15
    assert km == pytest.approx(expected * KM, rel=0.01)


def test_an_extract_of_nothing_but_motorways_is_still_joined(tmp_path):
    ways = [([(0, 0), (4, 0)], {"highway": "motorway", "oneway": "no"})]
    assert travel_in(tmp_path, ways, BANKS).km[0, 1] == pytest.approx(4 * KM)


@pytest.mark.parametrize(
    "between",
    [
        water([(0, 0.3), (40, 0.3)], waterway="river"),
        water([(0, 0.3), (40, 0.3)], waterway="canal"),
        water(ISLE, natural="coastline"),
        water([(0, 0.2), (40, 0.2), (40, 0.4), (0, 0.4), (0, 0.2)], natural="water"),
    ],
)
def test_no_place_jumps_water_from_its_own_roads(tmp_path, between):
    travel = travel_in(tmp_path, [MAIN_ROAD, VILLAGE_STREET, between], FAR_BANK)
    assert travel.last_resorts[0, 1]
    assert travel.notes[0].startswith("Cut off, with no open road to any depot: P1.")
    assert travel.notes[-1].startswith("Across water from the main roads")


def test_an_island_in_a_lake_that_is_mapped_as_a_relation(tmp_path):
    plain = write_extract(tmp_path / "a.osm.pbf", [MAIN_ROAD, VILLAGE_STREET, water(ISLE)])
    with osmium.SimpleWriter(path := tmp_path / "b.osm.pbf") as writer:
        for item in osmium.FileProcessor(plain):
            writer.add(item)
        tags = {"type": "multipolygon", "natural": "water"}
        writer.add(osmium.osm.mutable.Relation(id=1, members=[("w", 3, "inner")], tags=tags))
    source = read_extract(path, path.name, FAR_BANK, unreported)
    assert measure(source, FAR_BANK, 50).last_resorts[0, 1]


def test_the_sea_parts_an_island_even_in_an_extract_of_roads_alone(tmp_path):
    sicily, malta = [(1450, 3690), (1480, 3690), (1520, 3700)], [(1445, 3590), (1446, 3590)]
    sites = sites_at((14.5, 36.9), (14.45, 35.9))
    ways = [(sicily, {}), (malta, {})]
    assert travel_in(tmp_path, ways, sites).last_resorts[0, 1]


@pytest.mark.parametrize(
    "between",
    [
        [],
        [water([(0, 0.3), (40, 0.3)], waterway="stream")],
        [water([(0, 0.3), (40, 0.3)], waterway="river", intermittent="yes")],
        [water([(0, 0.8), (40, 0.8)], waterway="river")],
    ],
)
def test_a_dry_gap_in_the_map_is_crossed_and_named(tmp_path, between):
    travel = travel_in(tmp_path, [MAIN_ROAD, VILLAGE_STREET, *between], FAR_BANK)
    assert travel.km[0, 1] == pytest.approx((20 + 1.3 * 0.6) * KM, rel=1e-3)
    assert travel.notes[0].startswith("On roads that the map does not join to the rest: P1.")


def test_a_further_road_on_its_own_bank_is_taken(tmp_path):
    own_bank = ([(40, 0), (40, 1.6), (20, 1.6)], {})
    ways = [MAIN_ROAD, own_bank, VILLAGE_STREET, water([(0, 0.3), (50, 0.3)], waterway="river")]
    km = travel_in(tmp_path, ways, FAR_BANK).km[0, 1]
    assert km == pytest.approx((61.6 + 1.3) * KM, rel=1e-3)


def test_a_depot_on_an_island_serves_it_by_its_roads(tmp_path):
    ways = [MAIN_ROAD, VILLAGE_STREET, water(ISLE, natural="coastline")]
    travel = travel_in(tmp_path, ways, on_grid((19.5, 0.6), (20.5, 0.6), (20, -0.7)))
    assert travel.km[0, 1] == pytest.approx(KM)
    assert travel.last_resorts[0].tolist() == [False, False, True]


@pytest.mark.parametrize(
    "tags, is_used",
    [({"foot": "no"}, True), ({"bicycle": "no"}, True), ({"foot": "no", "bicycle": "yes"}, False)],
)
def test_a_ferry_that_bars_walkers_is_not_for_walkers_alone(tmp_path, tags, is_used):
    ways = river(route="ferry", highway="", **tags)[:3]
    assert (travel_in(tmp_path, ways, BANKS).last_resorts is None) == is_used


def test_the_saved_network_keeps_names_limits_fords_and_roads_for_cars(tmp_path):
    ways = river(bridge="yes", maxweight="3.5", name="Pont Vieux", hgv="no", lit="yes")
    source = extract_of(tmp_path, ways, BANKS, node_tags={(1, 3): {"ford": "yes"}})
    network = unpack_network(source.network)
    (bridge,) = np.flatnonzero(network.kind == Link.CARS_ONLY)
    assert network.tag_sets[network.tags[bridge]] == {
        "highway": "primary",
        "bridge": "yes",
        "maxweight": "3.5",
        "name": "Pont Vieux",
        "hgv": "no",
    }
    fords = network.only(network.where(lambda tags: "ford" in tags))
    assert fords.xy == pytest.approx(np.tile((STEP, 3 * STEP), (4, 1)))
    assert "1 ford" in source.notes[0]


def test_a_network_that_format_2_saved_keeps_its_figures():
    links = [[2, 2], [0, 1], [1, 2], [55_000, 55_000], [0, 0], [Link.ROAD, Link.BROKEN]]
    network = "2:" + codec.pack([*links, [0, 4000, 5000], [0, 0, 0], [], []])
    sites = on_grid((0, 0), (4, 0), (4.9, 0))
    travel = measure(RoadExtract(file="f", box=(-1, -1, 1, 1), network=network), sites, 50)
    assert travel.hours[0, 1] == pytest.approx(4 * KM / 55, rel=1e-4)
    assert travel.last_resorts[0, 2]


def test_a_barrier_is_drawn_as_one_point(tmp_path):
    source = extract_of(tmp_path, river(), BANKS, node_tags={(2, 0): {"barrier": "block"}})
    (spot,) = road_lines(source.network, (Link.BROKEN,), 10)
    assert spot.tolist() == [[2 * STEP, 0]]


@pytest.mark.parametrize("compress, ending", [(gzip.compress, "gz"), (bz2.compress, "bz2")])
def test_a_compressed_extract_is_read(tmp_path, compress, ending):
    content = compress(write_extract(tmp_path / "river.osm", river()).read_bytes())
    (path := tmp_path / f"river.osm.{ending}").write_bytes(content)
    case = Case(depots=[Depot(id="A", x=0, y=0)], customers=[Customer(id="B", x=4 * STEP, y=0)])
    for loaded in (apply_roads(case, content, "download"), apply_roads_option(case, str(path))):
        assert measure(loaded.roads, BANKS, 50).km[0, 1] == pytest.approx(4 * KM)


def test_on_windows_osmium_is_given_no_path_with_accents(tmp_path, monkeypatch):
    (home := tmp_path / "José").mkdir()
    (public := tmp_path / "Public").mkdir()
    path = write_extract(home / "Haïti.osm.pbf", river())
    given, opened = [], osmium.io.File.__init__
    monkeypatch.setattr(osm_file, "_NEEDS_ASCII_PATHS", True)
    monkeypatch.setattr(osm_file, "gettempdir", lambda: str(home))
    monkeypatch.setenv("PUBLIC", str(public))
    monkeypatch.setattr(
        osmium.io.File, "__init__", lambda file, *a: given.append(a[0]) or opened(file, *a)
    )
    assert read_extract(path, path.name, BANKS, unreported).file == "Haïti.osm.pbf"
    assert given and all(name.isascii() for name in given)
    assert path.exists() and not any(public.iterdir())
