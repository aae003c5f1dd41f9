"""Each total is the same in every file that has it, and is what plain arithmetic gives."""

import io
import json

import numpy as np
import pandas as pd

from gclrp import evaluate
from gclrp.analysis.what_if import score
from gclrp.case.saved import read_saved, write_saved
from gclrp.report.export.files import Handover
from tests.combinations import by_hand
from tests.combinations.cases import SEEDS, SLOW_SEEDS, for_each, study_of
from tests.combinations.outputs import (
    assert_all_are,
    chosen_row,
    csv_files,
    expected_of,
    handover_of,
    read_tables,
    same,
    tables_of,
)

MEANS = {  # the columns that add up to each figure's mean over the scenarios
    "need": ["customers.need_t"],
    "demand": ["customers.demand_t"],
    "routed": ["routes.demand_t", "route_totals.demand_t", "depots.demand_t", "vehicles.demand_t"],
    "load": ["vehicles.carried_t"],
    "short": ["customers.short_t"],
    "at_risk": ["customers.at_risk_t"],
    "trips": ["route_totals.trips", "depots.trips", "vehicles.trips"],
    "km": ["depots.km", "vehicles.km"],
    "litres": ["vehicles.fuel_l"],
    "litres_on_routes": ["route_totals.fuel_l", "emissions.fuel_l"],
    "driving_co2": ["vehicles.co2_t"],
    "driving_co2_on_routes": ["route_totals.co2_t", "emissions.co2_t"],
    "co2": ["depots.co2_t"],
}
DISPATCHED = {  # and to its value in the scenario that is dispatched
    "need": ["customers.scenario_need_t"],
    "trips": ["bills.trips"],
    "km": ["bills.km"],
    "load": [
        "bills.carried_t",
        "routes.load_t",
        "route_totals.load_t",
        "customers.load_t",
        "schedule.load_t",
        "arrivals.load_t",
    ],
}
BY_SCENARIO = {  # its column in scenarios.csv
    "need": "need_t",
    "demand": "scenario_demand_t",
    "short": "short_t",
    "at_risk": "demand_lost_t",
    "trips": "trips",
    "km": "km",
    "litres": "fuel_l",
    "co2": "co2_t",
}


def sums(tables, columns):
    parts = {name: name.split(".") for name in columns}
    return {name: tables[table][column].sum() for name, (table, column) in parts.items()}


@for_each(SEEDS)
def test_each_table_adds_up_to_the_plans_totals(seed):
    tables, expected, scenario = tables_of(seed), expected_of(seed), study_of(seed).scenario
    for figure, columns in MEANS.items():
        assert_all_are(expected(figure), sums(tables, columns))
    for figure, columns in DISPATCHED.items():
        assert_all_are(expected(figure, scenario), sums(tables, columns))
    for figure, column in BY_SCENARIO.items():
        assert tables["scenarios"][column].tolist() == same(expected.by_scenario[figure]), column
    if expected("kwh"):
        assert_all_are(expected("kwh"), sums(tables, ["vehicles.energy_kwh"]))
        assert_all_are(expected("kwh_on_routes"), sums(tables, ["emissions.energy_kwh"]))


@for_each(SEEDS)
def test_rows_multiply_out_to_the_same_totals(seed):
    tables, expected, study = tables_of(seed), expected_of(seed), study_of(seed)
    stops, routes, customers = tables["routes"], tables["route_totals"], tables["customers"]
    scenarios = tables["scenarios"]
    km = {
        "routes": ((stops.leg_km + stops.return_km) * stops.trips).sum(),
        "route_totals": (routes.km * routes.trips).sum(),
    }
    assert_all_are(expected("km_on_routes"), km)
    reached = {
        "routes": (stops.demand_t * stops.reach).sum(),
        "customers": (customers.demand_t * customers.reach).sum(),
    }
    assert_all_are(expected("reached"), reached)
    met = {
        "customers": (customers.need_t * customers.share_of_need).sum(),
        "scenarios": (scenarios.probability * scenarios.need_t * scenarios.share_of_need).sum(),
    }
    assert_all_are(expected("met"), met)
    dispatched = (customers.scenario_need_t * customers.scenario_share).sum()
    assert dispatched == same(expected("met", study.scenario))
    routed = [stops[f"demand_t_{name}"].sum() for name in scenarios.scenario]
    assert routed == same(expected.by_scenario["routed"])
    goods = stops.filter(like="load_t_").sum(axis=1)
    assert goods[goods > 0].tolist() == same(stops.load_t[goods > 0].tolist())


