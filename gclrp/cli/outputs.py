"""The folder that a command writes to. It gets all of a result or none, and loses nothing."""

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from gclrp.cli.authorship import RECORD, Authorship
from gclrp.errors import InputError
from gclrp.folders import check_writable, scratch_folder, write_new

_CAUSES = {
    "input": "is an input of this command",
    "edited": "has been changed since gclrp wrote it",
    "other": "is not known to be a file that gclrp wrote",
}


def input_paths(options: object) -> list[Path]:
    """Every file that a dataclass of options names."""
    values = (v for given in vars(options).values() for v in _each(given))
    return [Path(v) for v in values if isinstance(v, str | Path) and os.path.isfile(v)]  # noqa: PTH113


def _each(given: object) -> Iterable[object]:
    return given if isinstance(given, list | tuple) else [given]


@dataclass(frozen=True)
class OutputFolder:
    path: Path
    names: tuple[str, ...]
    inputs: tuple[Path, ...]
    outdated: tuple[str, ...]
    renewed: Path | None

    @classmethod
    def prepare(
        cls,
        path: Path,
        names: Iterable[str],
        inputs: Iterable[Path] = (),
        *,
        outdated: Iterable[str] = (),
        renewed: Path | None = None,
    ) -> "OutputFolder":
        """Call it before a long run, so that none is wasted on results that cannot be written.

        `outdated` names files of an earlier result that this one has no successor to.
        `renewed` is the one input that may be replaced: a saved case, by its own next version.
        """
        folder = cls(path, tuple(names), tuple(inputs), tuple(outdated), renewed)
        with _explained(path, "Choose another folder for --out."):
            if path.is_file():
                raise InputError(f"{path} is a file. Give --out a folder.")
            path.mkdir(parents=True, exist_ok=True)
            check_writable(path)
        folder._in_the_way()
        return folder

    def write(self, files: Mapping[str, bytes]) -> None:
        """Everything is on the disk, in a folder of its own, before the first file is replaced."""
        old = self._in_the_way()  # again, as one may have been edited during the run
        remedy = "Nothing was changed. Check that the disk has room, and that no file is open."
        with _interruptions() as interrupted, _explained(self.path, remedy):
            new = {RECORD: Authorship(self.path).record_with(files), **files}
            old += [RECORD] if (self.path / RECORD).exists() else []
            with scratch_folder(self.path) as staging:
                for name, content in new.items():
                    write_new(staging / name, content)
                for name in old:
                    _keep(self.path / name, staging / f"{name}.old")
                if interrupted.is_set():
                    raise KeyboardInterrupt
                self._swap(staging, [*new], old)

    def _swap(self, staging: Path, new: list[str], old: list[str]) -> None:
        touched = []
        try:
            for name in dict.fromkeys([*new, *old]):
                if name in new:
                    (staging / name).replace(self.path / name)
                else:
                    (self.path / name).unlink()
                touched.append(name)
        except BaseException:
            for name in reversed(touched):
                if name in old:
                    (staging / f"{name}.old").replace(self.path / name)
                else:
                    (self.path / name).unlink()
            raise

    def _in_the_way(self) -> list[str]:
        """The files that will be replaced or removed. It refuses if any of them must not be."""
        authorship, old, faults = Authorship(self.path), [], []
        for name in (*self.names, *self.outdated):
            if not os.path.lexists(path := self.path / name):
                continue
            with _explained(path, "Close it if it is open, or choose another folder for --out."):
                origin = self._origin(path, authorship)
                if origin == "gclrp":
                    path.open("ab").close()
                    old.append(name)
                elif name in self.names or authorship.of(name) != "other":
                    faults.append(f"{path} {_CAUSES[origin]}.")
        if faults:
            them = "it" if len(faults) == 1 else "them"
            advice = f"Choose another folder for --out, or move {them} out of this one."
            raise InputError("\n".join([*faults, f"Nothing was written over. {advice}"]))
        return old

    def _origin(self, path: Path, authorship: Authorship) -> str:
        if any(_same(path, given) for given in self.inputs):
            return "input"
        if self.renewed and _same(path, self.renewed):
            return "gclrp" if path.name.endswith(".gclrp.json") else "input"
        return authorship.of(path.name)


def _same(one: Path, other: Path) -> bool:
    """By whatever link or spelling."""
    return one.exists() and other.exists() and one.samefile(other)


def _keep(path: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(path)
    except OSError:  # memory sticks and some network drives have no links
        shutil.copy2(path, copy)


@contextmanager
def _interruptions() -> Iterator[threading.Event]:
    """Only notes them, so that none can come between two files."""
    interrupted = threading.Event()
    can_listen = threading.current_thread() is threading.main_thread()
    signals = (signal.SIGINT, signal.SIGTERM) if can_listen else ()
    before = {number: signal.signal(number, lambda *_: interrupted.set()) for number in signals}
    try:
        yield interrupted
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def _explained(path: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {path}: {error.strerror or error}. {remedy}") from error
