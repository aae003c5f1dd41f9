"""The folder of autosaved cases: a saved-case file for each, named by an unguessable id."""

import os
import re
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path

from gclrp.case.saved import SUFFIX
from gclrp.folders import write_new
from gclrp.ui.hosting import Limits, is_shared, server_limits

_ID = re.compile(r"[0-9a-f]{32}")
_PARTIAL, _HISTORY = ".partial", ".history"
_SECONDS_A_DAY = 86_400
_LONGEST_WRITE_SECONDS = 3_600


def new_id() -> str:
    return secrets.token_hex(16)


@dataclass(frozen=True)
class Store:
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
    """Visitors' cases are kept apart from those of the machine's owner, which never expire."""
    root = Path(os.environ.get("GCLRP_DATA_DIR") or user_data_path("gclrp", appauthor=False))
    return Store(root / "visitors", server_limits()) if is_shared() else Store(root / "cases")
