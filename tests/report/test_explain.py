import math

import pandas as pd
import pytest
from pytest import approx

from gclrp import Plan, Route, words
from gclrp.case import LegRule
from gclrp.report import style
from gclrp.report.explain import (
    COLUMNS,
    column_label,
    comparison_table,
    depot_frequency,
    explain_study,
    front_table,
    headline_figures,
    plan_marks,
    sentences,
    shortlist,
)
from tests.cases import small_study
from tests.report.studies import RELIEF_PLANS, relief_study, square_study


def figures_of(study):
    return {f.name: (f.text, f.note) for f in headline_figures(explain_study(study).headline)}


def test_stops_and_returns_add_up_to_the_distance():
    plan = explain_study(square_study())
    assert plan.stops[["route", "stop", "customer_id", "leg_km", "return_km"]].values.tolist() == [
        [1, 1, "B", 5, 5],
        [2, 1, "007", 3, 0],
        [2, 2, "B", 4, 5],
    ]
    assert plan.routes["km"].tolist() == [10, 12]
    assert plan.headline.km == 22


def test_a_split_customer_stays_one_customer():
    plan = explain_study(square_study(chosen=1))
    assert plan.stops[["delivery", "deliveries"]].values.tolist() == [[1, 1], [1, 2], [2, 2]]
    small, big = plan.customers.to_dict("records")
    assert (big["demand_t"], big["deliveries"], big["served_from"]) == (15, 2, "West; East")
    assert plan.depots["customers"].tolist() == [2, 1, 0]
    assert small["reach"] == big["reach"] == 1


def test_depots_have_roles_and_backups():
    depots = explain_study(square_study()).depots
    assert depots[["role", "backup", "backs_up"]].values.tolist() == [
        ["open", "Far", ""],
        ["unused", "", ""],
        ["standby", "", "West"],
    ]
    assert depots["capacity_t"].isna().all()


def test_trips_km_and_co2_are_expected_and_given_for_the_busiest_scenario():
    head = explain_study(relief_study()).headline
    # Town takes 1 trip of 60 km when calm and 3 in a flood; Hill 1 of 80 km in both.
    assert (head.trips, head.km) == approx((0.75 * 2 + 0.25 * 4, 0.75 * 140 + 0.25 * 260))
    assert head.busiest[:4] == ("flood", 32, 4, 260)
    assert head.dispatched[:4] == ("calm", 12, 2, 140)
    assert (head.busiest.co2_t, head.co2_t) == approx((0.260, 0.170))


def test_the_headline_can_be_checked_by_hand():
    spent = 1000 + 2.5 * 100 + 170 * 1 + 170 * 0.5 * 2
    assert explain_study(relief_study()).headline.spent == approx(spent)
    assert figures_of(relief_study()) == {
        "spent": ("1,590 USD", "for one round of deliveries"),
        "unserved": ("100 people", "2.4% of the need (400 kg), from failures"),
        "open_depots": ("1", "1 more on standby"),
        "routes": ("1 truck, 2 trips, 1 day", "carrying 12 t (calm); fleet size assumed"),
        "co2_t": ("170 kg", "170 km on average"),
    }


def test_loads_and_the_schedule_are_those_of_the_scenario_dispatched():
    plan = explain_study(relief_study().dispatching(1))
    assert plan.routes["load_t"].tolist() == plan.stops["load_t"].tolist() == approx([30, 2])
    assert sorted(plan.schedule["load_t"]) == approx([2, 10, 10, 10])
    assert plan.scenarios["unserved"].tolist() == approx([0.2 * 2 / 12, 0.2 * 2 / 32])


def test_each_type_of_vehicle_has_its_own_cost_and_co2():
    study = relief_study(chosen=1)
    by_type = explain_study(study).by_vehicle
    assert by_type["vehicle"].tolist() == ["Big truck", "Helicopter"]
    assert by_type["running_cost"].tolist() == approx([1.5 * (100 + 60 + 60), 100 + 800 + 320])
    assert by_type["co2_t"].tolist() == approx([0.090, 0.480])
    assert figures_of(study)["routes"][0] == "1 truck, 1 helicopter, 2 trips, 1 day"


def test_the_failure_index_is_in_the_headline_only_when_it_is_the_measure():
    assert "failure_index" in figures_of(relief_study(risk_measure="failure_index"))