@for_each(SEEDS)
def test_each_customer_is_owed_its_need_and_allotted_no_more_than_there_is(seed):
    built, customers = study_of(seed).built, tables_of(seed)["customers"].set_index("customer_id")
    case, need = built.case, by_hand.customer_need(built.case)
    owed = pd.Series(by_hand.chances(case) @ need, [c.id for c in case.customers])
    assert customers.need_t.reindex(owed.index, fill_value=0).tolist() == same(owed.tolist())
    assert set(owed.index[need.any(axis=0)]) <= set(customers.index)
    assert (customers.load_t <= customers.scenario_need_t + 1e-7).all()
    allotted = tables_of(seed)["scenarios"].scenario_demand_t
    assert (allotted <= np.minimum(need.sum(axis=1), case.settings.stock or np.inf) + 1e-7).all()
    if not (case.has_stock or case.settings.stock or case.settings.share or case.settings.afforded):
        assert allotted.tolist() == same(need @ ~built.transport.unreachable)


@for_each(SEEDS)
def test_members_add_up_to_their_delivery_point(seed):
    case, tables = study_of(seed).built.case, tables_of(seed)
    points = [point for point in case.customers if point.members]
    assert ("members" in tables) == bool(points)
    for point in points:
        members = tables["members"].query("customer_id == @point.id")
        whole = tables["customers"].query("customer_id == @point.id")
        columns = ["need_t", "demand_t"]
        assert members[columns].sum().tolist() == same(whole[columns].sum().tolist())
        own = [by_hand.chances(case) @ by_hand.site_need(case, m, point) for m in point.members]
        assert members.need_t.tolist() == same(own)


@for_each(SEEDS)
def test_the_schedule_drives_each_routes_load_and_no_vehicle_twice_at_once(seed):
    study, tables = study_of(seed), tables_of(seed)
    trips, routes = tables["schedule"], tables["route_totals"].set_index("route")
    assert len(trips) == expected_of(seed)("trips", study.scenario)
    loads = trips.groupby("route").load_t.sum().reindex(routes.index, fill_value=0)
    assert loads.tolist() == same(routes.load_t.tolist())
    payloads = {vehicle.name: vehicle.capacity for vehicle in study.built.fleet}
    assert all(trip.load_t <= payloads[trip.vehicle] + 1e-7 for trip in trips.itertuples())
    assert tables["vehicles"].in_use.sum() == trips.vehicle_id.nunique()
    for _, own in trips.groupby(["vehicle_id", "day"]):
        assert (own.start_hour.to_numpy()[1:] >= own.end_hour.to_numpy()[:-1] - 1e-7).all()


@for_each(SEEDS)
def test_money_is_the_same_in_the_costs_the_front_and_the_score(seed):
    study, tables = study_of(seed), tables_of(seed)
    costs, spent = tables["costs"], by_hand.money_spent(study.built, study.solution.plan)
    paid = costs[(costs.kind != "preference") & (costs.term != "shortage")].set_index("term")
    found = {
        "costs": paid.amount.sum(skipna=False),
        "front": chosen_row(tables).spent,
        "score": score(study.built, study.solution).spent,
    }
    assert_all_are(spent, found)
    if np.isfinite(spent):
        assert paid.share.tolist() == same((paid.amount / spent).tolist())
        assert costs.share.sum() == same(1)
        items = handover_of(seed).plan.spending
        parts = [items.amount[~items.is_put_by].sum(), items.amount[items.is_put_by].sum()]
        assert parts == same([costs.invoiced.sum(), costs.put_by.sum()])
        assert sum(parts) == same(spent)


