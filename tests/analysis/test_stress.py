import numpy as np
import pytest

from gclrp.analysis.simulation import SharedFate, simulate
from gclrp.analysis.stress import stress_test
from gclrp.case import Hazard, Scenario
from gclrp.ledger import Ledger
from gclrp.model import Plan, Route, drive, evaluate
from tests.analysis.plans import (
    HARBOUR,
    NORTHGATE,
    PLAN,
    fixed_case,
    fixed_study,
    story_study,
    with_depots,
)

EVERYWHERE = Hazard(
    name="Everywhere", geometry={"type": "Point", "coordinates": [37, 37]}, radius_km=200
)


def tight_study():
    """Northgate cannot take over from Harbour without being enlarged."""
    return fixed_study(with_depots(fixed_case(road_failure_per_km=0.003), capacity=40))


def lone_depot_study():
    case = fixed_case()
    plan = Plan([Route(0, route.stops) for route in PLAN.routes], {0: None})
    return fixed_study(case.changed(depots=case.depots[:1]), plan)


def local_scenarios_study():
    case = fixed_case(scenarios=[Scenario(name="west", factor=2), Scenario(name="east", weight=3)])
    quiet = [c.changed(scenario_demand={"east": 0}) if c.x < 37 else c for c in case.customers]
    return fixed_study(case.changed(customers=quiet))


def test_the_bills_of_the_peak_scenario_add_up_to_the_models_terms():
    study = tight_study()
    peak = stress_test(study.built, PLAN).depot_failures.query("scenario == 'pessimistic'")
    takeover = drive(study.built.problem, PLAN).takeover[[NORTHGATE, HARBOUR]]
    for term in ("standby", "holding", "expansion"):
        assert (
            0
            < takeover @ peak[f"{term}_cost"]
            == pytest.approx(study.solution.evaluation.terms[term])
        )
    assert peak.backup.tolist() == ["Şehir Deposu", "Northgate"]
    assert peak.extra_capacity_t.tolist() == pytest.approx([0, 54 - 40])


def test_a_failure_costs_and_loses_what_the_model_says_when_it_is_certain():
    study = tight_study()
    problem, table = study.built.problem, stress_test(study.built, PLAN).depot_failures
    rows = table[table.depot == "Harbour"]
    harbours = Plan([route for route in PLAN.routes if route.depot == HARBOUR], PLAN.backups)

    def with_failure(backup):
        return problem.changed(depot_failure=[backup, 1, 0, 0])

    failed = drive(with_failure(problem.depot_failure[NORTHGATE]), harbours)
    missed = (failed.delivered * (1 - failed.leg_reach)).sum(axis=1)
    assert rows.demand_lost_t.tolist() == pytest.approx(missed)
    rerouting = evaluate(with_failure(0), harbours).terms["rerouting"]
    assert rows.rerouting_cost.tolist() == pytest.approx([rerouting] * 3)


@pytest.mark.parametrize(
    "make", [tight_study, lone_depot_study, local_scenarios_study, story_study]
)
def test_legs_and_customers_each_account_for_the_demand_at_risk(make):
    study = make()
    problem, plan = study.built.problem, study.solution.plan
    stress, driving = stress_test(study.built, plan), drive(problem, plan)
    at_risk = study.solution.evaluation.unserved * problem.expected_demand.sum()
    both_fail = problem.scenario_depot_failure * driving.scenario_backup_failure
    at_depots = problem.scenario_probability @ (driving.depot_load * both_fail).sum(axis=1)
    assert stress.riskiest_legs.demand_lost_t.sum() + at_depots == pytest.approx(at_risk)
    assert stress.least_reached.demand_lost_t.sum() == pytest.approx(at_risk)
    assert len(stress.least_reached) == 10
    assert stress.least_reached.reach.is_monotonic_increasing
    assert stress.riskiest_legs.demand_lost_t.is_monotonic_decreasing


