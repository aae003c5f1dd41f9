"""Every change can be undone and redone, also from the disk, and never costs later work."""

import gc
from dataclasses import replace
from random import Random

import pytest

from gclrp.analysis.what_if import WhatIf, replan
from gclrp.case import Case, Customer, Ration, build, carry_plans
from gclrp.case.case import with_settings
from gclrp.case.edits.history import MOST_STEPS
from gclrp.model import Front
from gclrp.report.changes import SETTING_NAMES, change_label
from gclrp.roads import StraightLine
from gclrp.ui import open_cases
from gclrp.ui.open_cases import Store, current_store
from gclrp.ui.workspace import Workspace
from tests.cases import small_case, small_study
from tests.combinations.cases import case_of
from tests.combinations.features import FEATURES
from tests.dashboard import open_page, workspace_of
from tests.ui.test_pages import PAGES, text_of
from tests.ui.test_workspace import solved_workspace, with_depot


def undo(workspace):
    workspace.step(workspace.opened.history.done[-1])


def redo(workspace):
    workspace.step(workspace.opened.history.undone[-1])


def after_a_restart(workspace):
    opened = workspace.opened
    opened.save()
    del open_cases._in_memory[opened.store.folder, opened.id]
    return Workspace(open_cases.find(opened.store, opened.id))


def delete_a_row(case, rng):
    gone = rng.choice(case.customers)
    return case.changed(customers=[c for c in case.customers if c is not gone])


def add_a_row(case, rng):
    rows = list(case.customers)
    rows.insert(rng.randint(0, len(rows)), Customer(id=f"N{rng.random()}", x=38, y=37, demand=1))
    return case.changed(customers=rows)


def shuffle(case, rng):
    return case.changed(depots=rng.sample(case.depots, len(case.depots)))


def rename(case, rng):
    return case.changed(name=f"Case {rng.random()}")


@pytest.mark.parametrize("seed", range(25))
def test_any_run_of_edits_undone_gives_the_first_case_and_redone_the_last(tmp_path, seed):
    rng = Random(seed)
    workspace = Workspace(open_cases.create(Store(tmp_path), case_of(seed, features=[])))
    features = [edit for edit in FEATURES.values() if rng.random() < 0.3]
    edits, cases = list(features), [workspace.case]
    for edit in (add_a_row, add_a_row, delete_a_row, shuffle, rename):
        edits.insert(rng.randint(0, max(len(edits) - 1, 0)), edit)
    for edit in edits:
        assert workspace.set_case(edit(workspace.case, rng))
        if workspace.case != cases[-1]:
            cases.append(workspace.case)
    for step, passed in ((undo, cases[-2::-1]), (redo, cases[1:])):
        for case in passed:
            workspace = after_a_restart(workspace) if rng.random() < 0.2 else workspace
            step(workspace)
            assert workspace.case == case
    assert not workspace.opened.history.undone


def test_a_second_press_of_one_button_does_nothing(tmp_path):
    workspace = solved_workspace(tmp_path)
    for omega in (1, 2):
        workspace.set_case(small_case(omega=omega))
    step = workspace.opened.history.done[-1]
    workspace.step(step)
    workspace.step(step)
    assert workspace.case == small_case(omega=1)


def test_a_new_edit_ends_redoing_and_only_so_many_are_kept(tmp_path):
    workspace = Workspace(open_cases.create(Store(tmp_path), Case()))
    for number in range(MOST_STEPS + 5):
        workspace.set_case(Case(name=str(number)))
    history = workspace.opened.history
    assert len(history.done) == MOST_STEPS
    undo(workspace)
    workspace.set_case(Case(name="other"))
    assert not history.undone


