"""Figures that once disagreed from one page or file to the next."""

import io

import pandas as pd
import pytest
from pypdf import PdfReader

from gclrp import Plan, Route, words
from gclrp.analysis.advice import share_out
from gclrp.analysis.simulation import simulate
from gclrp.analysis.stress import stress_test
from gclrp.analysis.what_if import WhatIf, keep_plan, replan, score
from gclrp.case import Case, Customer, Depot, Good, Scenario, Settings, Study, build
from gclrp.case.edits.groups import grouped
from gclrp.case.saved import read_saved, write_saved
from gclrp.model import Front
from gclrp.report.explain import explain, explain_study, headline_figures, say
from gclrp.report.export.files import Handover
from gclrp.report.what_if import loss_sentences
from tests.analysis.plans import PLAN, fixed_case, fixed_study, story_study, with_depots
from tests.analysis.test_page import lose, read, show
from tests.dashboard import open_page

DEPOTS = (Depot(id="D1", x=37.5, y=37.6), Depot(id="D2", x=37.5, y=37.9))
BASE, SURGE = Scenario(name="base"), Scenario(name="surge", factor=2, must_cover=False)


def table(study, name):
    return pd.read_csv(io.BytesIO(Handover(study).file(f"{name}.csv")))


def report(study):
    pages = PdfReader(io.BytesIO(Handover(study).file("report.pdf"))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def shuttles(*customers, within_km=None, **settings):
    """Each visit on a route of its own, from the first depot."""
    settings = {"extra_trips": False} | settings
    case = Case(depots=DEPOTS, customers=customers, settings=Settings(**settings))
    built = build(grouped(case, within_km) if within_km else case)
    plan = Plan([Route(0, [visit]) for visit in range(built.problem.visits)], {0: 1})
    return Study(built, Front.of(built.problem, [plan]), 0, case.settings.search)


def town(name="Town", **figures):
    return Customer(**{"id": name, "x": 37.8, "y": 37.7} | figures)


def test_a_budget_is_not_said_to_meet_a_share_that_costs_more_than_it():
    afforded = {"budget": 1, "share": 0.75, "in_full": 2}
    limits = {"budget": 1, "afforded": afforded, "defaults": {"capacity": 10}}
    study = shuttles(town(demand=10), scenarios=(BASE,), **limits)
    after = keep_plan(study, WhatIf(values={"demand": 2}))
    said = say.rationing(explain(after.built, after.solution, 0))
    assert "The bottleneck is the budget of 1 USD. This plan's trips" in said


def test_stock_is_not_blamed_for_what_the_trips_leave_behind():
    study = shuttles(town(demand=10), scenarios=(BASE.changed(weight=49), SURGE), stock=15)
    plan = explain_study(study)
    tile = headline_figures(plan.headline)[1]
    assert (tile.label, tile.text) == ("Need met", "98%") and tile.note.endswith("; 100% (base)")
    assert say.rationing(plan) == (
        "Over its 2 scenarios, this plan meets 98% of the need. "
        "It meets all of the need in the base scenario: 10 t. It meets 50% of the need in "
        "the surge scenario, which is 2% likely: 10 t of 20 t. Town gets 50% of its need. The "
        "bottleneck is the stock of 15 t, which would meet 75%. This plan's trips and depots have "
        "no room for 5 t of what there is, which stay unsent."
    )
    warning = read(open_page("assumptions", case=study.built.case).warning)
    assert "at most 75% of the need in the surge scenario" in warning


def test_the_button_that_shares_out_promises_what_the_plan_then_meets():
    case = with_depots(fixed_case().changed(settings=Settings()), capacity=7)
    offer = share_out(case, threads=1)
    headline = explain_study(offer.start()).headline
    met = words.rough_percent(headline.share_of_need)
    assert f"{met} of the need in the {headline.dispatched.scenario} scenario" in offer.label


def test_tonnes_at_risk_are_plain_tonnes_whatever_the_priorities():
    case = fixed_case()
    ranked = [c.changed(priority=1 + at) for at, c in enumerate(case.customers)]
    study = fixed_study(case.changed(customers=ranked))
    at_risk = explain_study(study).headline.at_risk_t
    assert score(study.built, study.solution).at_risk_t == pytest.approx(at_risk)
    assert table(study, "front").at_risk_t[0] == pytest.approx(at_risk)
    weighed = study.solution.evaluation.unserved * study.built.problem.expected_demand.sum()
    assert at_risk != pytest.approx(weighed, rel=0.01)


def test_shares_of_the_cost_are_of_the_money_spent_in_the_file_too():
    study = story_study()
    costs, plan = table(study, "costs").set_index("term"), explain_study(study)
    assert costs.amount["shortage"] > 0 and pd.isna(costs.share["shortage"])
    assert costs.share.sum() == pytest.approx(1)
    assert costs.share["opening"] == pytest.approx(costs.amount["opening"] / plan.headline.spent)
    shown = plan.spending.set_index("term").share
    shown["fuel"] += shown.pop("carbon")
    assert costs.share.dropna().to_dict() == pytest.approx(shown.to_dict())


def test_customers_and_vehicles_say_who_runs_short():
    study = shuttles(town(demand=10), town("Hamlet", demand=2), scenarios=(BASE, SURGE))
    customers = table(study.dispatching(1), "customers")
    assert customers.scenario_share.tolist() == [0.5, 1]
    assert customers.load_t.tolist() == table(study.dispatching(1), "routes").load_t.tolist()
    assert customers.share_of_need.tolist() == pytest.approx([10 / 15, 1])
    assert customers.short_t.tolist() == [5, 0]
    assert table(study, "vehicles")[["demand_t", "carried_t"]].values.tolist() == [[18, 13]]


def test_a_grouped_site_is_owed_what_it_needs_in_each_scenario():
    hamlet = town("Hamlet", x=37.81, demand=1, scenario_demand={"flood": 5})
    study = shuttles(town(demand=5), hamlet, within_km=3, scenarios=(BASE, Scenario(name="flood")))
    assert table(study, "members").need_t.tolist() == pytest.approx([5, 3])


def test_a_grouped_site_is_owed_the_basket_of_its_own_people():
    sites = town(demand=9, people=100), town("Hamlet", x=37.81, demand=1, people=900)
    study = shuttles(*sites, within_km=3, scenarios=(BASE,), goods=[Good(name="A", per_person=4)])
    assert table(study, "members").demand_t.tolist() == pytest.approx([0.4, 3.6])


def test_a_lost_depot_loses_the_same_and_takes_the_same_room_everywhere():
    study = fixed_study(with_depots(fixed_case(), capacity=40)).dispatching(2)
    row = table(study, "stress").query("depot == 'Harbour' and scenario == 'pessimistic'").iloc[0]
    assert row.extra_capacity_t == pytest.approx(14)
    room = "Northgate holds 40 t, and must make room for 14 t more."
    kept = keep_plan(study, WhatIf(lost=("D2",)))
    said = " ".join(loss_sentences(study, kept))
    assert room in said and f"lose {words.rough_tonnes(row.demand_lost_t)} of that" in said
    assert room in report(study)
    after = explain(kept.built, kept.solution, 2)
    assert kept.solution.evaluation.feasible and not after.headline.unmet_t
    taken_over = after.ledger.by("route", "at_risk_t", 2)[4:].sum()
    assert taken_over == pytest.approx(row.demand_lost_t)

    app = open_page("what_if", study=study)
    lose(app, "D2")
    assert "must make room" in read(app.warning) and not app.success
    assert room in read(app.warning)


def test_the_rent_of_a_lost_depot_stays_paid_through_a_new_plan_and_a_save():
    study, what_if = fixed_study(), WhatIf(lost=("D2",))
    kept, replanned = keep_plan(study, what_if), replan(study, what_if)
    assert explain(kept.built, kept.solution).headline.spent > explain_study(study).headline.spent
    _, reopened = read_saved(write_saved(replanned.built.case, replanned), "f")
    costs = table(reopened, "costs").set_index("term")
    assert costs.amount["lost_depots"] == 6000
    spent = costs.amount[costs.share.notna()].sum()
    assert spent == pytest.approx(table(reopened, "front").spent[reopened.chosen])
    assert spent == pytest.approx(explain_study(replanned).headline.spent)


def test_the_worst_crises_are_no_better_than_a_likely_shortage():
    study = shuttles(town(demand=10), scenarios=(BASE, SURGE.changed(weight=0.5)))
    assert simulate(study.built, study.solution.plan).worst <= 0.5


def test_a_town_that_an_own_plan_misses_is_reached_nowhere():
    sure = with_depots(fixed_case(hazards=(), road_failure_per_km=0), failure_probability=0)
    study = fixed_study(sure).with_own(Plan(PLAN.routes[:-1], PLAN.backups))
    assert simulate(study.built, study.solution.plan).mean == pytest.approx(1 - 2 / 27)
    least = stress_test(study.built, study.solution.plan).least_reached.iloc[0]
    assert (least.customer, least.reach) == ("Heath", 0)
    heath = table(study, "customers").set_index("customer").loc["Heath"]
    assert (heath.deliveries, heath.reach, heath.share_of_need) == (0, 0, 0)

    app = open_page("what_if", study=study)
    lose(app, "D1")
    assert "On no route: 1 customer" in read(app.warning) and not app.success


def test_a_hazard_is_offered_only_where_it_strikes_in_the_scenario_drawn():
    app = open_page("what_if", study=story_study())
    show(app, "Failures")
    apart = read(app.markdown)
    app.selectbox[1].set_value("1. Flood: all that it hits is lost").run()
    assert read(app.markdown) != apart
    app.selectbox[0].set_value(0).run()
    assert [box.label for box in app.selectbox] == ["Scenario"]
