"""A case's limits bind its search, which also looks for less CO₂ and says if it has settled."""

import json
from pathlib import Path

import numpy as np
import pytest

import gclrp
from gclrp.analysis.advice import advise
from gclrp.case import (
    VEHICLE_PRESETS,
    Case,
    Customer,
    Depot,
    Prices,
    Scenario,
    SearchSettings,
    Settings,
    build,
    search_run,
    solve_case,
)
from gclrp.case.case import same_inputs, with_settings
from gclrp.case.saved import read_saved, write_saved
from gclrp.case.search_run import MOST_SEARCHES
from gclrp.case.study import limits_broken, money_spent
from gclrp.case.within_limits import OverLimitError
from gclrp.ledger import Ledger

SURGE = (Scenario(name="usual", weight=0.7), Scenario(name="surge", factor=1.5, must_cover=False))


def valley(**settings):
    """Two ends 120 km apart. The middle depot is the cheapest, and one at each end the greenest."""
    depots = [("West", 0, 9000), ("Middle", 60, 1000), ("East", 120, 9000)]
    return Case(
        planar=True,
        depots=[Depot(id=n, x=x, y=0, opening_cost=c, failure_probability=0) for n, x, c in depots],
        customers=[
            Customer(id=f"C{x}{y}", x=x, y=y, demand=9) for x in (2, 118) for y in (-4, 0, 4)
        ],
        settings=Settings(
            **{
                "scenarios": [Scenario(name="usual")],
                "road_failure_per_km": 0,
                "search": SearchSettings(generations=1),
            }
            | settings
        ),
    )


def solved(**settings):
    return solve_case(valley(**settings), threads=1)


def spent(study, solution=None):
    return money_spent(study.built, (solution or study.solution).evaluation)


def test_a_surge_is_carried_by_extra_trips_unless_trips_are_limited():
    assert solved(scenarios=SURGE).solution.evaluation.short == (0, 0)
    assert not build(valley(scenarios=SURGE, extra_trips=False)).problem.makes_extra_trips.any()
    fleet = [VEHICLE_PRESETS["Medium truck"].changed(count=2), VEHICLE_PRESETS["Light truck"]]
    case = valley(scenarios=SURGE, vehicles=fleet, days=5)
    assert build(case).problem.makes_extra_trips.tolist() == [False, True]
    limited = case.changed(depots=[case.depots[0].changed(vehicles=9), *case.depots[1:]])
    assert not build(limited).problem.makes_extra_trips.any()


def test_the_greenest_plan_is_found_though_it_is_off_the_front():
    study = solved()
    assert [plan.open_depots for plan in study.front.plans] == [(1,)]
    greenest = min(study.plans, key=study.built.co2_t)
    assert greenest.plan.open_depots == (0, 2)
    assert study.built.co2_t(greenest) == pytest.approx(
        Ledger(study.built, greenest.plan).total("co2_t")
    )
    assert greenest.evaluation == gclrp.evaluate(study.built.problem, greenest.plan)
    assert study.choosing(-1).solution is study.front[-1]
    assert not solved(search=SearchSettings(generations=1, greenest=False)).greener


def test_a_chosen_greener_plan_is_saved():
    study = solved()
    study = study.choosing(len(study.plans) - 1)
    _, back = read_saved(write_saved(study.built.case, study), "f")
    assert (back.plans, back.solution) == (study.plans, study.solution)


def test_a_cap_on_co2_moves_the_recommendation():
    free = solved()
    study = solved(max_co2_t=0.3 * free.built.co2_t(free.solution))
    assert study.solution.plan.open_depots == (0, 2)
    assert not any(limits_broken(study.built, solution) for solution in study.plans)
    assert set(limits_broken(study.built, free.solution)) == {"max_co2_t"}


@pytest.mark.parametrize("limit", [{"max_co2_t": 1e-4}, {"budget": 500}])
def test_a_limit_that_nothing_keeps_is_told_with_the_least_that_would_do(limit):
    with pytest.raises(OverLimitError, match="No plan was found") as raised:
        solved(**limit)
    (offer,) = advise(valley(**limit), raised.value).offers
    study = solve_case(offer.case, start=offer.start(), threads=1)
    assert not limits_broken(study.built, study.solution)
    assert study.built.rationing is None


