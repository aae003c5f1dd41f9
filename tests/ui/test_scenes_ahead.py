import gc
import gzip
import threading
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from gclrp.report.map import plan_scene
from gclrp.report.map.web import scene_json
from gclrp.ui.plans import ahead
from tests.report.studies import relief_study


@pytest.fixture
def made_ahead(monkeypatch, tmp_path):
    monkeypatch.setattr(ahead, "_root", lambda: SimpleNamespace(name=tmp_path / "maps"))
    monkeypatch.setattr(ahead, "runtime", SimpleNamespace(exists=lambda: True))
    monkeypatch.setattr(ahead, "is_busy", lambda: False)

    def make(study):
        others = set(threading.enumerate())
        scenes = ahead.Scenes(study, range(len(study.plans)))
        for thread in set(threading.enumerate()) - others:
            thread.join()
        return scenes, tmp_path / "maps" / Path(scenes.address).name

    return make


def drawn(study):
    return scene_json(plan_scene(study.built, study.solution.plan, study.scenario))


def test_each_plan_is_filed_in_its_scenario_for_one_tab_and_goes_with_it(made_ahead):
    study = relief_study().dispatching(1)
    scenes, folder = made_ahead(study)
    for index in range(len(study.plans)):
        shown = study.choosing(index)
        filed = gzip.decompress((folder / str(index)).read_bytes()).decode()
        assert filed == scenes.of(shown) == drawn(shown)
    own = replace(study, own=study.plans[1], own_chosen=True)
    assert scenes.of(study) != scenes.of(own) == drawn(own)
    assert made_ahead(study)[1] != folder
    del scenes
    gc.collect()
    assert not folder.exists()


def test_a_plan_that_there_is_no_room_for_is_still_shown(made_ahead, monkeypatch):
    monkeypatch.setattr(ahead, "_MOST_BYTES", 1)
    study = relief_study()
    scenes, folder = made_ahead(study)
    assert scenes.of(study.choosing(1)) == drawn(study.choosing(1))
    assert [file.name for file in folder.iterdir()] == ["0"]


def test_plans_are_shown_where_no_file_can_be_written(made_ahead, tmp_path):
    (tmp_path / "maps").touch()
    study = relief_study()
    scenes, _ = made_ahead(study)
    assert (scenes.address, scenes.of(study.choosing(1))) == ("", drawn(study.choosing(1)))
