"""The depots' stock, from a case to its problem."""

import numpy as np
import pytest
from scipy.optimize import linprog

from gclrp import Plan, Route, evaluate
from gclrp.case import (
    AS_GIVEN,
    GOOD_PRESETS,
    PAPER_SCENARIOS,
    Case,
    Customer,
    Depot,
    Scenario,
    Settings,
    Study,
    Transfer,
    build,
)
from gclrp.case.building.flows import best_flows, fair_shares
from gclrp.case.building.stock import unmatched_goods
from gclrp.case.case import with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.errors import InputError
from gclrp.ledger import Ledger
from gclrp.model import Front, Solution
from gclrp.readers.routes import read_routes


def two_stores(food=30.0, tents=10.0, **settings):
    depots = [
        Depot(id="Granary", x=0, y=20, goods={"Food": food}),
        Depot(id="Tent store", x=0, y=-20, goods={"TENT": tents}),
        Depot(id="Shed", x=5, y=0),
    ]
    customers = [
        Customer(id=name, x=2, y=y, demand=10, goods={"Food": 8, "Tents": 2})
        for name, y in (("Alder", 1), ("Birch", -15), ("Cedar", 15))
    ]
    given = Settings(**{"scenarios": AS_GIVEN} | settings)
    return Case(planar=True, depots=depots, customers=customers, settings=given)


def random_case(seed):
    rng = np.random.default_rng(seed)
    goods, need = ["Rice", "Tent", "Blanket"][: rng.integers(1, 4)], rng.uniform(0.1, 9, (12, 3))
    held = rng.dirichlet(np.full(4, 0.5), 3).T * need.sum(axis=0) * rng.choice([0.6, 1, 1.3, 5])

    def place(kind, key, tonnes, **more):
        x, y = rng.uniform(0, 150, 2).tolist()
        return kind(id=key, x=x, y=y, goods=dict(zip(goods, tonnes.tolist(), strict=False)), **more)

    return Case(
        planar=True,
        depots=[place(Depot, f"D{at}", own) for at, own in enumerate(held)],
        customers=[
            place(Customer, f"C{at}", own, demand=own[: len(goods)].sum(), priority=at % 3 + 1)
            for at, own in enumerate(need)
        ],
        settings=Settings(
            scenarios=PAPER_SCENARIOS,
            goods=[GOOD_PRESETS["Tent"], GOOD_PRESETS["Blanket"]],
            trips=rng.choice(["as_needed", "fixed"]),
        ),
    )


def stocked_plan(built):
    """Each visit on a route of its own, from where its goods are."""
    routes = [
        Route(depot, [visit]) for visit, depot in enumerate(built.problem.stocked_at.tolist())
    ]
    return Plan(routes, {r.depot: (r.depot + 1) % built.problem.depots for r in routes})


def test_each_good_is_loaded_where_it_is():
    built = build(two_stores())
    shipped = built.drive(stocked_plan(built)).depot_goods[0]
    assert shipped == pytest.approx(np.array([[24, 0], [0, 6], [0, 0]]))
    assert built.problem.opening_cost.tolist() == [0, 0, 5000]
    from_shed = Plan([Route(2, [visit]) for visit in range(built.problem.visits)], {2: 0})
    said = [
        broken.describe(built.names) for broken in evaluate(built.problem, from_shed).violations
    ]
    assert "Shed would ship 24 t of Food in the “as given” scenario, but has 0 t" in said


def test_a_basket_stays_whole_where_one_depot_can_spare_it():
    move = Transfer(origin="Tent store", destination="Granary", good="tents", tonnes=6)
    built = build(two_stores(transfers=[move]))
    assert built.problem.stocked_at.tolist() == [0, 0, 0]
    assert built.stock.held[:2] == pytest.approx(np.array([[30, 6], [0, 4]]))


def test_a_short_good_is_shared_and_the_others_are_not():
    built = build(two_stores(food=12))
    assert built.goods_of(1, 0) == pytest.approx({"Food": 4, "Tents": 2})
    assert built.rationing.bottleneck == "the stock of Food (12 t)"
    capped = build(two_stores(food=12, stock=16.5))
    assert capped.goods_of(1, 0) == pytest.approx({"Food": 4, "Tents": 1.5})


def test_an_empty_backup_lowers_no_risk():
    built = build(two_stores(road_failure_per_km=0))
    plan = Plan(stocked_plan(built).routes, {0: 2, 1: 2})
    assert evaluate(built.problem, plan).unserved == pytest.approx(0.05)


