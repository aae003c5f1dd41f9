import numpy as np
import pytest
from typer.testing import CliRunner

from gclrp import InputError
from gclrp.analysis.position import holdings, position_stock
from gclrp.analysis.position.kernels import cheapest_flows
from gclrp.case import (
    GOOD_PRESETS,
    Case,
    Customer,
    Depot,
    Hazard,
    Scenario,
    Settings,
    Vehicle,
    load_sample,
)
from gclrp.case.building import risk
from gclrp.case.building.flows import Prospect, best_flows
from gclrp.case.building.legs import measured
from gclrp.case.case import with_settings
from gclrp.case.places import Inbound
from gclrp.case.settings import Transfer
from gclrp.cli import app
from gclrp.report.position import FILES, moves_table, position_file, ranking, stock_table, verdict
from tests.case.test_flows import UNMET, dense_optimum
from tests.dashboard import keyed, open_page, workspace_of
from tests.report.export.studies import csv_rows


def on_a_line(depots, sites, **settings) -> Case:
    """Each place's x is its hours from 0. Nothing fails unless it is said to."""

    def placed(kind, rows):
        return [kind(id=f"{kind.__name__}{x}", x=50 * x, y=0, **own) for x, own in rows.items()]

    usual = {"scenarios": [Scenario(name="only")], "vehicles": [Vehicle(speed_kmh=50)]}
    usual |= {"road_failure_per_km": 0, "defaults": {"failure_probability": 0}}
    return Case(
        planar=True,
        depots=placed(Depot, depots),
        customers=placed(Customer, sites),
        settings=Settings(**usual | settings),
    )


def random_case(seed: int) -> Case:
    rng, names = np.random.default_rng(seed), ["a", "b", "c"]

    def goods(most):
        return dict(zip(["Food", "Tent"], rng.uniform(0.1, most, 2), strict=True))

    depots = {x: {"goods": goods(4), "capacity": 9} for x in rng.uniform(0, 9, 5)}
    sites = {
        x: {"goods": goods(1), "scenario_demand": {n: rng.uniform(0, 9) for n in names}}
        for x in rng.uniform(0, 9, 4)
    }
    scenarios = [Scenario(name=name, weight=at) for at, name in enumerate(names, 1)]
    return on_a_line(depots, sites, scenarios=scenarios)


def advised(position) -> list[float]:
    return stock_table(position)["advised_t"].tolist()


@pytest.mark.parametrize("seed", range(20))
def test_the_network_simplex_agrees_with_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    held, demand = rng.integers(1, 5, 7) * 1.0, rng.integers(1, 4, 9) * 1.0  # with many ties
    price = np.where(rng.random((7, 9)) < 0.4, np.inf, rng.integers(0, 6, (7, 9)))
    depot, site, tonnes, _ = cheapest_flows(held, demand, price, 100.0)
    flows = best_flows(demand[:, None], held[:, None], np.full(7, np.inf), price)
    assert tonnes.sum() == pytest.approx(flows.tonnes.sum())
    assert tonnes @ price[depot, site] == pytest.approx(flows.tonnes @ price[flows[:2]])


@pytest.mark.parametrize("whole_up_to", [10**6, 0])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_is_that_of_the_program_written_out(seed, whole_up_to, monkeypatch):
    monkeypatch.setattr(holdings, "_WHOLE_UP_TO", whole_up_to)
    found = position_stock(case := random_case(seed))
    held, hours, room = found.stock.held, measured(case).hours[:5, 5:], np.full(5, 9.0)
    prospects = []
    for scenario in case.settings.scenarios:
        need = found.stock.mix * [[site.scenario_demand[scenario.name]] for site in case.customers]
        demand = need * np.minimum(1, held.sum(axis=0) / need.sum(axis=0))
        prospects.append(Prospect(scenario.weight / 6, demand, hours, np.ones(5)))
    sent = sum(p.chance * p.demand.sum() for p in prospects)
    least = UNMET + dense_optimum(prospects, held, room, np.zeros((5, 5)), room) / sent
    assert least - 1e-6 <= found.best.hours <= 1.0015 * least
    assert ((held + found.moved()).sum(axis=1) <= 9 + 1e-6).all()


