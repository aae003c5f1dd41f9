import gc

from gclrp.case import SearchSettings
from gclrp.ui import open_cases
from gclrp.ui.storage import Store
from gclrp.ui.workspace import Workspace
from tests.cases import small_case, small_study


def solved_workspace(folder):
    return Workspace(open_cases.create(Store(folder), small_case(), small_study()))


def test_every_change_is_on_disk_and_unused_cases_leave_memory(tmp_path):
    workspace = solved_workspace(tmp_path)
    assert not list(tmp_path.iterdir())
    workspace.set_case(small_case(omega=3))
    workspace.choose(len(small_study().front) - 1)
    case_id, in_memory = workspace.id, workspace.study
    del workspace
    gc.collect()

    found = open_cases.find(Store(tmp_path), case_id)
    assert found.study is not in_memory
    assert (found.case, found.study.solution) == (small_case(omega=3), small_study().front[-1])


def test_plans_are_stale_only_while_their_inputs_differ(tmp_path):
    workspace = solved_workspace(tmp_path)
    workspace.set_case(small_case(search=SearchSettings(seed=9)).changed(name="Renamed"))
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
