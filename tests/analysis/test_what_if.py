import re
from dataclasses import asdict, replace

import numpy as np
import pytest

from gclrp import InputError, NoPlanError, Plan, Route, evaluate, words
from gclrp.analysis.advice import advise
from gclrp.analysis.parameters import find_parameter, main_parameters, omega_range, parameters_of
from gclrp.analysis.what_if import Aim, WhatIf, aim_of, keep_plan, replan, tornado
from gclrp.case import Scenario, build
from gclrp.case.case import with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.study import money_spent
from gclrp.model import Front
from gclrp.report.explain import explain, explain_study
from gclrp.report.sweeps import misfits, shown_in_tornado, slight
from gclrp.report.what_if import (
    answer_sentence,
    bought_and_cost,
    compare,
    extra_trips_sentence,
    keeping_sentence,
    kind_sentence,
    loss_sentences,
    misfit_sentences,
    still_paid,
)
from tests.analysis.plans import (
    PLAN,
    SEHIR,
    STORY_PLAN,
    fixed_case,
    fixed_study,
    story_study,
    with_depots,
)
from tests.cases import small_study

FIELD_CHANGED = {
    "demand": "demand",
    "depot_capacity": "depot_capacity",
    "opening_cost": "opening_cost",
    "driving_cost": "travel_cost",
    "vehicle_cost": "vehicle_cost",
    "backup_cost": "holding_cost expansion_fixed expansion_unit",
    "vehicle_capacity": "vehicle_capacity",
    "depot_failure": "depot_failure",
    "road_failure": "road_failure",
    "fuel_price": "fuel_price",
    "carbon_price": "fuel_price",
    "shortage_cost": "shortage_cost",
    "lambda": "lambda_",
    "omega": "omega",
    "weight:optimistic": "scenario_probability",
    "weight:likely": "scenario_probability",
    "weight:pessimistic": "scenario_probability",
}


@pytest.mark.parametrize("name", FIELD_CHANGED)
def test_a_parameter_changes_its_own_field_and_no_other(name):
    study = fixed_study()
    parameter = parameters_of(fixed_case())[name]
    before = asdict(study.built.problem)
    after = asdict(keep_plan(study, WhatIf(values={name: 1.5 * parameter.baseline})).built.problem)
    np.testing.assert_equal(before.pop("clock"), after["clock"])
    changed = [f for f in before if not np.array_equal(before[f], after[f])]
    assert changed == FIELD_CHANGED[name].split()


@pytest.mark.parametrize("make", [fixed_study, story_study])
def test_each_slider_rests_on_its_baseline_and_works_at_both_ends(make):
    study = make()
    for parameter in parameters_of(study.built.case).values():
        stops = parameter.stops
        assert parameter.change(study.built.case, parameter.baseline) == study.built.case
        assert parameter.baseline in stops and len(set(map(parameter.show, stops))) == len(stops)
        assert parameter.read(parameter.write(parameter.sweep)) == parameter.sweep
        for end in (stops[0], stops[-1]):
            kept = keep_plan(study, WhatIf().setting(parameter, end))
            assert "spends" in answer(study, kept), parameter.name


def spent(of):
    return money_spent(of.built, of.solution.evaluation)


def answer(study, kept):
    return answer_sentence("It", explain_study(study), explain(kept.built, kept.solution))


def test_the_range_of_omega_follows_the_cases_money():
    case = story_study().built.case
    dearer = with_settings(case, prices=case.settings.prices.changed(shortage_per_tonne=9e6))
    assert [omega_range(c) for c in (fixed_study().built.case, case, dearer)] == [3, 10_000, 5e7]


def test_one_helicopter_fewer_and_none_at_all():
    study = story_study()
    one = keep_plan(study, WhatIf(values={"vehicles:Helicopter": 1}))
    assert "1 helicopter (was" in answer(study, one) and "2 days (was 1 day)" in answer(study, one)
    assert next(misfit_sentences(one)).startswith("The trips by Helicopter take")
    none = keep_plan(study, WhatIf(values={"vehicles:Helicopter": 0}))
    assert next(loss_sentences(study, none)).startswith(
        "With no helicopter left, nobody runs the 2"
    )
    assert "now runs 4 t short in the calm scenario," in answer(study, none)


def test_too_little_stock_is_told_as_tonnes_undelivered():
    study = story_study()
    assert "runs 5 t short" in answer(study, keep_plan(study, WhatIf(values={"stock": 30})))


def test_a_change_of_preference_says_what_it_bought_and_cost():
    before = story_study(extra_trips=False)
    dear = with_settings(before.built.case, lambda_=4)
    apart = [Route(0, (0, 1)), Route(0, (2,)), *STORY_PLAN.routes[1:]]
    after = fixed_study(dear, Plan(apart, STORY_PLAN.backups))
    extra = spent(after) - spent(before)
    said = bought_and_cost(before, after)
    assert said.startswith(
        "Raising λ from 1.75 to 4 bought 3 t less shortage in the surge scenario"
    )
    assert f"and cost {words.rough_money(extra, 'USD')}" in said
    assert "too little to matter" in bought_and_cost(
        before, story_study(omega=9, extra_trips=False)
    )
    assert bought_and_cost(before, before) == ""
    assert bought_and_cost(before, story_study(omega=9, rounds=2, extra_trips=False)) == ""