@pytest.mark.parametrize(
    "study",
    [
        small_study,
        lambda: small_study().choosing(0),
        lambda: relief_study(chosen=1, sources=[{"id": "Port", "x": -100, "y": 0}]),
        lambda: relief_study(chosen=1, customers={"Hill": {"priority": 3}}),
    ],
)
def test_every_breakdown_adds_up_to_the_headline(study):
    study = study()
    plan = explain_study(study)
    head, chance, customers = plan.headline, plan.scenarios["probability"], plan.customers
    hauled = 17 * study.built.supply_co2[0] / 1000
    assert (hauled > 0) == bool(study.built.case.settings.sources)
    for table in (
        plan.depots,
        plan.emissions_by_depot,
        plan.emissions_by_vehicle,
        plan.emissions_by_load,
    ):
        assert table["co2_t"].sum() == approx(head.co2_t)
    for table in (plan.routes, plan.by_vehicle):
        assert table["co2_t"].sum() + hauled == approx(head.co2_t)
    assert chance @ plan.emissions_by_scenario["co2_t"] == approx(head.co2_t)
    for table in (plan.depots, plan.routes, plan.stops, customers, plan.by_vehicle):
        assert table["demand_t"].sum() == approx(head.demand_t)
    assert plan.stops["trips"] @ (plan.stops["leg_km"] + plan.stops["return_km"]) == approx(head.km)
    assert plan.depots["km"].sum() == approx(head.km) == chance @ plan.scenarios["km"]
    assert customers["demand_t"] @ (1 - customers["reach"]) == approx(head.at_risk_t)
    assert chance @ plan.scenarios["demand_lost_t"] == approx(head.at_risk_t)
    assert plan.spending["amount"].sum() == approx(head.spent)
    assert plan.costs["amount"].sum() == approx(head.cost)
    row = front_table(study).iloc[study.chosen]
    assert [row.spent, row.co2_t, row.at_risk_t] == approx([head.spent, head.co2_t, head.at_risk_t])


def tables_of(study):
    plan = explain_study(study)
    tables = [getattr(plan, name) for name in dir(plan) if name != "stop_quantities"]
    return [table for table in tables if isinstance(table, pd.DataFrame)]


def test_every_column_has_a_label():
    study = relief_study(sources=[{"id": "Port", "x": -100, "y": 0}])
    for table in (*tables_of(study), front_table(study), depot_frequency(study)):
        assert set(table.columns) <= set(COLUMNS)
    assert column_label("customers", customer_word="facility") == "Facilities"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "routes",
    [
        [Route(0, [0])],
        [Route(0, [0]), Route(0, [0, 1])],
        [Route(0, [1, 0])],
        [Route(1, [0], 1), Route(1, [1])],
    ],
)
def test_an_own_plan_is_explained_whatever_it_breaks(routes):
    closed = (LegRule(origin="Hill", destination="Town", closed=True),)
    study = relief_study(legs=closed).with_own(Plan(routes, {0: 1}))
    plan = explain_study(study)
    assert sentences(study)[0].startswith("This plan cannot be run as it is.")
    compared = comparison_table(plan, explain_study(study.choosing(0)))
    shown = str([sentences(study), figures_of(study), compared.values.tolist()])
    assert not any(junk in shown for junk in ("nan", "inf", "– USD", "– t"))
    assert len(tables_of(study)) == 21


def test_a_study_may_have_only_an_own_plan():
    study = relief_study(plans=()).with_own(RELIEF_PLANS[0])
    assert (len(front_table(study)), plan_marks(study), shortlist(study)) == (0, {}, [])
    assert sentences(study)[0].startswith("Opens 1 depot: Base.")


def test_the_front_says_what_stands_out_and_how_often_depots_open():
    study = square_study()
    assert plan_marks(study) == {"cheapest": 0, "recommended": 1, "safest": 1, "greenest": 1}
    assert depot_frequency(study)[["depot", "open_share", "standby_share"]].values.tolist() == [
        ["West", 1, 0],
        ["East", 0.5, 0],
        ["Far", 0, 0.5],
    ]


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
        (words.about, 33878, "33,900"),
        (words.rough_percent, 0.2163, "22%"),
        (words.rough_percent, 0.996, "99.6%"),
        (words.rough_percent, 0.99999, "over 99.9%"),
        (words.rough_tonnes, 0.0224, "22 kg"),
        (words.rough_tonnes, 996.4, "996 t"),
        (words.people, 7467.3, "7,500 people"),
        (words.trips, 1.04, "1 trip"),
    ],
)
def test_figures_are_written_to_be_read(write, value, text):
    assert write(value) == text


def test_depots_keep_their_colours_unless_two_would_share_one():
    assert style.depot_colours([1, 3])[3] == style.depot_colours([0, 2, 3])[3]
    assert len(set(style.depot_colours(range(0, 64, 8)).values())) == 8
