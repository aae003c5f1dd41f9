"""Which files of a folder are gclrp's own, and still as it wrote them.

A folder's record gives the digest of each file written there. Where there is none, as in a folder
of release 0.1.0 or an unpacked download, the files must show by their content whose they are.
"""

import hashlib
import io
import json
import re
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

RECORD = ".gclrp-written.json"

Origin = Literal["gclrp", "edited", "other"]

_BOM = b"\xef\xbb\xbf"
_ZIPPED_FROM_MEMORY = 0o600 << 16  # the permissions of a member that was never a file
# What a file starts with or holds, which a program that saves it again would not keep.
_SIGNATURES = {
    "case.gclrp.json": rb'\{"format":"gclrp","version":\d+,"written_by":"gclrp [^\n]*\Z',
    "plan.geojson": rb'\{"type": "FeatureCollection", "description": [^\n]*"kind": "route"[^\n]*\Z',
    "routes.gpx": rb"<\?xml [^\n]*\n<gpx version=\"1\.1\" creator=\"gclrp ",
    "map.html": rb"(?s)<!DOCTYPE html>.*gclrp\.sceneLayer\(.*</html>\Z",
    "report.pdf": rb"(?s)%PDF(?!.*%%EOF.*%%EOF).*/Author ?\(gclrp[^)]*\)\s*/Creator ?\(Typst",
    "sweep.csv": _BOM
    + rb"parameter,value,feasible,plans,[^\n]*\r\n([^\n]*,(yes|no),[^\n]*\r\n)+\Z",
    "taguchi_trials.csv": _BOM + rb"[^\n]*,mean,signal_to_noise\r\n([^\n]*\r\n){27}\Z",
    "taguchi_effects.csv": _BOM + rb"factor,level,mean,signal_to_noise\r\n([^\n]*\r\n){12}\Z",
    "taguchi_means.png": rb"(?s)\x89PNG.{,100}Software\0Matplotlib",
    "taguchi_signal_to_noise.png": rb"(?s)\x89PNG.{,100}Software\0Matplotlib",
}


@dataclass(frozen=True, eq=False)
class Authorship:
    """A folder as it is now: make another after any wait."""

    folder: Path

    def of(self, name: str) -> Origin:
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
        """The outgoing digests stay, so that a power cut between two files locks nobody out."""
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
