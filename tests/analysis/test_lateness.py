from dataclasses import replace
from threading import Event

import numpy as np
import pytest

from gclrp.analysis.advice import advise, remedies, solve_sharing
from gclrp.analysis.lateness import delay_of
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.row_search import Effort
from gclrp.analysis.sweep import run_sweep
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import (
    AS_GIVEN,
    Case,
    Customer,
    Depot,
    Scenario,
    SearchSettings,
    Settings,
    Study,
    Vehicle,
    build,
    solve_case,
)
from gclrp.case.case import with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.settings import Defaults
from gclrp.model import Front, NoPlanError, Plan, Route
from gclrp.model.clock import Inbound
from gclrp.report.explain import explain_study, front_table, say
from gclrp.report.sweeps import sweep_sentences
from gclrp.ui.workspace import SEARCH_JOB
from tests.dashboard import open_page, workspace_of
from tests.report.test_plans_page import labelled, text_of

WEST, EAST = Depot(id="West", x=0, y=0), Depot(id="East", x=450, y=0)


def timed(*sites, depots=(WEST,), count=1, loading=0.0, unloading=0.0, **settings):
    """A site is its km east of West, or that and its fields. A truck carries 10 t at 50 km/h."""
    given = (site if isinstance(site, tuple) else (site, {}) for site in sites)
    usual = {
        "scenarios": AS_GIVEN,
        "search": SearchSettings(generations=1, greenest=False),
        "vehicles": (Vehicle(name="Truck", capacity=10, speed_kmh=50, count=count),),
        "defaults": Defaults(
            service_hours=0, loading_hours=loading, unloading_hours_per_tonne=unloading
        ),
    }
    return Case(
        planar=True,
        depots=depots,
        customers=tuple(
            Customer(id=name, x=x, y=0, **{"demand": 10} | fields)
            for name, (x, fields) in zip("ABCDEF", given, strict=False)
        ),
        settings=Settings(**usual | settings),
    )


def one_by_one(case):
    """A study of the plan that serves each site by itself, from the nearest depot."""
    built = build(case)
    nearest = built.travel.km[: len(case.depots), len(case.depots) :].argmin(axis=0)
    routes = [Route(int(nearest[c]), [at]) for at, c in enumerate(built.customer_of_visit)]
    plan = Plan(routes, {0: 1, 1: 0} if len(case.depots) > 1 else {0: None})
    return Study(built, Front.of(built.problem, [plan]), 0, case.settings.search)


DUE = {"deadline": "1"}
CAUSES = [
    (
        timed(25, 425, depots=(WEST, EAST), days=1),
        "empty_drive",
        "450 km, which takes 9 h",
        ["Add 1 × Truck, making 2", "Lengthen the working day to 11 h", "Take 2 days"],
    ),
    (
        timed(100, 100, loading=0.5, unloading=0.1, days=1),
        "too_few_hours",
        "1 truck can work 10 h, and the trips take 11 h with loading and unloading",
        ["Take 2 days", "Share out what there is"],
    ),
    (timed(150, 150, 150, days=2), "whole_trips", "18 h of the 20 h", ["Take 3 days"]),
    (
        timed(240, loading=1, count=None, days=1),
        "long_for_round",
        "A takes 10.6 h",
        ["Take 2 days"],
    ),
    (
        timed(190, loading=1, longest_day_hours=8),
        "long_for_day",
        "the working day has 8 h",
        ["Lengthen the working day to 9 h"],
    ),
    (
        timed((25, {"hours": "We 08:00-12:00"}), days=2),
        "opening_hours",
        "open days of A",
        ["Take 3 days", "Lift the opening hours of A"],
    ),
    (
        timed((100, {"hours": "Mo-Su 15:00-18:00"}), 25, longest_day_hours=10),
        "opening_hours",
        "of A keep a trip out overnight",
        ["Start the day at 07:00"],
    ),
    (
        timed((200, DUE), (200, DUE), (25, {"deadline": "9"})),
        "deadline",
        "1 truck cannot make all the trips",
        ["Add 1 × Truck, making 2", "Lift the deadline of"],
    ),
    (timed((600, DUE), count=None), "deadline_too_soon", "12 h", ["Lift the deadline of A"]),
]


@pytest.mark.parametrize(("case", "kind", "said", "wanted"), CAUSES, ids=[c[1] for c in CAUSES])
def test_the_true_cause_is_given_and_every_remedy_fits(case, kind, said, wanted):
    study = one_by_one(case)
    (cause,) = delay_of(study.built, study.solution.plan).causes
    assert cause.kind == kind
    assert said in cause
    first = say.sentences(study)[0]
    assert first.startswith("No plan was found that is on time.")
    assert cause in first
    assert front_table(study).late_hours[0] == explain_study(study).headline.late_hours > 0

    offers = remedies(study, threads=1)
    for label in wanted:
        assert any(offer.label.startswith(label) for offer in offers)
    for offer in offers:
        assert offer.mend.change(case) == offer.case
        start = offer.start()
        assert start.front
        assert not start.is_late