def test_defaults_are_scaled_too_and_a_chance_stops_at_one():
    case = with_depots(fixed_case(hazards=()), failure_probability=None, capacity=None)
    scaled = WhatIf(values={"depot_failure": 3, "depot_capacity": 0.5}).applied_to(case)
    assert build(scaled).problem.depot_failure == pytest.approx(0.15)
    assert np.isinf(build(scaled).problem.depot_capacity).all()
    assert (
        build(WhatIf(values={"depot_failure": 30}).applied_to(case)).problem.depot_failure == 1
    ).all()


def test_of_many_scenarios_the_likeliest_get_a_slider():
    case = fixed_case(scenarios=[Scenario(name=f"s{n}", weight=n) for n in range(64)])
    weights = [p.name for p in main_parameters(case) if p.name.startswith("weight")]
    assert weights == [f"weight:s{n}" for n in range(58, 64)]


def test_values_are_numbers_or_changes():
    assert find_parameter(fixed_case(), "Vehicle-Capacity").read("12, -50%,+30%,12") == (5, 12, 13)


@pytest.mark.parametrize("text", ["", "one", "nan", "inf", "-25", "0", "50%", "-100%", "1;2"])
def test_a_doubtful_value_is_refused(text):
    with pytest.raises(InputError):
        find_parameter(fixed_case(), "demand").read(text)


def test_a_change_is_shown_against_the_baseline():
    study = fixed_study()
    kept = keep_plan(study, WhatIf(values={"fuel_price": 2.6}))
    before, after = (explain(of.built, of.solution) for of in (study, kept))
    extra = after.headline.spent - before.headline.spent
    assert extra == pytest.approx(1.3 * before.headline.fuel_l)
    assert [c.label for c in compare(before, after) if c.rose] == ["Money spent"]


def test_a_plan_that_no_longer_fits_says_where():
    kept = keep_plan(fixed_study(), WhatIf(values={"demand": 1.1, "depot_capacity": 0.4}))
    assert kept.solution.plan == PLAN
    assert list(misfit_sentences(kept)) == [
        "Northgate ships 39.6 t in the pessimistic scenario, over its capacity of 36 t.",
        "Route 3 from Northgate carries 11 t in the pessimistic scenario, over the vehicle's "
        "capacity of 10 t. The same goes for 1 more route.",
    ]


def test_a_lost_depot_is_taken_over_by_its_backup():
    study = fixed_study()
    kept = keep_plan(study, WhatIf(lost=("D1", "D3")))
    assert "includes the 4,000 USD already paid" in still_paid(kept)
    driven = explain(kept.built, kept.solution).depots
    assert kept.solution.evaluation.feasible and driven.role[SEHIR] == "open"
    first, *rest = loss_sentences(study, kept)
    assert first.startswith(
        "Northgate is lost: its backup, Şehir Deposu, takes over its 4 routes, with 22 t in the "
        "likely scenario. Expect to lose"
    )
    assert rest == [
        "Harbour loses its backup, Northgate, and has none until you re-plan.",
        "This plan does not use Airfield.",
    ]


def test_customers_are_cut_off_when_the_backup_is_lost_too():
    study = fixed_study()
    kept = keep_plan(study, WhatIf(lost=("D1", "D4")))
    assert kept.solution.evaluation.unserved > 18 / 27
    assert "On no route: 5 customers and 22 t" in " ".join(loss_sentences(study, kept))


def test_every_depot_can_be_lost():
    study, what_if = fixed_study(), WhatIf(lost=("D1", "D2", "D3", "D4"))
    kept = keep_plan(study, what_if)
    assert explain(kept.built, kept.solution).headline.unserved == 1
    assert "has no route left to run" in answer(study, kept)
    with pytest.raises(NoPlanError):
        replan(study, what_if)


def test_a_replanned_study_avoids_the_lost_depot_and_can_be_saved():
    study = small_study()
    replanned = replan(study, WhatIf(values={"demand": 1.5}, lost=("D3",)))
    for plan in replanned.front.plans:
        assert 2 not in (*plan.open_depots, *plan.standby_depots)
    assert replanned.built.case.settings.search == study.built.case.settings.search
    _, reopened = read_saved(write_saved(replanned.built.case, replanned), "a.gclrp.json")
    assert evaluate(reopened.built.problem, reopened.solution.plan) == replanned.solution.evaluation


