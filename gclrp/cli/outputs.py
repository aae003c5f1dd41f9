"""The folder that a command writes to."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gclrp.errors import InputError


def prepare_folder(folder: Path, file_names: Iterable[str]) -> None:
    """Call it before a long run, so that none is wasted on results that cannot be written."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give --out a folder.")
    with _explained(folder, "Choose another folder for --out."):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    for path in (folder / name for name in file_names):
        with _explained(path, "Close it if it is open, or choose another folder for --out."):
            if path.exists():
                path.open("ab").close()


def write_file(path: Path, content: bytes) -> None:
    with _explained(path, "Check that it is not open, and that the disk has room."):
        path.write_bytes(content)


@contextmanager
def _explained(path: Path, remedy: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"Cannot write to {path}: {error.strerror}. {remedy}") from error
