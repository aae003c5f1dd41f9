import gc
import threading
from dataclasses import replace

import pytest

from gclrp.case import SearchSettings, build
from gclrp.case.edits.scenarios import with_scenarios
from gclrp.case.saved import read_saved
from gclrp.model import Front
from gclrp.ui import open_cases
from gclrp.ui.open_cases import Store
from gclrp.ui.workspace import Workspace
from tests.cases import FAULT, small_case, small_study


def choose(workspace, index):
    workspace.change_study(small_study(), lambda shown: shown.choosing(index))


def solved_workspace(folder):
    return Workspace(open_cases.create(Store(folder), small_case(), small_study()))


def test_every_change_is_on_disk_and_unused_cases_leave_memory(tmp_path):
    workspace = solved_workspace(tmp_path)
    assert not list(tmp_path.iterdir())
    workspace.set_case(small_case(omega=3))
    choose(workspace, len(small_study().front) - 1)
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer) and not thread.daemon:
            thread.join()  # a choice of plan is saved a moment later
    case_id, in_memory, thread = workspace.id, workspace.study, None
    del workspace
    gc.collect()

    found = open_cases.find(Store(tmp_path), case_id)
    assert found.study is not in_memory
    assert (found.case, found.study.solution) == (small_case(omega=3), small_study().front[-1])


def test_plans_are_stale_only_while_their_inputs_differ(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_case(
        small_case(search=SearchSettings(seed=9), worth_per_tonne=5).changed(name="B")
    )
    assert not workspace.is_stale
    workspace.set_case(small_case(omega=3))
    assert workspace.is_stale
    assert workspace.built.problem.omega == 3
    workspace.set_case(small_case())
    assert not workspace.is_stale


def test_an_edit_in_one_tab_renews_the_widgets_of_another(tmp_path):
    here = solved_workspace(tmp_path)
    there = Workspace(open_cases.find(Store(tmp_path), here.id))
    here.set_case(small_case(omega=3))
    here.catch_up()
    there.catch_up()
    assert (here.revision, there.revision, there.case.settings.omega) == (0, 1, 3)


def test_opening_another_case_keeps_the_first(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_case(small_case(omega=3))
    first = workspace.id
    workspace.open_case(small_case(omega=1))
    assert (workspace.study, workspace.revision) == (None, 1)
    assert set(Store(tmp_path).saved_at()) == {first, workspace.id}


def test_a_deleted_case_stays_deleted(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.opened.save()
    open_cases.delete(Store(tmp_path), workspace.id)
    workspace.set_study(small_study())  # as a search that ends just then would
    assert open_cases.find(Store(tmp_path), workspace.id) is None


def two_tabs(folder):
    here = solved_workspace(folder)
    return here, Workspace(here.opened)


def reweighted(case, index, weight):
    scenarios = list(case.settings.scenarios)
    scenarios[index] = scenarios[index].changed(weight=weight)
    return with_scenarios(case, scenarios)


def renamed(case):
    first, *rest = case.settings.scenarios
    return with_scenarios(case, [first.changed(name="calm"), *rest], {first.name: "calm"})


def struck(case):
    hazards = (FAULT, FAULT.changed(name="Flood", scenarios=("optimistic",)))
    return case.changed(settings=case.settings.changed(hazards=hazards))


def with_depot(case, index, **figures):
    depots = list(case.depots)
    depots[index] = depots[index].changed(**figures)
    return case.changed(depots=depots)


def test_edits_of_different_rows_and_cells_in_two_tabs_are_both_kept(tmp_path):
    here, there = two_tabs(tmp_path)
    assert here.set_case(with_depot(reweighted(here.case, 0, 7), 1, capacity=5))
    assert there.set_case(with_depot(reweighted(there.case, 2, 9), 1, failure_probability=0.5))
    assert here.set_case(here.case.changed(customers=here.case.customers[1:]))
    case = here.opened.case
    assert [scenario.weight for scenario in case.settings.scenarios] == [7, 0.5, 9]
    assert (case.depots[1].capacity, case.depots[1].failure_probability) == (5, 0.5)
    assert case.customers == small_case().customers[1:]
    assert "another tab" in there.other_tab


def test_undo_takes_back_only_its_own_change(tmp_path):
    here, there = two_tabs(tmp_path)
    before = here.case
    here.replace_case(before.changed(depots=before.depots[1:]))
    there.catch_up()
    there.set_case(reweighted(there.case, 0, 7))
    assert here.replace_case(before)
    assert here.opened.case == reweighted(before, 0, 7)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (lambda case: reweighted(case, 0, 7), lambda case: reweighted(case, 0, 8)),
        (lambda case: case.changed(depots=()), lambda case: with_depot(case, 0, capacity=1)),
        (renamed, struck),
    ],
    ids=["one cell", "a deleted row", "a renamed scenario"],
)
def test_a_clash_is_refused_and_said(tmp_path, first, second):
    here, there = two_tabs(tmp_path)
    here.set_case(first(here.case))
    assert not there.set_case(second(there.case))
    assert there.case == here.opened.case == first(small_case())
    assert "was not made" in there.other_tab


def test_a_tab_that_shows_old_plans_can_neither_choose_among_them_nor_put_them_back(tmp_path):
    here, there = two_tabs(tmp_path)
    new = replace(small_study(), front=Front(list(small_study().front)[:1]), chosen=0)
    here.set_study(new)
    assert not there.replace_case(small_case(omega=3), small_study())
    assert (there.case, there.study) == (small_case(), new)

    here, there = two_tabs(tmp_path)
    here.set_study(new)
    choose(there, len(small_study().front) - 1)
    assert there.study is new


def test_the_plans_from_before_a_change_of_inputs_are_kept(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_study(replace(small_study()))
    assert workspace.earlier is None
    before = workspace.study
    workspace.set_study(replace(before, built=build(small_case(omega=3))))
    choose(workspace, 0)
    assert workspace.earlier is before


def test_the_own_plan_and_the_dispatched_scenario_are_saved_and_no_other_tab_reverts_them(tmp_path):
    here, there = two_tabs(tmp_path)
    shown, (first, *_, last) = here.study, small_study().front.plans
    here.set_study(shown.with_own(first).dispatching(2))
    saved = read_saved(Store(tmp_path).read(here.id), "saved")[1]
    assert (saved.own.plan, saved.own_chosen, saved.scenario) == (first, True, 2)

    assert not there.set_study(shown.with_own(last))
    there.set_study(there.study.with_own(last))
    choose(here, 0)
    assert (here.study.own.plan, here.study.own_chosen, here.study.chosen) == (last, False, 0)