def test_a_budget_leaves_out_dearer_plans():
    study = solved(budget=5000)
    assert [solution.plan.open_depots for solution in study.plans] == [(1,)]
    assert study.built.rationing is None


def test_a_small_budget_meets_the_share_that_it_pays_for():
    in_full = spent(solved())
    case = valley(budget=0.75 * in_full)
    study = solve_case(case, threads=1)
    afforded = study.built.case.settings.afforded
    assert afforded.in_full == pytest.approx(in_full)
    assert all(spent(study, solution) <= 0.75 * in_full for solution in study.plans)
    assert Ledger(study.built, study.solution.plan).share_met() == pytest.approx(afforded.share)
    assert same_inputs(study.built.case, case)
    assert read_saved(write_saved(case, study), "f")[1].front == study.front

    more = valley(share=afforded.share + 0.02, search=SearchSettings(generations=3))
    assert spent(solve_case(more, threads=1)) > 0.75 * in_full
    assert build(with_settings(study.built.case, budget=in_full)).rationing is None


def test_a_budget_pays_for_dearer_depots_where_the_cheapest_break_the_cap_on_co2():
    free = solved()
    cap = 0.1 * free.built.co2_t(free.solution)
    study = solved(max_co2_t=cap, budget=spent(solved(max_co2_t=cap)) - 100)
    assert study.solution.plan.open_depots == (0, 2)
    assert not any(limits_broken(study.built, solution) for solution in study.plans)
    # A trip is saved once two customers' 9 t are cut to fit in one truck of 10 t.
    assert study.built.case.settings.afforded.share == pytest.approx(5 / 9, abs=0.01)


def test_hours_from_a_depot_and_the_most_depots_reach_the_problem_and_are_advised_on():
    problem = build(valley(max_hours_from_depot=0.5, max_depots=1)).problem
    west = np.arange(problem.visits) < 3
    assert problem.assignable.tolist() == [west.tolist(), [False] * 6, (~west).tolist()]
    assert solved(max_hours_from_depot=0.5).solution.plan.open_depots == (0, 2)

    case = valley(max_hours_from_depot=0.5, max_depots=1)
    with pytest.raises(gclrp.NoPlanError) as raised:
        solve_case(case, threads=1)
    offers = advise(case, raised.value, threads=1).offers
    assert "Allow 2 depots" in [offer.label for offer in offers]
    assert any(offer.case.settings.max_hours_from_depot > 1 for offer in offers)


def test_another_worth_of_a_tonne_scores_the_plans_again_without_a_search():
    case = valley(scenarios=SURGE, extra_trips=False)
    dearer = with_settings(case, prices=Prices(shortage_per_tonne=9000))
    study = solve_case(with_settings(case, prices=Prices(shortage_per_tonne=1)), threads=1)
    valued = study.valuing_like(dearer)
    assert same_inputs(case, dearer) and any(valued.solution.evaluation.short)
    assert valued.solution.evaluation == gclrp.evaluate(build(dearer).problem, valued.solution.plan)


def test_cases_saved_by_a_release_make_no_extra_trips():
    for path in sorted(Path(__file__).with_name("formats").glob("*.json")):
        case, _ = read_saved(path.read_bytes(), path.name)
        assert json.loads(path.read_bytes())["version"] > 2 or not case.settings.extra_trips


@pytest.mark.parametrize(
    ("search", "gains", "searches", "settled"),
    [
        ({}, 0, 2, True),
        ({}, 2, 4, True),
        ({}, 99, 1 + round((MOST_SEARCHES - 1) / 0.3), False),
        ({"seconds": 10}, 0, 1, True),
        ({"seconds": 10}, 1, 1, False),
    ],
)
def test_a_search_goes_on_until_it_settles_or_says_that_it_has_not(
    monkeypatch, search, gains, searches, settled
):
    front, asked = solved().front, []

    def instant(problem, seconds, on_progress, **_):
        asked.append(seconds)
        on_progress(gclrp.Progress("", 0.3, points=tuple(front.points * (1 + gains))))
        return front

    monkeypatch.setattr(gclrp, "solve", instant)
    monkeypatch.setattr(
        search_run, "_standing", lambda *_: np.array([0.9 ** min(len(asked), 1 + gains)])
    )
    study = solved(search=SearchSettings(greenest=False, **search))
    assert (len(asked), study.settled) == (searches, settled)
    assert read_saved(write_saved(study.built.case, study), "f")[1].settled is settled