def test_late_sites_are_named_in_the_scenario_that_is_late():
    scenarios = (Scenario(name="calm", weight=9), Scenario(name="flood", factor=2))
    study = one_by_one(timed(150, scenarios=scenarios, days=1))
    study = study.with_own(
        Plan([Route(0, [v]) for v in range(study.built.problem.visits)], {0: None})
    )
    plan = explain_study(study)
    assert plan.headline.late
    assert not plan.timetable.is_late
    said = say.lateness(study, plan)
    assert said.startswith("The 1 day asked for is not enough in the flood scenario")
    assert said.endswith("A (day 2) is served late.")


def test_a_search_keeps_a_start_that_is_on_time_and_a_late_study_is_saved_whole():
    late = solve_case(timed(150, 150, 150, days=2), threads=1)
    assert late.is_late
    assert read_saved(write_saved(late.built.case, late), "late.gclrp")[1].front == late.front
    offer = remedies(late, threads=1)[0]
    mended = solve_case(offer.case, start=offer.start(), threads=1)
    assert not any(mended.built.is_late(solution.plan) for solution in mended.plans)


def test_the_offers_to_a_fleet_with_too_few_hours_are_on_time():
    offers = remedies(solve_case(timed(150, 150, 150, 150, days=2), threads=1), threads=1)
    assert "Take 4 days" in [offer.label for offer in offers]  # three would have the hours
    assert not any(offer.start().is_late for offer in offers)


def test_what_is_late_for_want_of_vehicles_is_shared_out():
    built = build(timed(100, 100, loading=0.5, unloading=0.1, days=1))
    study, offer = solve_sharing(built, start=None, stop=Event(), threads=1)
    assert offer.shares_out
    assert not study.is_late
    assert 0.49 < study.built.demand.sum() / study.built.need.sum() < 1


def test_too_little_room_is_shared_out_though_no_share_meets_a_deadline():
    built = build(timed((600, DUE), count=None, depots=(WEST.changed(capacity=5),)))
    study, _ = solve_sharing(built, start=None, stop=Event(), threads=1)
    assert study.is_late
    assert study.built.demand.sum() == pytest.approx(5, rel=0.05)


def test_a_cap_that_is_raised_to_a_late_plan_comes_with_the_time_for_it():
    case = timed(150, 150, 150, days=2, max_co2_t=0.01)
    with pytest.raises(NoPlanError) as raised:
        solve_case(case, threads=1)
    offers = advise(case, raised.value).offers
    assert any(offer.label.endswith("of CO₂, and take 3 days") for offer in offers)
    assert not any(solve_case(o.case, start=o.start(), threads=1).is_late for o in offers)


def test_a_small_budgets_share_is_on_time():
    case = timed(150, 150, 150, days=2)
    in_full = explain_study(one_by_one(case)).headline.spent
    study = solve_case(with_settings(case, budget=0.999 * in_full), threads=1)
    assert study.built.case.settings.afforded
    assert not study.is_late


def test_a_proven_plan_that_is_late_gives_way_to_one_on_time():
    dear = Depot(id="East", x=160, y=0, opening_cost=50_000, failure_probability=0.5)
    search = SearchSettings(method="exact", seconds=2, greenest=False)
    case = timed(150, 150, 150, depots=(WEST, dear), days=2, search=search)
    study = solve_case(case, start=one_by_one(case), threads=1)
    assert not any(study.built.is_late(solution.plan) for solution in study.plans)
    assert not study.front.complete


def test_a_late_plan_does_not_fit_a_what_if_or_a_sweep():
    study = one_by_one(timed(150, 150, 150, days=3))
    days = parameters_of(study.built.case)["days"]
    assert keep_plan(study, WhatIf()).fits
    kept = keep_plan(study, WhatIf().setting(days, 2))
    assert kept.solution.evaluation.feasible
    assert not kept.fits
    sweep = run_sweep(study.built, days, [2, 3], Effort(generations=1, threads=1), start=study)
    assert [point.followed["tested"].late_hours > 0 for point in sweep.points] == [True, False]
    (said,) = (s for s in sweep_sentences(sweep, "tested") if "no plan found is on time" in s)
    assert "whole trips" in said


def test_the_page_offers_a_remedy_that_one_click_takes():
    app = open_page("plans", study=one_by_one(timed(150, 150, 150, days=2)))
    assert text_of(app.warning).startswith("No plan was found that is on time.")
    workspace = workspace_of(app)
    workspace.jobs["advice_late"].wait()
    labelled(app.run().button, "Take 3 days").click().run()
    workspace.jobs[SEARCH_JOB].wait()
    assert workspace.case.settings.days == 3
    assert not workspace.study.is_late


@pytest.mark.parametrize(
    ("arrives", "who", "day"), [(25.0, "2 trips wait", 3), (15.0, "1 trip waits", 2)]
)
def test_goods_that_come_too_late_are_named_with_their_depot_and_day(arrives, who, day):
    built = build(timed(100, 100, days=2))
    inbound = Inbound(*np.zeros((2, 1), dtype=int), np.array([20.0]), np.array([arrives]))
    problem = built.problem.changed(
        depot_stock=[20], clock=replace(built.problem.clock, inbound=inbound)
    )
    built = replace(built, problem=problem, names=replace(built.names, goods=("Rice",)))
    delay = delay_of(built, Plan([Route(0, [0]), Route(0, [1])], {}))
    assert delay.causes == (f"{who} for the stock of Rice that reaches West on day {day}.",)