def test_each_moves_figures_are_those_of_the_case_once_it_is_made():
    found = position_stock(random_case(1))
    assert len(found.moves) > 2
    for count in (1, 2, len(found.moves)):
        after = position_stock(found.case_after(count))
        assert after.today.hours == pytest.approx(found.moves[count - 1].mean_hours)
    assert after.moves == () and "well placed" in verdict(after)
    assert moves_table(found)["gain_hours"].sum() == pytest.approx(
        found.today.hours - found.best.hours
    )


def test_a_large_cases_later_moves_are_tried_together_and_the_total_stays_exact(monkeypatch):
    monkeypatch.setattr(holdings, "_WORK", 0)
    stores = {x: {"stock": 1.0 * (x < 12)} for x in range(24)}
    found = position_stock(on_a_line(stores, {x: {"demand": 1} for x in range(12, 24)}))
    assert (len(found.moves), found.best.hours) == (12, 0)
    assert "estimate" in found.notes[-1] and (moves_table(found)["gain_hours"] > 0).all()


def test_short_stock_is_shared_by_priority_and_people_are_counted_by_their_hours():
    sites = {1: {"demand": 8, "people": 800}, 30: {"demand": 8, "people": 80, "priority": 3}}
    found = position_stock(on_a_line({0: {"stock": 4}, 29: {"capacity": 2}}, sites))
    assert found.today[:3:2] == pytest.approx(((1 + 3 * 30) / 4, 0.25))
    assert found.today.people_within == pytest.approx((100, 130, 130))
    assert advised(found) == pytest.approx([2, 2])
    assert found.best.people_within == pytest.approx((120, 130, 130))


@pytest.mark.parametrize("aim", ["hours", "cost"])
def test_stock_is_kept_out_of_a_depot_that_the_event_may_destroy(aim):
    spot = {"type": "Point", "coordinates": [0, 0]}
    storm = Hazard(name="Storm", geometry=spot, radius_km=9, scenarios=["only"], depot_failure=0.3)
    case = on_a_line({0: {"stock": 5}, 4: {}}, {1: {"demand": 5}}, hazards=[storm])
    found = position_stock(case, aim)
    assert advised(found) == pytest.approx([0, 5]) and found.best.hours == pytest.approx(3)
    assert found.best.need_met > 0.99 and found.today.need_met == pytest.approx(0.7, abs=0.04)
    assert "need that arrives goes from" in verdict(found)
    assert position_stock(case, aim, failures=False).moves == ()


def test_hours_are_not_bought_with_need_that_goes_unmet():
    stores = {0: {"failure_probability": 0.01}, 9: {"stock": 5}}
    assert position_stock(on_a_line(stores, {1: {"demand": 5}})).moves == ()


@pytest.mark.parametrize("most_legs", [10**6, 0])
def test_stock_goes_to_the_near_side_of_a_road_that_may_be_cut(most_legs, monkeypatch):
    monkeypatch.setattr(risk, "MAX_EVENT_LEGS", most_legs)
    spot = {"type": "Point", "coordinates": [25, 0]}
    slide = Hazard(
        name="Slide", geometry=spot, radius_km=10, scenarios=["only"], road_failure_per_km=0.05
    )
    found = position_stock(on_a_line({0: {"stock": 5}, 4: {}}, {1: {"demand": 5}}, hazards=[slide]))
    assert found.today.need_met == pytest.approx(np.exp(-1), rel=0.01)
    assert advised(found) == pytest.approx([0, 5])


def test_stock_is_moved_so_that_a_site_beyond_its_reach_gets_its_share():
    sites, short_range = {1: {"demand": 9}, 21: {"demand": 3}}, [Vehicle(range_km=500)]
    found = position_stock(on_a_line({0: {"stock": 4}, 20: {}}, sites, vehicles=short_range))
    assert advised(found) == pytest.approx([3, 1]) and "No vehicle" in found.notes[-1]
    assert found.today.need_met == pytest.approx(found.best.need_met) == 1 / 3


