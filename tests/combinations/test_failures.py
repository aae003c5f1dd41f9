"""The simulation, the stress test and the what-if follow one rule for what a failure does."""

import re

import numpy as np
import pytest

from gclrp import words
from gclrp.analysis.simulation import simulate
from gclrp.analysis.what_if import WhatIf, keep_plan, replan, score
from gclrp.case.within_limits import OverLimitError
from gclrp.ledger import Ledger
from gclrp.model import NoPlanError
from gclrp.report.export.files import Handover
from gclrp.report.what_if import loss_sentences, must_make_room, no_saving
from tests.combinations import by_hand
from tests.combinations.cases import SEEDS, for_each, study_of
from tests.combinations.outputs import chosen_row, expected_of, read_tables, same, tables_of

CRISES = 4000


def share_arriving(figures, scenario=None):
    need = figures("need", scenario)
    return figures("arriving", scenario) / need if need else 1


def assert_simulates_to(share, built, plan, scenario=None):
    crises = simulate(built, plan, crises=CRISES, scenario=scenario)
    assert crises.mean == pytest.approx(share, abs=(5 * crises.served.std() + 0.1) / CRISES**0.5)
    assert 0 <= crises.worst <= crises.served.mean() + 1e-9 <= 1 + 2e-9
    assert 1 - Ledger(built, plan).share_without(scenario) == same(share)


def losable(study):
    """The open depots that the What-if page offers to lose, each with that what-if."""
    for depot in study.solution.plan.open_depots:
        if (place := study.built.case.depots[depot]).usable:
            yield depot, WhatIf(lost=(place.id,))


def standing_backup(study, depot):
    backup = study.solution.plan.backups.get(depot)
    return backup if backup is not None and study.built.case.depots[backup].usable else None


@for_each(SEEDS)
def test_the_simulations_mean_is_the_plans_own_figure(seed):
    study, expected = study_of(seed), expected_of(seed)
    built, plan, scenario = study.built, study.solution.plan, study.scenario
    assert_simulates_to(share_arriving(expected), built, plan)
    assert_simulates_to(share_arriving(expected, scenario), built, plan, scenario)
    # Events and a backup's spare stock differ by scenario, and the file has a stop's mean reach.
    if built.problem.event is None and not built.stock:
        stops = tables_of(seed)["routes"]
        assert (stops.load_t * stops.reach).sum() == same(expected("arriving", scenario))


@for_each(SEEDS)
def test_a_lost_depot_is_lost_in_the_simulation_and_the_score(seed):
    study = study_of(seed)
    for depot, what_if in losable(study):
        kept = keep_plan(study, what_if)
        expected = by_hand.figures_of(study.built, study.solution.plan, failed=[depot])
        assert_simulates_to(share_arriving(expected), kept.built, kept.solution.plan)
        scored = score(kept.built, kept.solution)
        assert (scored.at_risk_t, scored.undelivered_t, scored.co2_t) == same(
            tuple(map(expected, ("at_risk", "unmet", "co2")))
        )


@for_each(SEEDS)
def test_the_stress_test_and_the_what_if_lose_the_same_and_make_the_same_room(seed):
    study, stress = study_of(seed), tables_of(seed)["stress"]
    built, plan = study.built, study.solution.plan
    for depot, what_if in losable(study):
        rows = stress[stress.depot_id == what_if.lost[0]]
        after, backup = by_hand.figures_of(built, plan, [depot]), standing_backup(study, depot)
        demand = after.by_depot["planned_demand"][:, depot]
        stocked = after.by_depot["in_stock"][:, depot] / np.where(demand > 0, demand, 1)
        lost, room = demand - stocked * after.by_depot["reached"][:, depot], np.zeros(len(demand))
        if backup is not None:
            gone = {depot, *built.lost_depots}
            runs = [backup, *(d for d in gone if plan.backups.get(d) == backup)]
            shipped = after.by_depot["planned_load"][:, runs].sum(axis=1)
            room = np.maximum(shipped - built.problem.depot_capacity[backup], 0)
        assert rows.scenario_demand_t.tolist() == same(demand)
        assert rows.demand_lost_t.tolist() == same(lost)
        assert rows.extra_capacity_t.tolist() == same(room)

        kept, scenario = keep_plan(study, what_if), study.scenario
        said = " ".join(loss_sentences(study, kept))
        tonnes = words.rough_tonnes(lost[scenario])
        assert (f"with {tonnes}" if backup is None else f"Expect to lose {tonnes} of") in said
        assert must_make_room(kept) == ("must make room" in said) == (room.max() > 1e-7)
        if room[scenario] > 1e-7:
            assert f"make room for {words.rough_tonnes(room[scenario])} more" in said


@for_each(SEEDS)
def test_losing_a_depot_whose_backup_stands_saves_no_money(seed):
    study = study_of(seed)
    before = by_hand.money_spent(study.built, study.solution.plan)
    for depot, what_if in losable(study):
        if standing_backup(study, depot) is not None and np.isfinite(before):
            kept = keep_plan(study, what_if)
            if score(kept.built, kept.solution).spent < before - 1e-6:
                # Only what was expected for takeovers by this depot, or what the schedule added,
                # may go, and the page says so.
                assert re.search("saves nothing|fewer empty moves", no_saving(study, kept))
                terms = [of.solution.evaluation.terms for of in (study, kept)]
                assert terms[1]["opening"] + kept.built.lost_rent == same(
                    terms[0]["opening"] + study.built.lost_rent
                )


@for_each(SEEDS[::2])
def test_a_new_plan_still_pays_for_the_lost_depot(seed):
    study = study_of(seed)
    case = study.built.case
    for depot, what_if in list(losable(study))[:1]:
        place = case.depots[depot]
        rent = 0 if place.status == "existing" else place.opening_cost / case.settings.rounds
        try:
            tables = read_tables(Handover(replan(study, what_if)))
        except NoPlanError as error:
            assert error.obstacles or error.closest or isinstance(error, OverLimitError)
            return
        costs = tables["costs"].set_index("term")
        assert costs.amount.get("lost_depots", 0) == same(rent + by_hand.lost_rent(case))
        assert chosen_row(tables).spent == same(costs.amount[costs.share.notna()].sum())
        assert place.id not in {*tables["routes"].depot_id, *tables["routes"].backup_id}