@pytest.mark.parametrize("kind", ["recommended", "safest", "greenest"])
def test_a_new_plan_is_of_the_kind_tested_and_is_marked_as_hurried(kind):
    study, what_if = Aim(kind).chosen_in(small_study()), WhatIf(values={"demand": 1.2})
    kept = keep_plan(study, what_if)
    aim, replanned = aim_of(study, kept), replan(study, what_if)
    assert aim.met_by(study) == study.chosen and aim.met_by(replanned) == replanned.chosen
    assert f"the {aim.kind} one" in kind_sentence(study, kept, replanned)
    assert replanned.settled is False and replanned.search.greenest == (aim.kind == "greenest")


def test_a_new_plan_says_when_none_is_as_safe():
    study = small_study()
    own = study.with_own(study.front[-1].plan)
    kept, riskier = keep_plan(own, WhatIf()), replace(study, front=Front(study.front[:1]))
    assert aim_of(own, kept).chosen_in(study).solution == study.front[-1]
    assert kind_sentence(own, kept, riskier).startswith("No new plan is as safe as yours")


def test_a_plan_over_a_budget_is_planned_again_for_what_that_pays_for():
    study = fixed_study(fixed_case(budget=spent(fixed_study())))
    replanned = replan(study, WhatIf(values={"vehicle_cost": 20}))
    settings = replanned.built.case.settings
    assert settings.afforded and settings.search == study.built.case.settings.search
    assert evaluate(replanned.built.problem, replanned.solution.plan).feasible
    assert spent(replanned) <= settings.budget


def test_a_backup_is_not_held_to_the_hours_from_a_depot():
    case = fixed_case(max_hours_from_depot=2.5)
    far = case.depots[SEHIR].changed(y=case.depots[SEHIR].y + 2)
    study = fixed_study(case.changed(depots=[*case.depots[:SEHIR], far]))
    assert not study.built.problem.assignable[SEHIR].any()
    assert keep_plan(study, WhatIf(lost=("D1",))).fits


def test_more_demand_is_met_by_extra_trips_only_where_a_scenario_may_run_short():
    study = story_study(extra_trips=True, days=None)
    kept = keep_plan(study, WhatIf(values={"demand": 2}))
    said = extra_trips_sentence(explain_study(study), explain(kept.built, kept.solution))
    assert "trips in the surge scenario (was" in said and "gets no extra trips" in said


def test_keeping_a_plan_is_priced_against_the_new_one():
    study, what_if = fixed_study(), WhatIf(values={"fuel_price": 3})
    kept, replanned = keep_plan(study, what_if), replan(study, what_if)
    saved = spent(kept) - spent(replanned)
    said = re.search(r"costs ([\d,]+) USD less", keeping_sentence(kept, replanned))[1]
    assert float(said.replace(",", "")) == pytest.approx(saved, rel=0.01)


def test_tested_advice_joins_the_what_if_and_brings_a_plan_back():
    study, what_if = fixed_study(), WhatIf(values={"demand": 3}, lost=("D1", "D3"))
    with pytest.raises(NoPlanError, match="needs 162 t and the depots hold 150 t") as raised:
        replan(study, what_if)
    offer = advise(what_if.applied_to(study.built.case, PLAN), raised.value, threads=1).offers[0]
    replanned = replan(study, what_if.changed(mends=(offer.mend,)), start=offer.start())
    assert replanned.built.case == offer.case and replanned.front


def test_the_tornado_covers_all_the_money_and_names_what_it_does_not_draw():
    study = fixed_study()
    table = tornado(study)
    by_swing, terms = table.set_index(["parameter", "swing"]), study.solution.evaluation.terms
    prices = ["Opening costs", "Driving cost", "Vehicle cost", "Backup costs", "Fuel price"]
    covered = 4 * sum(by_swing.cost[label, 0.25] for label in (*prices, "Carbon price"))
    assert covered == pytest.approx(spent(study))
    assert by_swing.cost["Vehicle cost", -0.25] == pytest.approx(-terms["vehicles"] / 4)
    assert by_swing.risk["Road failure", -0.25] < 0 < by_swing.risk["Road failure", 0.25]
    assert [text.rsplit(" (", 1)[0] for text in misfits(table)] == [
        "Demand 25% higher",
        "Payload (Medium truck) 25% lower",
    ]
    assert shown_in_tornado(table, "cost")[0] == "Opening costs" and "Carbon price" in slight(table)


@pytest.mark.parametrize("name", ["demand", "vehicle_capacity", "driving_cost", "road_failure"])
def test_the_legs_that_a_slider_leaves_alone_are_not_made_again(name):
    study = fixed_study()
    what_if = WhatIf(values={name: 1.5 * parameters_of(fixed_case())[name].baseline})
    before, after = study.built.problem, keep_plan(study, what_if).built.problem
    for legs in ("travel_cost", "empty_fuel", "load_fuel", "travel_time", "road_failure"):
        assert (getattr(after, legs) is getattr(before, legs)) == (legs != FIELD_CHANGED[name])