def test_an_accepted_transfer_moves_the_same_goods_after_the_edit():
    case = random_case(1)
    ids = [depot.id for depot in case.depots]
    transfers = [Transfer(origin=a, destination=ids[0], tonnes=0.5) for a in ids[1:]]
    found = position_stock(with_settings(case, transfers=transfers))
    assert position_stock(found.case_after()).stock.held == pytest.approx(
        found.stock.held + found.moved(), abs=1e-6
    )


def test_only_stock_that_is_there_and_not_lost_is_moved():
    stores = {
        0: {},
        5: {"stock": 1, "inbound": [Inbound(tonnes=2)]},
        6: {"stock": 3, "status": "excluded"},
        7: {"stock": 4, "status": "lost"},
    }
    found = position_stock(on_a_line(stores, {1: {"demand": 10}}))
    assert advised(found) == pytest.approx([4, 2, 0, 4])
    assert (found.today.need_met, found.best.need_met) == pytest.approx((0.3, 0.6))
    assert [depot.stock for depot in found.case_after().depots] == [4, 0, 0, 4]


def test_stock_out_of_all_reach_today_is_still_placed():
    stores = {0: {}, 5: {"goods": {"Rice": 1, "Oil": 3}, "status": "excluded"}}
    found = position_stock(on_a_line(stores, {1: {"demand": 2}}))
    assert found.case_after().depots[0].goods == pytest.approx({"Rice": 0.5, "Oil": 1.5})
    assert "nan" not in verdict(found) + ranking(found).to_string().lower()
    assert all(position_file(found, name) for name in FILES)


def test_a_case_with_nothing_to_position_is_told_why():
    with pytest.raises(InputError, match="No depot has stock"):
        position_stock(on_a_line({0: {}}, {1: {}}))
    with pytest.raises(InputError, match="Nobody needs anything"):
        position_stock(on_a_line({0: {"stock": 1}}, {1: {"demand": 0}}))
    with pytest.raises(InputError, match="no move would change that"):
        position_stock(on_a_line({0: {"stock": 0}}, {1: {}}))


def test_limits_on_a_plans_routes_do_not_keep_a_depot_from_a_site():
    case = on_a_line({0: {"stock": 1}}, {30: {}})
    found = position_stock(with_settings(case, max_hours_from_depot=2, longest_day_hours=8))
    assert (found.today.need_met, found.today.tonnes_within) == (1, (0, 1, 1))


def test_the_command_writes_the_holdings_and_the_moves_that_lead_to_them(tmp_path):
    result = CliRunner().invoke(app, ["position", "mozambique", "--out", str(tmp_path)])
    assert result.exit_code == 0 and "People reached in 72 h" in result.stdout
    rows = csv_rows((tmp_path / "stock.csv").read_bytes())
    held = {row["depot_id"]: float(row["now_t"]) for row in rows}
    for move in csv_rows((tmp_path / "transfers.csv").read_bytes()):
        held[move["from_id"]] -= float(move["tonnes"])
        held[move["to_id"]] += float(move["tonnes"])
    assert held == pytest.approx({row["depot_id"]: float(row["advised_t"]) for row in rows})


def test_the_page_makes_the_first_moves_in_one_edit_that_can_be_undone():
    page = open_page("stock", case := load_sample("mozambique"))
    job = workspace_of(page).jobs["position"]
    assert job.wait(120) and not page.run().exception
    keyed(page.button, "position_take").click().run()
    assert workspace_of(page).case == job.result.case_after(3) != case
    keyed(page.button, "undo").click().run()
    assert workspace_of(page).case == case and not page.exception


def test_a_last_move_that_adds_next_to_nothing_is_dropped_and_items_are_counted():
    depots = {3: {"goods": {"Buckets": 9.1}}, 9: {"goods": {"Buckets": 0.001}}, 4: {}}
    sites = {5: {"demand": 20, "goods": {"Buckets": 20}}}
    shown = ranking(position_stock(on_a_line(depots, sites, goods=[GOOD_PRESETS["Bucket"]])))
    assert shown[["From", "Items"]].to_numpy().tolist() == [["Depot3", "10,000"]]
