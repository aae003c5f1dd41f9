"""The cases on the server's disk and in its memory. Tabs and jobs with the same id share one."""

import json
import os
import re
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from weakref import WeakValueDictionary

from platformdirs import user_data_path

from gclrp.case import Case, Study
from gclrp.case.case import same_inputs, with_settings
from gclrp.case.edits.history import History
from gclrp.case.saved import SUFFIX, read_saved, write_saved
from gclrp.folders import write_new
from gclrp.report.changes import change_label, plans_label
from gclrp.ui.background import Job, Limits, is_shared, server_limits

_ID = re.compile(r"[0-9a-f]{32}")
_PARTIAL, _HISTORY = ".partial", ".history"
_SECONDS_A_DAY = 86_400
_LONGEST_WRITE_SECONDS = 3_600
_SAVING_DELAY_SECONDS = 0.5

# Weak, so that a case leaves memory with the last tab or job that uses it.
_in_memory: WeakValueDictionary[tuple[Path, str], "OpenCase"] = WeakValueDictionary()


def new_id() -> str:
    """A case's id. It cannot be guessed, since whoever has it can open the case."""
    return secrets.token_hex(16)


@dataclass(frozen=True)
class Store:
    """A folder of saved cases, each under its id and with its history beside it."""

    folder: Path
    limits: Limits | None = None  # without them nothing is ever thrown away

    def read(self, case_id: str) -> bytes | None:
        """The saved file, or None if the id, which anyone can type, names none."""
        if not _ID.fullmatch(case_id):
            return None
        try:
            content = self.path(case_id).read_bytes()
        except OSError:
            return None
        if self.limits:
            with suppress(OSError):
                os.utime(self.path(case_id))  # a case that is still read is not old
        return content

    def read_history(self, case_id: str) -> bytes:
        """What is kept beside a saved case so that its changes can be undone. It may be empty."""
        try:
            return self._history_path(self.path(case_id)).read_bytes()
        except OSError:
            return b""

    def write(self, case_id: str, content: bytes, history: bytes = b"") -> None:
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._replace(self.path(case_id), content)
        if history:
            self._replace(self._history_path(self.path(case_id)), history)
        self.tidy()

    def _replace(self, path: Path, content: bytes) -> None:
        """Atomic: a crash leaves the old file or the new one, never a part of either."""
        staged = self.folder / f"{new_id()}{_PARTIAL}"
        write_new(staged, content, private=True)
        try:
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)

    def delete(self, case_id: str) -> None:
        self._remove(self.path(case_id))

    def _remove(self, path: Path) -> None:
        path.unlink(missing_ok=True)
        self._history_path(path).unlink(missing_ok=True)

    def _history_path(self, path: Path) -> Path:
        return path.with_name(path.name.removesuffix(SUFFIX) + _HISTORY)

    def saved_at(self) -> dict[str, float]:
        """When each case was last saved, by id, latest first."""
        ids = ((path.name.removesuffix(SUFFIX), stat) for path, stat in self._files(SUFFIX))
        return {case_id: stat.st_mtime for case_id, stat in ids if _ID.fullmatch(case_id)}

    def tidy(self) -> None:
        """Removes what a crash left half written, and the cases beyond a server's bounds."""
        now = time.time()
        for path, stat in self._files(_PARTIAL):
            if now - stat.st_mtime > _LONGEST_WRITE_SECONDS:
                path.unlink(missing_ok=True)
        if self.limits is None:
            return
        room = self.limits.keep_megabytes * 1_000_000
        for rank, (path, stat) in enumerate(self._files(SUFFIX)):
            room -= stat.st_size
            if now - stat.st_mtime > self.limits.keep_days * _SECONDS_A_DAY or (rank and room < 0):
                self._remove(path)
        for rank, (path, stat) in enumerate(self._files(_HISTORY)):  # never at the cost of a case
            room -= stat.st_size
            if rank and room < 0:
                path.unlink(missing_ok=True)

    def path(self, case_id: str) -> Path:
        return self.folder / f"{case_id}{SUFFIX}"

    def _files(self, suffix: str) -> list[tuple[Path, os.stat_result]]:
        files = []
        for path in self.folder.glob(f"*{suffix}"):
            with suppress(FileNotFoundError):  # another thread has just removed it
                files.append((path, path.stat()))
        return sorted(files, key=lambda file: -file[1].st_mtime)


def current_store() -> Store:
    """The store of this server's visitors, or that of the machine's owner, which never expires."""
    root = Path(os.environ.get("GCLRP_DATA_DIR") or user_data_path("gclrp", appauthor=False))
    return Store(root / "visitors", server_limits()) if is_shared() else Store(root / "cases")


