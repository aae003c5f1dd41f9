"""The cases in the server's memory. Tabs and jobs with the same id share one."""

import threading
from pathlib import Path
from weakref import WeakValueDictionary

from gclrp.case import Case, Study
from gclrp.case.saved import read_saved, write_saved
from gclrp.ui.background import Job
from gclrp.ui.storage import Store, new_id

# Weak, so that a case leaves memory with the last tab or job that uses it.
_in_memory: WeakValueDictionary[tuple[Path, str], "OpenCase"] = WeakValueDictionary()


class OpenCase:
    """Every change is on disk before the call that makes it returns."""

    def __init__(self, store: Store, case_id: str, case: Case, study: Study | None) -> None:
        self.store, self.id = store, case_id
        self.case, self.study = case, study
        self.jobs: dict[str, Job] = {}
        self.searched: Case | None = None  # as it was when the last search started
        self.save_failure: str | None = None
        self.deleted = False
        self._saving = threading.Lock()

    def set_case(self, case: Case) -> None:
        self.case = case
        self.save()

    def set_study(self, study: Study | None) -> None:
        self.study = study
        self.save()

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
    return _in_memory.setdefault((store.folder, case_id), opened)


def delete(store: Store, case_id: str) -> None:
    if opened := _in_memory.pop((store.folder, case_id), None):
        opened.close_for_good()
    store.delete(case_id)