def test_choosing_a_plan_or_a_scenario_is_no_step(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_study(workspace.study.choosing(len(small_study().front) - 1))
    workspace.set_study(workspace.study.dispatching(2))
    assert not workspace.opened.history.done


def adopted(workspace):
    replanned = replan(workspace.study, WhatIf(values={"demand": 0.5}))
    workspace.set_case(replanned.built.case, replanned, label="adopting")
    return replanned


def test_undo_after_adopting_comes_to_an_own_plan_first_and_redo_brings_all_back(tmp_path):
    workspace = solved_workspace(tmp_path)
    new = adopted(workspace)
    workspace.set_study(workspace.study.with_own(new.front[0].plan))
    assert workspace.opened.history.done[-1].label == "making your own plan"
    workspace = after_a_restart(workspace)
    undo(workspace)
    assert (workspace.study.own, workspace.study.front.plans) == (None, new.front.plans)
    undo(workspace)
    assert (workspace.case, workspace.study.front) == (small_case(), small_study().front)
    assert not workspace.is_stale
    redo(workspace)
    redo(workspace)
    assert workspace.case == new.built.case and workspace.study.solution.plan == new.front[0].plan


def test_undo_leaves_the_plans_of_a_later_search(tmp_path):
    workspace = solved_workspace(tmp_path)
    searched = replace(new := adopted(workspace), front=Front(list(new.front)[:1]), chosen=0)
    workspace.opened.set_study(searched)
    undo(workspace)
    assert workspace.case == small_case()
    assert workspace.study.front is searched.front and workspace.is_stale


def test_an_own_plan_outlasts_new_ids_for_its_places():
    study = small_study()
    case = study.built.case
    renamed = {
        kind: [place.changed(id=f"new {place.id}") for place in getattr(case, kind)]
        for kind in ("depots", "customers")
    }
    plan = study.solution.plan
    assert carry_plans([plan], study.built, build(case.changed(**renamed))) == [plan]


def test_a_history_that_is_damaged_or_of_another_state_is_passed_over(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_case(small_case(omega=3))
    (path,) = tmp_path.glob("*.history")
    earlier = path.read_bytes()
    workspace.set_case(small_case(omega=4))
    for content in (earlier, path.read_bytes()[:-9], b"\xff"):
        path.write_bytes(content)
        open_cases._in_memory.pop((tmp_path, workspace.id))
        found = open_cases.find(Store(tmp_path), workspace.id)
        assert (found.case, found.history.done) == (small_case(omega=4), [])
    open_cases.delete(Store(tmp_path), workspace.id)
    assert not list(tmp_path.iterdir())


def test_a_late_click_keeps_what_the_one_before_it_did(tmp_path):
    workspace = solved_workspace(tmp_path)
    drawn = workspace.study
    workspace.change_study(drawn, lambda now: now.with_own(drawn.front[0].plan))
    workspace.change_study(drawn, lambda now: now.dispatching(2))
    assert (workspace.study.own.plan, workspace.study.scenario) == (drawn.front[0].plan, 2)


def test_the_plans_follow_the_cases_name_also_when_they_are_stale(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_case(workspace.case.changed(name="Floods"))
    assert workspace.study.built.case is workspace.case
    workspace.set_case(with_settings(workspace.case, omega=3).changed(name="Drought"))
    assert workspace.study.built.case == small_case().changed(name="Drought")


@pytest.mark.parametrize(
    ("edit", "label"),
    [
        (lambda c: with_depot(c, 1, capacity=1), "editing Harbour"),
        (lambda c: c.changed(depots=c.depots[1:]), "deleting Northgate"),
        (lambda c: c.changed(customers=()), "deleting 10 customers"),
        (lambda c: c.changed(customers=c.customers[1::2]), "deleting 5 customers"),
        (lambda c: add_a_row(c, Random(1)).changed(name="B"), "adding N0."),
        (lambda c: c.changed(depots=[c.depots[0].changed(id="X")]), "replacing the depots"),
        (lambda c: with_settings(c, stock=5, days=2), "changing the days and the stock"),
        (lambda c: c.changed(roads=StraightLine(detour=2)), "changing the roads"),
        (
            lambda c: c.without(["C1"]).changed(ration=Ration(kg_per_person=1)),
            "changing the ration",
        ),
    ],
)
def test_the_button_says_what_it_undoes(edit, label):
    assert change_label(small_case(), edit(small_case())).startswith(label)


def test_every_setting_has_a_name():
    assert set(SETTING_NAMES) == set(dict(small_case().settings)) - {"afforded"}


@pytest.mark.parametrize("page", PAGES)
def test_every_page_undoes_and_redoes_after_a_reload(page):
    workspace = Workspace(open_cases.create(current_store(), small_case(), small_study()))
    workspace.set_case(small_case(stock=5))
    case_id = workspace.id
    del workspace
    gc.collect()
    app = open_page(page, link=case_id)
    for verb, stock in (("Undo", None), ("Redo", 5)):
        next(b for b in app.button if b.label == f"{verb} changing the stock").click().run()
        assert not app.exception and workspace_of(app).case.settings.stock == stock


def test_a_search_that_a_restart_ended_is_told_of_until_the_next():
    opened = open_cases.create(current_store(), small_case())
    opened.note_search(is_running=True)
    restarted = after_a_restart(Workspace(opened))
    app = open_page("plans", link=restarted.id)
    assert "A search was running" in text_of(app.warning)
    app.button(key="find_plans").click().run()
    assert workspace_of(app).jobs["solve"].wait(300)
    assert (
        not after_a_restart(restarted).opened.lost_a_search and not restarted.opened.lost_a_search
    )


def test_a_failure_to_save_is_said_everywhere_until_a_save_works(monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    app = open_page("data", small_case())
    with monkeypatch.context() as disk:
        disk.setattr(Store, "write", full)
        workspace_of(app).set_case(small_case(omega=3))
        assert "No space left" in text_of(app.run().warning)
        assert "Saved on this computer" not in text_of(app.caption)
    next(button for button in app.button if button.label == "Try to save").click().run()
    assert "Saved on this computer" in text_of(app.caption) and current_store().saved_at()
