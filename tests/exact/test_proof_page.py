from dataclasses import replace
from functools import cache

import gclrp
from gclrp.analysis.metrics import Check, check_study
from gclrp.case import Study, build
from gclrp.exact import Bound, ExactFront, check_plans, pool
from gclrp.exact.bound import Goal
from gclrp.report.proof import bound_chart, proof_chart, proof_sentences
from tests.analysis.plans import story_study
from tests.cases import small_case
from tests.dashboard import open_page, workspace_of


@cache
def optimal_study():
    case = small_case()
    built = build(case.changed(depots=case.depots[:2], customers=case.customers[:3]))
    front = gclrp.solve_exact(built.problem, seconds=3600)
    return Study(built, gclrp.Front(front), 0, case.settings.search)


def test_says_when_the_search_found_the_whole_front():
    study = optimal_study()
    checked = check_plans(study.built.problem, study.front.plans, seconds=3600)
    chosen, whole, safest = proof_sentences(study, Check(checked))
    assert "proven optimal" in chosen and "found the whole of it" in whole
    assert safest == "No plan is safer than your safest."


def test_says_what_a_proof_leaves_open_where_a_backup_may_lack_stock():
    study = optimal_study()
    problem = study.built.problem.changed(depot_stock=[0, 1e9], risk_measure="unserved")
    study = replace(study, built=replace(study.built, problem=problem))
    checked = ExactFront(study.front, Bound(((Goal(1, 0), 0),)), complete=False)
    *_, compared, unproven = proof_sentences(study, Check(checked))
    assert "with the stock where it is" in compared and "only small cases" in unproven


def test_a_bound_is_given_only_where_it_says_something():
    study = optimal_study()

    def bounded(share):
        floor = share * study.solution.evaluation.cost
        return ExactFront(study.front, Bound(((Goal(1, 0), floor),)), complete=False)

    near, far = (proof_sentences(study, Check(bounded(s), study.front, 40)) for s in (0.95, 0.4))
    assert "within 5% of the best" in near[1] and "%" not in " ".join(far)
    assert "holds up. An independent search of 40 seconds found none" in far[0]
    assert len(set(bound_chart(study, bounded(0.95)).data[-1].x)) == 1


def test_where_nothing_can_be_proven_an_independent_search_is_reported(monkeypatch):
    monkeypatch.setattr(pool, "_MOST_TRIALS", 0)
    study = story_study()
    check = check_study(study, seconds=3600)
    assert "seconds found a plan as safe that costs" in proof_sentences(study, check)[0]
    assert "Independent search" in {trace.name for trace in proof_chart(study, check).data}


def test_the_check_finds_missed_plans_and_adds_them():
    whole = optimal_study()
    app = open_page("plans", study=replace(whole, front=gclrp.Front(whole.front[-1:])))

    def press(label):
        app.session_state["plans.tab"], app.session_state["plans.proof"] = "Compare", True
        next(button for button in app.run().button if button.label == label).click()
        app.session_state["plans.tab"], app.session_state["plans.proof"] = "Compare", True
        assert not app.run().exception

    press("Check the plans")
    for job in workspace_of(app).jobs.values():
        job.wait()
    press("Add the plans that the check found")
    study = workspace_of(app).study
    assert len(study.front) == len(whole.front) > 1
    assert study.solution == whole.front[-1]