def test_without_a_backup_all_is_lost_and_nothing_is_paid():
    study = lone_depot_study()
    table = stress_test(study.built, study.solution.plan).depot_failures
    assert table.demand_lost_t.tolist() == pytest.approx([27, 32.4, 54])
    assert set(table.backup) == {""} and not table.extra_cost.any()


@pytest.mark.parametrize(
    "make", [tight_study, lone_depot_study, local_scenarios_study, story_study]
)
def test_the_simulated_mean_is_the_closed_form(make):
    study = make()
    simulation = simulate(study.built, study.solution.plan, crises=400_000)
    arriving = 1 - Ledger(study.built, study.solution.plan).share_without()
    assert simulation.mean == pytest.approx(arriving, abs=0.003)
    if not any(study.solution.evaluation.short):
        assert arriving == pytest.approx(1 - study.solution.evaluation.unserved)
    assert simulation.worst < simulation.mean


def test_where_nothing_can_fail_all_is_reached():
    study = fixed_study(
        with_depots(fixed_case(hazards=(), road_failure_per_km=0), failure_probability=0)
    )
    simulation = simulate(study.built, PLAN)
    assert (len(simulation.served), simulation.mean, simulation.worst) == (10_000, 1, 1)
    assert stress_test(study.built, PLAN).riskiest_legs.empty


def test_in_one_zone_a_backup_fails_with_its_depot():
    zone = EVERYWHERE.changed(road_failure_per_km=0, depot_failure=0)
    case = with_depots(fixed_case(hazards=[zone], road_failure_per_km=0), failure_probability=0.2)
    built = fixed_study(case).built
    assert simulate(built, PLAN).mean == pytest.approx(1 - 0.2**2, abs=0.01)
    together = simulate(built, PLAN, together=SharedFate(0))
    assert together.mean == pytest.approx(1 - 0.2, abs=0.015)
    assert set(np.round(together.served, 9)) == {0, 1}


def test_a_lost_zone_takes_only_what_touches_it():
    ford = {"type": "Point", "coordinates": [37.05, 36.85]}
    zone = Hazard(name="Ford", geometry=ford, radius_km=1, road_failure_per_km=0)
    case = with_depots(fixed_case(hazards=[zone], road_failure_per_km=0), failure_probability=0)
    simulation = simulate(fixed_study(case).built, PLAN, together=SharedFate(0, certain=True))
    ford_and_the_stops_after_it = 2.5 + 1.0 + 0.5
    assert simulation.served == pytest.approx(1 - ford_and_the_stops_after_it / 27)


def test_the_stress_test_follows_the_event_and_the_trips():
    study = story_study()
    plan, problem = study.solution.plan, study.built.problem
    rows = stress_test(study.built, plan).depot_failures.query("depot == 'Northgate'")
    assert rows.failure_probability.tolist() == pytest.approx([0.2, 1 - 0.8 * 0.1, 0.2])
    assert rows.trips.tolist() == [3, 5, 6]  # the flood doubles the shuttle's two loads
    certain = problem.changed(depot_failure=[1, 0, 0, 0], event_depot_failure=None)
    rerouting = evaluate(certain, plan).terms["rerouting"]
    assert problem.scenario_probability @ rows.rerouting_cost == pytest.approx(rerouting)


def test_a_hazard_that_might_come_strikes_only_in_its_scenario_and_spares_aircraft():
    study = story_study()
    built, plan, lost = study.built, study.solution.plan, SharedFate(0, certain=True)
    calm = simulate(built, plan, scenario=0)
    assert simulate(built, plan, scenario=0, together=lost).mean == pytest.approx(calm.mean, 0.01)
    need, flown = built.demand[1], [6, 7, 9]
    flooded = simulate(built, plan, scenario=1, together=lost)
    assert need[flown].sum() / need.sum() * 0.9 < flooded.mean < 0.5 * calm.mean