def test_goods_that_may_be_the_same_are_asked_about():
    case = two_stores()
    case = case.changed(depots=[case.depots[0].changed(goods={"Rice": 30}), *case.depots[1:]])
    with pytest.raises(InputError, match=r"hold 'Rice', which nobody needs.*no 'Food'"):
        build(case)
    assert build(with_settings(case, stock_names={"rice": "Food"})).rationing is None
    assert build(with_settings(case, stock_names={"Rice": ""})).demand.sum() == pytest.approx(6)


@pytest.mark.parametrize(("food", "asked"), [(23, (("Rice",), ("Food",))), (24, ((), ()))])
def test_an_uncounted_good_is_asked_about_while_another_is_short(food, asked):
    case = two_stores(food)
    case = case.changed(depots=[*case.depots[:2], case.depots[2].changed(goods={"Rice": 9})])
    assert unmatched_goods(case, if_short=True) == asked
    for same in ("", "Food"):
        answered = with_settings(case, stock_names={"Rice": same})
        assert unmatched_goods(answered, if_short=True) == ((), ())
    assert build(answered).rationing is None


@pytest.mark.parametrize(
    ("food", "crumb", "sent"), [(12, 0.003, 12), (12, 0.2, 12.2), (1, 0.05, 1.05)]
)
def test_no_vehicle_goes_for_a_crumb_of_a_short_good(food, crumb, sent):
    case = two_stores(food)
    built = build(
        case.changed(depots=[*case.depots[:2], case.depots[2].changed(goods={"Food": crumb})])
    )
    assert built.demand.sum() == pytest.approx(sent + 6)
    stays = "Too little to send a vehicle for, so it is not shared out: Shed (3 kg)." in built.notes
    assert stays == (sent == food) == (2 not in built.problem.stocked_at)


def test_a_small_need_takes_one_trip_where_a_large_one_takes_two():
    depots = [Depot(id="Near", x=0, y=0, stock=11), Depot(id="Far", x=900, y=0, stock=11)]
    site = Customer(id="Site", x=99, y=0, scenario_demand={"large": 20, "small": 4})
    settings = Settings(scenarios=[Scenario(name="large"), Scenario(name="small")])
    built = build(Case(planar=True, depots=depots, customers=[site], settings=settings))
    assert built.problem.demand == pytest.approx(np.array([[10, 1, 9], [4, 0, 0]]))


def test_an_event_is_not_served_from_afar_because_a_likelier_one_is():
    depots = [Depot(id=name, x=x, y=0, stock=5) for name, x in (("West", 0), ("East", 900))]
    sites = [
        Customer(id="W", x=9, y=0, scenario_demand={"likely": 5, "rare": 0}),
        Customer(id="Near W", x=50, y=0, scenario_demand={"likely": 5, "rare": 5}),
    ]
    settings = Settings(scenarios=[Scenario(name="likely", weight=2), Scenario(name="rare")])
    built = build(Case(planar=True, depots=depots, customers=sites, settings=settings))
    assert built.drive(stocked_plan(built)).depot_load == pytest.approx(np.array([[5, 5], [5, 0]]))


def test_a_limit_on_depots_counts_on_a_set_that_has_enough():
    held = {"Mixed": {"Food": 14, "Tents": 14}, "Granary": {"Food": 24}, "Tents": {"Tents": 24}}
    depots = [Depot(id=name, x=0, y=0, goods=goods) for name, goods in held.items()]
    site = Customer(id="Site", x=9, y=0, demand=48, goods={"Food": 24, "Tents": 24})
    built = build(two_stores(max_depots=2).changed(depots=depots, customers=[site]))
    assert built.rationing is None and set(built.problem.stocked_at.tolist()) == {1, 2}
    assert build(with_settings(built.case, max_depots=1)).rationing.bottleneck == (
        "the limit of 1 depot, as the stock of Food (38 t) and Tents (38 t) lies in more"
    )


def test_a_transfer_moves_only_what_is_there():
    move = Transfer(origin="Granary", destination="Shed", good="Food", tonnes=50)
    built = build(two_stores(transfers=[move]))
    assert built.stock.held[:, 0].tolist() == [0, 0, 30]
    assert any("30 t of the 50 t from Granary to Shed" in note for note in built.notes)


