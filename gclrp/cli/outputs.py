"""The folder that a command writes to. It gets all of a result or none, and loses nothing."""

import hashlib
import io
import json
import os
import re
import shutil
import signal
import threading
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

from gclrp.errors import InputError
from gclrp.folders import check_writable, scratch_folder, write_new
from gclrp.words import agreeing

RECORD = ".gclrp-written.json"

_Origin = Literal["gclrp", "edited", "other"]

_BOM = b"\xef\xbb\xbf"
_ZIPPED_FROM_MEMORY = 0o600 << 16  # the permissions of a member that was never a file
_OWN_PDF = rb"(?s)%PDF(?!.*%%EOF.*%%EOF).*/Author ?\(gclrp[^)]*\)\s*/Creator ?\(Typst"
# What a file starts with or holds, which a program that saves it again would not keep.
_SIGNATURES = {
    "case.gclrp.json": rb'\{"format":"gclrp","version":\d+,"written_by":"gclrp [^\n]*\Z',
    "plan.geojson": rb'\{"type": "FeatureCollection", "description": [^\n]*"kind": "route"[^\n]*\Z',
    "routes.gpx": rb"<\?xml [^\n]*\n<gpx version=\"1\.1\" creator=\"gclrp ",
    "map.html": rb"(?s)<!DOCTYPE html>.*gclrp\.sceneLayer\(.*</html>\Z",
    "briefing.pdf": _OWN_PDF,
    "report.pdf": _OWN_PDF,
    "sweep.csv": _BOM
    + rb"parameter,value,feasible,plans,[^\n]*\r\n([^\n]*,(yes|no),[^\n]*\r\n)+\Z",
    "taguchi_trials.csv": _BOM + rb"[^\n]*,mean,signal_to_noise\r\n([^\n]*\r\n){27}\Z",
    "taguchi_effects.csv": _BOM + rb"factor,level,mean,signal_to_noise\r\n([^\n]*\r\n){12}\Z",
    "taguchi_means.png": rb"(?s)\x89PNG.{,100}Software\0(Matplotlib|gclrp )",
    "taguchi_signal_to_noise.png": rb"(?s)\x89PNG.{,100}Software\0(Matplotlib|gclrp )",
}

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
    """The folder of --out: `prepare` checks it before the run, and `write` fills it after."""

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
        """Makes the folder, or raises InputError if files of these names cannot be put in it.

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
        """Writes every file or none: all are on the disk before the first is replaced."""
        old = self._in_the_way()  # again, as one may have been edited during the run
        remedy = "Nothing was changed. Check that the disk has room, and that no file is open."
        with _interruptions() as interrupted, _explained(self.path, remedy):
            new = {RECORD: _Authorship(self.path).record_with(files), **files}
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
        authorship, old, faults = _Authorship(self.path), [], []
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
            them = agreeing(len(faults), "it", "them")
            advice = f"Choose another folder for --out, or move {them} out of this one."
            raise InputError("\n".join([*faults, f"Nothing was written over. {advice}"]))
        return old

    def _origin(self, path: Path, authorship: "_Authorship") -> str:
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


@dataclass(frozen=True, eq=False)
class _Authorship:
    """Who wrote each file of a folder, as it is at this moment: make another after any wait."""

    folder: Path

    def of(self, name: str) -> _Origin:
        path = self.folder / name
        if not path.is_file():
            return "other"
        content = path.read_bytes()
        if _digest(content) in self._record.get(name, ()) or content == self._zipped.get(name):
            return "gclrp"
        if name in self._record or name in self._zipped:
            return "edited"
        return "gclrp" if self._shows_itself(name, content) else "other"

    def record_with(self, files: Mapping[str, bytes]) -> bytes:
        """The record with these files. Outgoing digests stay, lest a power cut lock anyone out."""
        record = {name: own for name, own in self._record.items() if (self.folder / name).exists()}
        for name, content in files.items():
            path = self.folder / name
            outgoing = [_digest(path.read_bytes())] if path.is_file() else []
            record[name] = [_digest(content), *outgoing]
        return json.dumps(record, indent=1).encode()

    @cached_property
    def _record(self) -> dict[str, list[str]]:
        try:
            record = json.loads((self.folder / RECORD).read_bytes())
            return {name: list(digests) for name, digests in record.items()}
        except (OSError, ValueError, TypeError, AttributeError):
            return {}

    @cached_property
    def _zipped(self) -> dict[str, bytes]:
        """A plan's tables.zip holds each of its CSV files as it was written."""
        path = self.folder / "tables.zip"
        tables = _members(path.read_bytes()) if path.is_file() else {}
        return tables if tables.get("front.csv", b"").startswith(_BOM + b"plan,cost,risk,") else {}

    def _shows_itself(self, name: str, content: bytes) -> bool:
        if name == "tables.zip":
            return bool(self._zipped)
        if name == "plan.xlsx":
            parts = _members(content, only_from_memory=False)
            never_saved_again = b"<dc:creator></dc:creator><cp:lastModifiedBy></"
            return never_saved_again in parts.get("docProps/core.xml", b"") and (
                b"<t>gclrp " in parts.get("xl/sharedStrings.xml", b"")
            )
        if name == "case.gclrp.json" and not self._zipped:
            return False  # on its own it is someone's saved work, and no part of an export
        return name in _SIGNATURES and re.match(_SIGNATURES[name], content) is not None


def _members(content: bytes, only_from_memory: bool = True) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            if only_from_memory and any(m.external_attr != _ZIPPED_FROM_MEMORY for m in members):
                return {}
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