@for_each(SEEDS)
def test_the_vehicles_cost_what_the_costs_say_of_trips_driving_and_fuel(seed):
    """The costs price a lost depot's routes as planned, and their takeover as rerouting."""
    study = study_of(seed)
    if set(study.solution.plan.open_depots) & set(study.built.lost_depots):
        study = study.choosing(0)
    tables = read_tables(Handover(study))
    running = tables["costs"].set_index("term").amount
    running = running.filter(["vehicles", "travel", "fuel", "empty_moves", "whole_days"])
    by_type = tables["vehicles"].running_cost.sum(skipna=False)
    assert_all_are(running.sum(skipna=False), {"vehicles": by_type})


@for_each(SEEDS)
def test_no_stop_is_made_to_deliver_next_to_nothing(seed):
    loads = tables_of(seed)["routes"].load_t
    assert loads[(loads > 0) & (loads < 1e-6)].tolist() == []


@for_each(SEEDS)
def test_the_fronts_rows_and_the_score_have_their_plans_totals(seed):
    study, expected, front = study_of(seed), expected_of(seed), tables_of(seed)["front"]
    built, scored = study.built, score(study.built, study.solution)
    assert (scored.at_risk_t, scored.undelivered_t, scored.co2_t, scored.demand_t) == same(
        tuple(map(expected, ("at_risk", "unmet", "co2", "demand")))
    )
    rows = [chosen_row(tables_of(seed)), front.iloc[0], front.iloc[len(study.front) - 1]]
    plans = [study.solution.plan, study.front[0].plan, study.front[-1].plan]
    for row, plan in zip(rows, plans, strict=True):
        figures, judged = by_hand.figures_of(built, plan), evaluate(built.problem, plan)
        assert (row.at_risk_t, row.short_t, row.co2_t, row.unserved) == same(
            (figures("at_risk"), figures("short"), figures("co2"), judged.unserved)
        )
        assert_all_are(by_hand.money_spent(built, plan), {"spent": row.spent})


@for_each(SEEDS)
def test_the_map_layers_have_the_same_totals(seed):
    features = json.loads(handover_of(seed).file("plan.geojson"))["features"]
    layers = dict(list(pd.DataFrame(f["properties"] for f in features).groupby("kind")))
    layers = {f"{kind}s": layer for kind, layer in layers.items()}
    layers["route_totals"] = layers.pop("routes")
    for figure, columns in MEANS.items():
        mapped = [name for name in columns if name.split(".")[0] in layers]
        assert_all_are(expected_of(seed)(figure), sums(layers, mapped))


@for_each(SLOW_SEEDS)
def test_the_workbook_has_the_csv_files_figures_under_a_true_summary(seed):
    content = io.BytesIO(handover_of(seed).file("plan.xlsx"))
    summary, *sheets = pd.read_excel(content, sheet_name=None, engine="calamine").values()
    for sheet, (name, table) in zip(sheets, tables_of(seed).items(), strict=True):
        numbers = table.select_dtypes("number")
        in_sheet = sheet.set_axis(table.columns, axis=1)[numbers.columns]
        assert in_sheet.to_numpy(float) == same(numbers.to_numpy(float)), name
    values, expected, study = summary.set_index("Item").Value, expected_of(seed), study_of(seed)
    items = {"Need": "need", "Short": "unmet", "CO₂": "co2", "Trips": "trips", "Distance": "km"}
    for item, figure in items.items():
        assert_all_are(expected(figure), {item: values[item]})
    spent = by_hand.money_spent(study.built, study.solution.plan)
    assert_all_are(spent, {"Money spent": values["Money spent"]})


@for_each(SEEDS)
def test_a_saved_case_reopens_to_the_same_files(seed):
    study = study_of(seed)
    case, reopened = read_saved(write_saved(study.built.case, study), "case.gclrp.json")
    assert case == study.built.case
    assert csv_files(Handover(reopened)) == csv_files(handover_of(seed))