def test_volume_counts_for_each_load():
    customers = [Customer(id=f"R{at}", x=at, y=9, demand=9, goods={"Rice": 9}) for at in range(3)]
    customers.append(Customer(id="B", x=9, y=0, demand=7.5, goods={"Blankets": 7.5}))
    settings = Settings(scenarios=AS_GIVEN, goods=[GOOD_PRESETS["Blanket"]])
    depots = [Depot(id="D", x=0, y=0)]
    built = build(Case(planar=True, depots=depots, customers=customers, settings=settings))
    plan = Plan([Route(0, [visit]) for visit in range(built.problem.visits)], {0: None})
    assert Ledger(built, plan).by("customer", "trips").tolist() == [1, 1, 1, 2]


@pytest.mark.parametrize("seed", range(12))
def test_all_that_is_needed_goes_out_fairly_and_reopens_the_same(seed):
    built = build(case := random_case(seed))
    plan, stock = stocked_plan(built), built.stock.held.sum(axis=0)
    solution = Solution(plan, evaluate(built.problem, plan))
    assert solution.evaluation.feasible
    need = built.need[..., None] * built.stock.mix
    shipped = built.drive(plan).unloaded_goods.sum(axis=1)
    assert shipped == pytest.approx(np.minimum(need.sum(axis=1), stock))
    if built.rationing:
        shares, priority = built.rationing.of_goods, np.arange(12)[:, None] % 3 + 1
        assert shares == pytest.approx(np.minimum(shares[:, :1] * priority, 1))
    ledger = Ledger(built, plan)
    assert ledger.by_scenario("need_t", "customer") == pytest.approx(built.need)
    assert ledger.by_scenario("met_t", "customer") == pytest.approx(built.demand)
    study = Study(built, Front([solution]), 0, case.settings.search)
    _, reopened = read_saved(write_saved(case, study), "case.gclrp.json")
    assert reopened.built.problem.goods_demand == pytest.approx(built.problem.goods_demand)


def random_network(seed):
    rng = np.random.default_rng(seed)
    need, held = rng.uniform(0, 5, (7, 2)), rng.uniform(0, 9, (5, 2)) * (rng.random((5, 2)) < 0.7)
    price = np.where(rng.random((5, 7)) < 0.5, rng.uniform(1, 9, (5, 7)), np.inf)
    return need, held, rng.choice([3, 8, np.inf], 5), price


def plain_limits(need, held, room, price):
    """Over flows by depot, site and good: rows for the needs and for the depots, and bounds."""
    each = np.eye(price.size * 2).reshape(*price.shape, 2, -1)
    by_need = each.sum(axis=0).reshape(need.size, -1)
    by_depot = np.vstack([each.sum(axis=1).reshape(held.size, -1), each.sum(axis=(1, 2))])
    bounds = [(0, None if np.isfinite(own) else 0) for own in price.repeat(2)]
    return by_need, by_depot, np.minimum(np.append(held, room), 1e6), bounds


@pytest.mark.parametrize("seed", range(10))
def test_flows_send_the_most_at_the_least_price(seed):
    need, held, room, price = network = random_network(seed)
    by_need, by_depot, limits, bounds = plain_limits(*network)
    gain = np.nan_to_num(price, posinf=0).repeat(2) - 1000
    best = linprog(gain, np.vstack([by_need, by_depot]), np.append(need, limits), bounds=bounds)
    flows = best_flows(need, held, room, price)
    assert (price[flows.depot, flows.site] - 1000) @ flows.tonnes == pytest.approx(best.fun)


@pytest.mark.parametrize("seed", range(10))
def test_no_fair_share_can_rise_unless_a_lower_one_falls(seed):
    need, held, room, price = network = random_network(seed)
    priority = np.arange(7) % 2 + 1.0
    shares = fair_shares(need, priority, held, room, np.isfinite(price))
    by_need, by_depot, limits, bounds = plain_limits(*network)
    given, level = (need * shares).ravel(), (shares / priority[:, None]).ravel()
    assert best_flows(need * shares, held, room, price).tonnes.sum() == pytest.approx(given.sum())
    for at in np.flatnonzero(shares.ravel() < 1 - 1e-9):
        lower = level <= level[at] + 1e-9
        rows, most = np.vstack([-by_need[lower], by_depot]), np.append(1e-9 - given[lower], limits)
        assert -linprog(-by_need[at], rows, most, bounds=bounds).fun <= given[at] + 1e-6


def test_own_routes_take_the_goods_that_their_depots_have():
    built = build(two_stores())
    rows = [f"{n},{depot},{town}" for n, (depot, town) in enumerate(
        (depot, town) for depot in ("Tent store", "Granary") for town in ("Alder", "Birch", "Cedar")
    )]  # fmt: skip
    reading = read_routes("\n".join(["route,depot,customer", *rows]).encode(), "own.csv", built)
    assert evaluate(built.problem, reading.plan).feasible
