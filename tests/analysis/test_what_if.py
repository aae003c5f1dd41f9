import numpy as np
import pytest

from gclrp import InputError, NoPlanError, evaluate
from gclrp.analysis.mends import find_mends
from gclrp.analysis.parameters import find_parameter, main_parameters, parameters_of
from gclrp.analysis.tornado import tornado
from gclrp.analysis.what_if import WhatIf, keep_plan, replan
from gclrp.case import Scenario, build
from gclrp.case.saved import read_saved, write_saved
from gclrp.report.explain import explain
from gclrp.report.what_if.kept import compare, keeping_sentence, loss_sentences, misfit_sentences
from tests.analysis.plans import PLAN, SEHIR, fixed_study, with_depots
from tests.cases import small_case, small_study

FIELD_CHANGED = {
    "demand": "demand",
    "depot_capacity": "depot_capacity",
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


@pytest.mark.parametrize("name", parameters_of(small_case()))
def test_a_parameter_changes_its_own_field_and_no_other(name):
    study = fixed_study()
    case, parameter = study.built.case, parameters_of(small_case())[name]
    assert parameter.change(case, parameter.baseline) == case
    before = vars(study.built.problem)
    after = vars(keep_plan(study, WhatIf(values={name: 1.5 * parameter.baseline})).built.problem)
    assert [f for f in before if not np.array_equal(before[f], after[f])] == [FIELD_CHANGED[name]]


@pytest.mark.parametrize("name", parameters_of(small_case()))
def test_a_slider_rests_on_its_baseline_and_works_at_both_ends(name):
    parameter = parameters_of(small_case())[name]
    stops = parameter.stops
    assert parameter.baseline in stops and len(set(map(parameter.show, stops))) == len(stops)
    assert parameter.read(parameter.write(parameter.sweep)) == parameter.sweep
    for end in (stops[0], stops[-1]):
        assert keep_plan(fixed_study(), WhatIf(values={name: end})).solution.evaluation.cost > 0


def test_defaults_are_scaled_too_and_a_chance_stops_at_one():
    case = with_depots(small_case(hazards=()), failure_probability=None, capacity=None)
    scaled = WhatIf(values={"depot_failure": 3, "depot_capacity": 0.5}).applied_to(case)
    assert build(scaled).problem.depot_failure == pytest.approx(0.15)
    assert np.isinf(build(scaled).problem.depot_capacity).all()
    assert (
        build(WhatIf(values={"depot_failure": 30}).applied_to(case)).problem.depot_failure == 1
    ).all()


def test_of_many_scenarios_the_likeliest_get_a_slider():
    case = small_case(scenarios=[Scenario(name=f"s{n}", weight=n) for n in range(64)])
    weights = [p.name for p in main_parameters(case) if p.name.startswith("weight")]
    assert weights == [f"weight:s{n}" for n in range(58, 64)]


def test_values_are_numbers_or_changes():
    assert find_parameter(small_case(), "Vehicle-Capacity").read("12, -50%,+30%,12") == (5, 12, 13)


@pytest.mark.parametrize("text", ["", "one", "nan", "inf", "-25", "0", "50%", "-100%", "1;2"])
def test_a_doubtful_value_is_refused(text):
    with pytest.raises(InputError):
        find_parameter(small_case(), "demand").read(text)


def test_a_change_is_shown_against_the_baseline():
    study = fixed_study()
    kept = keep_plan(study, WhatIf(values={"fuel_price": 2.6}))
    before, after = (explain(of.built, of.solution).headline for of in (study, kept))
    assert after.expected_cost - before.expected_cost == pytest.approx(1.3 * before.fuel_l)
    assert [c.label for c in compare(before, after) if c.difference.startswith("+")] == [
        "Expected cost",
        "Cost with preferences",
    ]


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
    assert kept.solution.evaluation.feasible and SEHIR in kept.solution.plan.open_depots
    assert list(loss_sentences(study, kept)) == [
        "Northgate is lost: its backup, Şehir Deposu, takes over its 4 routes.",
        "Harbour loses its backup, Northgate. The figures take the nearest, Şehir Deposu.",
        "Şehir Deposu now needs a backup itself. The figures take the nearest, Harbour.",
        "This plan does not use Airfield.",
    ]


def test_customers_are_cut_off_when_the_backup_is_lost_too():
    study = fixed_study()
    kept = keep_plan(study, WhatIf(lost=("D1", "D4")))
    assert kept.solution.evaluation.unserved > 18 / 27
    assert "Cut off: 5 customers and 24.3 t" in " ".join(loss_sentences(study, kept))


def test_every_depot_can_be_lost():
    study, what_if = fixed_study(), WhatIf(lost=("D1", "D2", "D3", "D4"))
    kept = keep_plan(study, what_if)
    assert explain(kept.built, kept.solution).headline.unserved == 1
    with pytest.raises(NoPlanError) as raised:
        replan(study, what_if)
    assert find_mends(study.built.case, what_if, raised.value) == []


def test_a_replanned_study_avoids_the_lost_depot_and_can_be_saved():
    study = small_study()
    replanned = replan(study, WhatIf(values={"demand": 1.5}, lost=("D3",)))
    for plan in replanned.front.plans:
        assert 2 not in (*plan.open_depots, *plan.standby_depots)
    assert replanned.built.case.settings.search == study.built.case.settings.search
    _, reopened = read_saved(write_saved(replanned.built.case, replanned), "a.gclrp.json")
    assert evaluate(reopened.built.problem, reopened.solution.plan) == replanned.solution.evaluation


def test_keeping_a_plan_is_priced_against_one_as_safe():
    study, what_if = fixed_study(), WhatIf(values={"fuel_price": 3})
    kept, replanned = keep_plan(study, what_if), replan(study, what_if)
    old, new = kept.solution.evaluation, replanned.solution.evaluation
    assert new.risk <= old.risk and new.cost < old.cost
    assert f"would cost {old.cost - new.cost:,.0f} USD" in keeping_sentence(kept, replanned)


def test_each_mend_brings_a_plan_back():
    study, what_if = fixed_study(), WhatIf(values={"demand": 3}, lost=("D1", "D3"))
    with pytest.raises(NoPlanError, match="needs 162 t and the depots hold 150 t") as raised:
        replan(study, what_if)
    mends = find_mends(study.built.case, what_if, raised.value)
    assert [mend.label for mend in mends] == [
        "Leave the pessimistic scenario uncovered",
        "Set depot capacity to +15%",
    ]
    assert all(replan(study, mend.what_if).front for mend in mends)


def test_the_tornado_moves_each_assumption_both_ways():
    study = fixed_study()
    table = tornado(study).set_index(["parameter", "swing"])
    mismatch = study.solution.evaluation.terms["mismatch"]
    assert table.cost["Stock mismatch (ω)"].tolist() == pytest.approx([-mismatch / 4, mismatch / 4])
    assert table.risk["Road failure", -0.25] < 0 < table.risk["Road failure", 0.25]
    assert table.index[~table.fits].tolist() == [("Demand", 0.25), ("Vehicle capacity", -0.25)]
