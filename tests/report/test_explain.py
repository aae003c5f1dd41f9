import math

import pandas as pd
import pytest
from pytest import approx

from gclrp import Plan, Route
from gclrp.case import Scenario, build
from gclrp.report import style, words
from gclrp.report.explain import (
    COLUMNS,
    comparison_sentences,
    comparison_table,
    depot_frequency,
    explain,
    front_table,
    plan_marks,
    sentences,
)
from tests.cases import small_study
from tests.report.studies import square_study, study_of


def explained(study):
    return explain(study.built, study.solution)


def test_stops_and_returns_add_up_to_the_distance():
    plan = explained(square_study())
    assert plan.stops[["route", "stop", "customer_id", "leg_km", "return_km"]].values.tolist() == [
        [1, 1, "B", 5, 5],
        [2, 1, "007", 3, 0],
        [2, 2, "B", 4, 5],
    ]
    assert plan.routes["km"].tolist() == [10, 12]
    assert plan.headline.km == 22


def test_a_split_customer_stays_one_customer():
    plan = explained(square_study(chosen=1))
    assert plan.stops[["delivery", "deliveries"]].values.tolist() == [[1, 1], [1, 2], [2, 2]]
    small, big = plan.customers.to_dict("records")
    assert (big["demand_t"], big["deliveries"], big["served_from"]) == (15, 2, "West; East")
    assert plan.depots["customers"].tolist() == [2, 1, 0]
    assert small["reach"] == big["reach"] == 1


def test_depots_have_roles_and_backups():
    depots = explained(square_study()).depots
    assert depots[["role", "backup", "backs_up"]].values.tolist() == [
        ["open", "Far", ""],
        ["unused", "", ""],
        ["standby", "", "West"],
    ]
    assert depots["capacity_t"].isna().all()


@pytest.mark.parametrize("index", [0, -1])
def test_every_breakdown_adds_up_to_the_headline(index):
    study = small_study().choosing(index)
    plan = explained(study)
    head, by_scenario, customers = plan.headline, plan.emissions_by_scenario, plan.customers
    for table in ("depots", "routes", "emissions_by_depot", "emissions_by_load"):
        assert getattr(plan, table)["co2_t"].sum() == approx(head.co2_t)
    assert by_scenario["probability"] @ by_scenario["co2_t"] == approx(head.co2_t)
    assert head.co2_t == approx(head.fuel_l * 2.68 / 1000)
    for table in (plan.depots, plan.routes, plan.stops, customers):
        assert table["demand_t"].sum() == approx(head.demand_t)
    assert plan.stops[["leg_km", "return_km"]].sum().sum() == approx(head.km)
    assert plan.depots["km"].sum() == approx(head.km)
    assert customers["demand_t"] @ (1 - customers["reach"]) == approx(head.unserved * head.demand_t)
    assert plan.costs.groupby("kind")["amount"].sum().tolist() == approx(
        [head.expected_cost, head.preferences]
    )
    row = front_table(study).iloc[index]
    assert (row["cost"], row["co2_t"]) == approx((head.cost, head.co2_t))


def test_every_column_has_a_label():
    study = small_study()
    plan = explained(study)
    tables = [getattr(plan, name) for name in dir(plan) if name != "stop_quantities"]
    tables = [table for table in tables if isinstance(table, pd.DataFrame)]
    assert len(tables) == 10
    for table in (*tables, front_table(study), depot_frequency(study)):
        assert set(table.columns) <= set(COLUMNS)


def test_the_front_says_what_stands_out_and_how_often_depots_open():
    study = square_study()
    assert plan_marks(study) == {"cheapest": 0, "recommended": 0, "safest": 1, "lowest CO₂": 1}
    assert depot_frequency(study)[["depot", "open_share", "standby_share"]].values.tolist() == [
        ["West", 1, 0],
        ["East", 0.5, 0],
        ["Far", 0, 0.5],
    ]


def test_sentences_set_a_plan_against_the_ends_of_the_front():
    study = square_study(chosen=1)
    cheap, safe = (solution.evaluation.expected_cost for solution in study.front)
    assert sentences(study) == [
        "Opens 2 depots: West and East.",
        "They back each other up.",
        f"It costs {words.percent(safe / cheap - 1)} more than the cheapest plan, "
        "and reaches 10% more of the demand.",
        "It is the safest plan found.",
    ]


def test_sentences_own_up_to_no_backup_shortage_and_customers_left_out():
    case = square_study().built.case
    scenarios = (Scenario(name="usual", factor=0.5), Scenario(name="worst", must_cover=False))
    case = case.changed(depots=case.depots[:1], settings=case.settings.changed(scenarios=scenarios))
    case = case.changed(depots=(case.depots[0].changed(capacity=9),)).without(["007"])
    visits = range(len(build(case).customer_of_visit))
    assert sentences(study_of(case, Plan([Route(0, [v]) for v in visits], {0: None})))[1:] == [
        "It has no backup: if it fails, nothing is delivered.",
        "No other plan was found that is cheaper or safer.",
        "It runs 6 t short in the worst scenario.",
        "Left out, and not counted in these figures: Small.",
    ]


def test_two_plans_are_compared():
    cheap, safe = explained(square_study()), explained(square_study(chosen=1))
    difference = comparison_table(safe, cheap).set_index("figure")["difference"]
    assert difference[["Demand at risk", "Depots", "Vehicles", "Distance"]].tolist() == [
        "−10 points",
        "+1",
        "same",
        "−4 km (−18.2%)",
    ]
    assert comparison_sentences(safe, cheap, "plan 1")[1:] == [
        "It also opens East.",
        "It serves 1 customer from another depot.",
    ]
    assert comparison_sentences(safe, safe, "plan 2") == ["The two are the same plan."]


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (words.number, 1234567.8, "1,234,568"),
        (words.number, 99.99, "100"),
        (words.number, 0.012345, "0.0123"),
        (words.number, -1e-12, "0"),
        (words.number, math.inf, "–"),
        (words.percent, 1, "100%"),
        (words.percent, 0.1234, "12.3%"),
        (words.percent, 0.01234, "1.23%"),
        (words.percent, 0.000042, "0.0042%"),
        (words.percent, 1e-8, "<0.001%"),
    ],
)
def test_figures_are_written_to_be_read(write, value, text):
    assert write(value) == text


def test_depots_keep_their_colours_unless_two_would_share_one():
    assert style.depot_colours([1, 3])[3] == style.depot_colours([0, 2, 3])[3]
    assert len(set(style.depot_colours(range(0, 64, 8)).values())) == 8