class OpenCase:
    """A case in memory with its plans, history and jobs.

    Every change is on disk before the call that makes it returns, but for a choice of plan.
    """

    def __init__(self, store: Store, case_id: str, case: Case, study: Study | None) -> None:
        self.store, self.id = store, case_id
        self.case, self.study = case, _following(study, case)
        self.history = History()
        self.earlier: Study | None = None  # the plans from before the last change of inputs
        self.jobs: dict[str, Job] = {}
        self.searched: Case | None = None  # as it was when the last search started
        self.lost_a_search = False  # to a restart of the server
        self.declined: set[str] = set()  # the settings that are not to be offered again
        self.tab_edits = 0  # how many edits tabs have made, as against jobs
        self.save_failure: str | None = None
        self.deleted = False
        self.is_from_format_1 = False
        self.editing = threading.RLock()  # held from reading the case to writing it back
        self._saving = threading.Lock()
        self._delayed_save: threading.Timer | None = None

    def change_case(self, change: Callable[[Case], Case]) -> None:
        """Changes the case as it is by now. For a job, since it may have been edited meanwhile."""
        with self.editing:
            self.set_case(change(self.case))

    def set_case(self, case: Case, study: Study | None = None, label: str = "") -> None:
        """Takes the case as one step of the history. A `study` changes the plans in that step."""
        with self.editing:
            study = study or self.study
            if case is self.case:
                label = label or plans_label(self.study, study)
            label = label or change_label(self.case, case)
            self.history.record(label, (self.case, self.study), (case, study))
            self._become(case, study)

    def set_study(self, study: Study | None) -> None:
        """Takes a search's plans. It is no step of the history, so no undo can take them away."""
        with self.editing:
            self.history.keep_the_plans()
            self._become(self.case, study)

    def undo(self) -> None:
        with self.editing:
            self._become(*self.history.undo(self.case, self.study))

    def redo(self) -> None:
        with self.editing:
            self._become(*self.history.redo(self.case, self.study))

    def note_search(self, is_running: bool) -> None:
        """Saves whether a search runs, so that the planner is told if a restart ends it."""
        self.history.is_searching, self.lost_a_search = is_running, False
        self.save()

    def _become(self, case: Case, study: Study | None) -> None:
        old, is_same_case = self.study, case is self.case
        self.case, self.study = case, _following(study, case)
        if old and not (study and same_inputs(old.built.case, study.built.case)):
            self.earlier = old
        if is_same_case and old and study and same_plans(old, study):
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
        with self.editing, self._saving:
            if self.deleted:
                return
            try:
                content = write_saved(self.case, self.study)
                self.store.write(self.id, content, self.history.written(content))
                self.save_failure = None
            except OSError as error:
                self.save_failure = error.strerror or type(error).__name__

    def close_for_good(self) -> None:
        with self._saving:
            self.deleted = True
        for job in list(self.jobs.values()):
            job.stop()


def create(store: Store, case: Case, study: Study | None = None) -> OpenCase:
    """Opens a case under a new id. It is saved at its first change, so a visit leaves nothing."""
    opened = OpenCase(store, new_id(), case, study)
    _in_memory[store.folder, opened.id] = opened
    return opened


def find(store: Store, case_id: str) -> OpenCase | None:
    """The case of this id, from memory or disk, or None. Raises InputError if it is damaged."""
    if opened := _in_memory.get((store.folder, case_id)):
        return opened
    content = store.read(case_id)
    if content is None:
        return None
    opened = OpenCase(store, case_id, *read_saved(content, "The case saved under this link"))
    opened.is_from_format_1 = is_format_1(opened.case, content)
    history = opened.history = History.read(store.read_history(case_id), content)
    opened.lost_a_search, history.is_searching = history.is_searching, False
    return _in_memory.setdefault((store.folder, case_id), opened)


def delete(store: Store, case_id: str) -> None:
    """Stops the case's jobs, and removes it from memory and disk."""
    if opened := _in_memory.pop((store.folder, case_id), None):
        opened.close_for_good()
    store.delete(case_id)


def same_plans(one: Study, other: Study) -> bool:
    """Whether two studies hold the very same plans, whichever of them is chosen."""
    return one.front is other.front and one.own is other.own


def is_format_1(case: Case, content: bytes) -> bool:
    """Whether the file that was read as this case is of format 1, which always has fixed trips."""
    return case.settings.trips == "fixed" and json.loads(content)["version"] == 1


def _following(study: Study | None, case: Case) -> Study | None:
    """The plans under the case's present name, and with all else of it that is no input."""
    if study is None or study.built.case is case or study.built.case == case:
        return study
    was, now = study.built.case.settings, case.settings
    is_same_money = (was.prices.currency, was.prices.rate) == (now.prices.currency, now.prices.rate)
    values = [(one.worth_per_tonne, one.prices.shortage_per_tonne) for one in (was, now)]
    if is_same_money and values[0] != values[1]:
        study = study.valuing_like(case)
    solved = study.built.case
    if not same_inputs(solved, case):
        if (solved.name, solved.customer_word) == (case.name, case.customer_word):
            return study
        case = solved.changed(name=case.name, customer_word=case.customer_word)
    elif now.afforded != was.afforded:
        case = with_settings(case, afforded=was.afforded)
    return replace(study, built=replace(study.built, case=case))
