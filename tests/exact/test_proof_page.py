from dataclasses import replace
from functools import cache

import gclrp
from gclrp.case import Study, build
from gclrp.exact import Bound, ExactFront, check_plans
from gclrp.exact.bound import Goal
from gclrp.report.proof import proof_chart, proof_sentences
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
    chosen, whole, safest = proof_sentences(study, checked)
    assert "proven optimal" in chosen and "found the whole of it" in whole
    assert safest == "No plan is safer than your safest."


def test_says_how_much_could_be_saved_under_a_bound():
    study = optimal_study()
    floor = 0.9 * study.solution.evaluation.cost
    checked = ExactFront(study.front, Bound(((Goal(1, 0), floor),)), complete=False)
    assert "at most 10% could be saved" in proof_sentences(study, checked)[0]
    assert set(proof_chart(study, checked).data[-1].x) == {floor}


def test_the_check_finds_missed_plans_and_adds_them():
    whole = optimal_study()
    app = open_page("plans", study=replace(whole, front=gclrp.Front(whole.front[-1:])))

    def press(label):
        app.session_state["plans.tab"] = "How good is it?"
        next(button for button in app.run().button if button.label == label).click()
        app.session_state["plans.tab"] = "How good is it?"
        assert not app.run().exception

    press("Check against the optimum")
    for job in workspace_of(app).jobs.values():
        job.wait()
    press("Add the plans that the check found")
    study = workspace_of(app).study
    assert len(study.front) == len(whole.front) > 1
    assert study.solution == whole.front[-1]
