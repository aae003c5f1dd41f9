import numpy as np
import pytest

from gclrp import geo
from gclrp.case import Case, Customer, Depot, Scenario, Settings, build
from gclrp.case.case import MAX_VISITS
from gclrp.case.edits.groups import grouped, grouping, suggested_km, ungrouped
from gclrp.case.saved import read_saved, write_saved
from gclrp.errors import InputError


def on_a_line(*sites, **settings):
    """Each site is its km along the line, and its figures."""
    customers = tuple(Customer(id=f"S{n}", x=x, y=0, **own) for n, (x, own) in enumerate(sites))
    depots = (Depot(id="D", x=0, y=9),)
    return Case(planar=True, depots=depots, customers=customers, settings=Settings(**settings))


def scattered(count):
    chance = np.random.default_rng(0)
    xy = geo.unwrapped(chance.random((count, 2)) * 2 + (179, -17))  # across the 180th meridian
    sites = zip(xy.tolist(), chance.random(count).tolist(), strict=True)
    return Case(
        customers=tuple(
            Customer(id=str(n), x=x, y=y, demand=t) for n, ((x, y), t) in enumerate(sites)
        )
    )


def test_a_point_stands_at_its_largest_site_and_adds_the_figures_up():
    small = {"demand": 1, "people": 250, "goods": {"rice": 1}, "priority": 5, "service_hours": 2}
    large = {"demand": 3, "people": 750, "goods": {"rice": 2, "oil": 1}, "name": "Town"}
    point, alone = grouped(on_a_line((0, small), (1, large), (9, small)), 2).customers
    assert (point.id, point.name, point.x) == ("S1", "Town", 1)
    assert (point.demand, point.people, point.goods) == (4, 1000, {"rice": 3, "oil": 1})
    assert (point.priority, point.service_hours) == (2, 2)
    assert [member.id for member in point.members] == ["S0", "S1"]
    assert (alone.id, alone.members) == ("S2", ())


def test_the_need_in_every_scenario_is_kept():
    scenarios = (Scenario(name="flood"), Scenario(name="quake", factor=2))
    sites = (0, {"demand": 2, "scenario_demand": {"flood": 7}}), (1, {"demand": 3}), (2, {})
    case = on_a_line(*sites, scenarios=scenarios)
    together = grouped(case, 5)
    assert len(together.customers) == 1
    assert build(together).need.sum(axis=1) == pytest.approx(build(case).need.sum(axis=1))


def test_sites_that_differ_in_access_or_are_left_out_stay_apart():
    by_boat = {"access": ("boat",)}
    case = on_a_line((0, {}), (0, by_boat), (0, {"left_out": True}), (1, by_boat), (1, {}))
    points = grouped(case, 2).customers
    assert [(p.access, p.left_out, len(p.members)) for p in points] == [
        ((), False, 2),
        (("boat",), False, 2),
        ((), True, 0),
    ]


def test_grouping_is_undone_whole_also_after_a_save():
    own = {"demand": 1, "priority": 3, "scenario_demand": {"low": 2}, "goods": {"rice": 1}}
    case = on_a_line((0, own), (1, {"demand": 2}), (7, {}))
    saved = read_saved(write_saved(grouped(case, 2)), "case")[0]
    assert ungrouped(saved) == case
    assert grouped(saved, 10) == grouped(case, 10)


def test_a_site_added_under_a_members_id_survives_ungrouping():
    case = grouped(on_a_line((0, {}), (1, {})), 2)
    case = case.changed(customers=(*case.customers, Customer(id="S1", x=9, y=9)))
    assert [site.id for site in ungrouped(case).customers] == ["S0", "S1", "S1 (new)"]


def test_no_site_walks_further_than_allowed_or_past_a_nearer_point():
    case = scattered(800)
    points = grouped(case, 15).customers
    xy = np.array([(point.x, point.y) for point in points])
    assert sum(len(point.members) or 1 for point in points) == 800 > 3 * len(points)
    for at, point in enumerate(points):
        for member in point.members:
            km = geo.distance_km((member.x, member.y), xy)
            assert km.argmin() == at and km[at] <= 15.001


def test_the_order_of_the_rows_does_not_change_the_groups():
    case = on_a_line(*((x, {}) for x in range(8)))
    turned = case.changed(customers=case.customers[::-1])
    assert {p.id for p in grouped(case, 2).customers} == {
        p.id for p in grouped(turned, 2).customers
    }


def test_the_suggested_walk_leaves_few_enough_points():
    case = scattered(MAX_VISITS + 330)
    assert MAX_VISITS / 4 < grouping(case, suggested_km(case)).points < MAX_VISITS


@pytest.mark.parametrize("km", [0, -1, float("nan"), float("inf")])
def test_the_walk_must_be_a_distance(km):
    with pytest.raises(InputError, match="walking distance"):
        grouped(on_a_line((0, {})), km)


@pytest.mark.parametrize(
    "edit",
    [
        {"x": 1.5, "name": "School yard"},
        {"priority": 4.0, "access": ("boat",), "service_hours": 0.1},
        {"demand": 12.0, "goods": {"rice": 9.0, "oil": 3.0}},
        {"goods": {"rice": 1.0, "salt": 3.0}},
        {"people": 80.0, "scenario_demand": {"low": 1.0, "high": 9.0}},
    ],
)
def test_an_edit_of_a_delivery_point_outlasts_regrouping(edit):
    small = {"demand": 1, "people": 10, "goods": {"rice": 1}, "scenario_demand": {"low": 2}}
    large = {"demand": 3, "people": 30, "goods": {"rice": 2, "oil": 1}, "priority": 2}
    case = grouped(on_a_line((0, small), (1, large)), 2)
    point = case.customers[0].changed(**edit)
    (again,) = grouped(case.changed(customers=(point,)), 3).customers
    assert again.changed(members=()) == point.changed(members=())


def test_a_typed_demand_is_shared_out_and_a_new_default_is_not_taken_for_one():
    case = grouped(on_a_line((0, {}), (1, {"demand": 3})), 2)
    typed = case.changed(customers=(case.customers[0].changed(demand=8),))
    assert [site.demand for site in ungrouped(typed).customers] == [2, 6]
    defaults = case.settings.defaults.changed(demand=5)
    case = case.changed(settings=case.settings.changed(defaults=defaults))
    assert [site.demand for site in ungrouped(case).customers] == [None, 3]
    assert all(site.left_out for site in ungrouped(case.without(["S1"])).customers)
