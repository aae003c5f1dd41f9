""" "This has happened" is one click, and one Undo."""

from threading import Event

from gclrp.analysis import advice
from gclrp.case import Scenario, SearchSettings, solve_case
from gclrp.case.edits.scenarios import with_own_demands
from gclrp.ui.workspace import SEARCH_JOB
from tests.dashboard import open_page, workspace_of
from tests.report.studies import RELIEF_PLANS, relief_study, study_of
from tests.report.test_plans_page import labelled, on_tab, text_of
from tests.ui.test_history import after_a_restart, redo, undo

QUICK = SearchSettings(generations=1, greenest=False)


def pressed(app):
    labelled(app.button, "This has happened").click().run()
    assert not app.exception
    return workspace_of(app)


def test_a_surge_that_does_not_fit_is_shared_out_and_one_undo_brings_all_back():
    study = relief_study(
        plans=RELIEF_PLANS[:1],
        scenarios=(Scenario(name="calm"), Scenario(name="flood", must_cover=False)),
        defaults={"capacity": 12},
        search=QUICK,
    ).dispatching(1)
    workspace = pressed(app := open_page("plans", study=study))
    workspace.jobs[SEARCH_JOB].wait()
    app.run()
    assert "“flood” alone:** 32 t for 2 camps, with 1 depot already paid" in text_of(app.markdown)
    assert "of 32 t" in text_of(app.warning) and not workspace.is_stale
    shared, plans = workspace.case, workspace.study.front.plans
    workspace = after_a_restart(workspace)
    undo(workspace)
    assert (workspace.case, workspace.study.front) == (study.built.case, study.front)
    assert workspace.study.scenario == 1 and not workspace.opened.history.done
    redo(workspace)
    assert (workspace.case, workspace.study.front.plans) == (shared, plans)


def test_the_plan_from_before_is_compared_though_it_has_more_stops():
    case = with_own_demands(relief_study(search=QUICK).built.case, [{}, {"calm": 0}])
    app = open_page("plans", study=study_of(case, RELIEF_PLANS[0]))
    pressed(app).jobs[SEARCH_JOB].wait()
    said = text_of(on_tab(app, "Compare").caption)
    assert "averages over 2 scenarios" in said and "leaves out the rent" in said


def test_undo_during_the_search_ends_it(monkeypatch):
    def after_the_undo(built, *, stop, **others):
        began.set()
        stop.wait(60)
        return solve_case(built, **others)

    began, study = Event(), relief_study(search=QUICK)
    monkeypatch.setattr(advice, "solve_case", after_the_undo)
    workspace = pressed(open_page("plans", study=study))
    job = workspace.jobs[SEARCH_JOB]
    began.wait(60)
    undo(workspace)
    job.wait()
    assert job.stopped and not job.error and not workspace.opened.history.is_searching
    assert workspace.study.front == study.front and not workspace.is_stale


def test_with_nothing_needed_the_page_says_so_and_changes_nothing():
    case = with_own_demands(relief_study().built.case, [{"calm": 0}, {"calm": 0}])
    workspace = pressed(app := open_page("plans", case, relief_study()))
    assert "Nothing is needed" in text_of(app.warning) and workspace.case is case
