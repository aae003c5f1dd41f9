"""Every plan's scene, made while the server is idle, for assets/ahead.js to show at a click.

They are files, since Streamlit's store of media has no address for what is yet to be made. Each
tab's are in a folder that nobody can guess, which goes when the tab or its plans do.
"""

import gzip
import threading
import time
import weakref
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from itertools import chain, product
from pathlib import Path
from secrets import token_hex
from shutil import rmtree
from tempfile import TemporaryDirectory

from streamlit import runtime
from streamlit.components.v1 import declare_component

from gclrp.case import Study
from gclrp.report.map import Scene, plan_scene
from gclrp.report.map.web import scene_json
from gclrp.roads import ServerRoads
from gclrp.ui.background import is_busy

_MOST_BYTES = 50_000_000  # for a tab: 300 plans of 5,000 customers
_MOST_TIMED = 60
_PAUSE_SECONDS = 0.1
_one_at_a_time = threading.Lock()


class Scenes:
    """The scenes of a study's plans in its scenario. Those `wanted` are made ahead, in order."""

    def __init__(self, study: Study, wanted: Iterable[int]) -> None:
        self._study, self._room, self._name = study, _MOST_BYTES, token_hex(16)
        self._folder: Path | None = None
        self.address = ""  # of the files, from the map's frame
        shown = plan_scene(study.built, study.solution.plan, study.scenario)
        self.ground: Scene = replace(shown, areas=(), lines=(), dots=())
        self._last = study.solution.plan, scene_json(shown)
        if isinstance(study.built.case.roads, ServerRoads):  # each scene would put questions to it
            return
        with suppress(OSError):  # a click is then answered by the page alone
            folder = Path(_root().name, self._name)
            folder.mkdir(0o700, parents=True)
            weakref.finalize(self, rmtree, folder, ignore_errors=True)
            served = declare_component("scenes", path=folder.parent)
            self._folder, self.address = folder, f"../{served.name}/{self._name}/"
            work = weakref.ref(self), list(dict.fromkeys(wanted))
            threading.Thread(target=_make_ahead, args=work, daemon=True).start()

    def of(self, study: Study) -> str:
        """The `scene_json` of the plan that is shown, which may be the planner's own."""
        if self._last[0] is not (plan := study.solution.plan):
            self._last = plan, self._made(study) if study.own_chosen else self._kept(study.chosen)
        return self._last[1]

    def _made(self, study: Study) -> str:
        return scene_json(plan_scene(study.built, study.solution.plan, study.scenario))

    def _kept(self, index: int) -> str:
        """From its file, or else made and filed if there is room."""
        file = self._folder and self._folder / str(index)
        with suppress(OSError):
            if file:
                return gzip.decompress(file.read_bytes()).decode()
        text = self._made(self._study.choosing(index))
        if file and self._room > 0:
            partial = file.with_suffix(f".{threading.get_ident()}")
            try:
                self._room -= partial.write_bytes(gzip.compress(text.encode(), 3))
                partial.replace(file)
            except OSError:
                self._room = 0
        return text

    def _time(self, index: int) -> object:
        """The figures wait mostly for the plan's timetable, which the built case then keeps."""
        study = self._study
        return study.built.timetable(study.plans[index].plan, study.scenario)


@cache
def _root() -> TemporaryDirectory[str]:
    return TemporaryDirectory(prefix="gclrp-maps-", ignore_cleanup_errors=True)


def _make_ahead(held: weakref.ref[Scenes], wanted: list[int]) -> None:
    """It gives way to every page and job, and ends once nothing else holds the scenes."""
    steps = product([Scenes._kept], wanted), product([Scenes._time], wanted[:_MOST_TIMED])
    for step, index in chain(*steps):
        with _one_at_a_time:
            while is_busy():
                time.sleep(_PAUSE_SECONDS)
            if not (runtime.exists() and (scenes := held()) and scenes._room > 0):
                return
            step(scenes, index)
            del scenes
