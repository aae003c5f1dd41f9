"""The cases in the server's memory. Tabs and jobs with the same id share one."""

import json
import threading
from collections.abc import Callable
from pathlib import Path
from weakref import WeakValueDictionary

from gclrp.case import Case, Study
from gclrp.case.saved import read_saved, write_saved
from gclrp.ui.background import Job
from gclrp.ui.storage import Store, new_id

# Weak, so that a case leaves memory with the last tab or job that uses it.
_in_memory: WeakValueDictionary[tuple[Path, str], "OpenCase"] = WeakValueDictionary()
_SAVING_DELAY_SECONDS = 0.5
# These steer the search or the choice among its plans, and change no plan's figures.
_NOT_INPUTS = ("search", "worth_per_tonne")


class OpenCase:
    """Every change is on disk before the call that makes it returns, but for a choice of plan."""

    def __init__(self, store: Store, case_id: str, case: Case, study: Study | None) -> None:
        self.store, self.id = store, case_id
        self.case, self.study = case, study
        self.earlier: Study | None = None  # the plans from before the last change of inputs
        self.jobs: dict[str, Job] = {}
        self.searched: Case | None = None  # as it was when the last search started
        self.tab_edits = 0  # how many edits tabs have made, as against jobs
        self.save_failure: str | None = None
        self.deleted = False
        self.is_from_format_1 = False
        self.editing = threading.RLock()  # held from reading the case to writing it back
        self._saving = threading.Lock()
        self._delayed_save: threading.Timer | None = None

    def change_case(self, change: Callable[[Case], Case]) -> None:
        """For a job: the case may have been edited since it began."""
        with self.editing:
            self.set_case(change(self.case))

    def set_case(self, case: Case) -> None:
        self.case = case
        self.save()

    def set_study(self, study: Study | None) -> None:
        with self.editing:
            old, self.study = self.study, study
            if old and not (study and same_inputs(old.built.case, study.built.case)):
                self.earlier = old
        if old and study and _same_plans(old, study):
            self._save_soon()  # so that a click on the chart never waits for the disk
        else:
            self.save()

    def _save_soon(self) -> None:
        if self._delayed_save:
            self._delayed_save.cancel()
        self._delayed_save = threading.Timer(_SAVING_DELAY_SECONDS, self.save)
        self._delayed_save.daemon = False  # a server that is stopped waits for it
        self._delayed_save.start()

    def save(self) -> None:
        with self._saving:
            if self.deleted:
                return
            try:
                self.store.write(self.id, write_saved(self.case, self.study))
                self.save_failure = None
            except OSError as error:
                self.save_failure = error.strerror or type(error).__name__

    def close_for_good(self) -> None:
        with self._saving:
            self.deleted = True
        for job in list(self.jobs.values()):
            job.stop()


def same_inputs(one: Case, other: Case) -> bool:
    """Whether the plans for one case are the plans for the other."""
    return one is other or _inputs(one) == _inputs(other)


def _inputs(case: Case) -> tuple[object, ...]:
    assumptions = {name: value for name, value in case.settings if name not in _NOT_INPUTS}
    return case.planar, case.depots, case.customers, case.roads, assumptions


def _same_plans(one: Study, other: Study) -> bool:
    return one.front is other.front and one.own is other.own


def create(store: Store, case: Case, study: Study | None = None) -> OpenCase:
    """It reaches the disk with its first change, so that a mere visit leaves nothing behind."""
    opened = OpenCase(store, new_id(), case, study)
    _in_memory[store.folder, opened.id] = opened
    return opened


def find(store: Store, case_id: str) -> OpenCase | None:
    """Raises InputError if the case's file is damaged."""
    if opened := _in_memory.get((store.folder, case_id)):
        return opened
    content = store.read(case_id)
    if content is None:
        return None
    opened = OpenCase(store, case_id, *read_saved(content, "The case saved under this link"))
    opened.is_from_format_1 = is_format_1(opened.case, content)
    return _in_memory.setdefault((store.folder, case_id), opened)


def is_format_1(case: Case, content: bytes) -> bool:
    """Of a file that has been read as this case. Every such case has the paper's rule for trips."""
    return case.settings.trips == "fixed" and json.loads(content)["version"] == 1


def delete(store: Store, case_id: str) -> None:
    if opened := _in_memory.pop((store.folder, case_id), None):
        opened.close_for_good()
    store.delete(case_id)
