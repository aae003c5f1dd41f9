"""Where the files that ship beside the code are, and how to make a file in any folder.

`tempfile` is avoided for two faults on Windows. Where a folder's access list refuses new files it
tries two billion names (CPython 66305), and `os.access` does not see that list. And what is
made in one of its folders stays readable by its owner alone after it is moved out (CPython 118486).
"""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent

SHIPPED = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
"""Holds app.py, pages/ and sample_data/: a folder in the wheel, or the root of a checkout."""


def write_new(path: Path, content: bytes, *, private: bool = False) -> None:
    """Writes a whole file or none, and raises FileExistsError rather than replace one."""
    file = open(path, "xb", opener=partial(os.open, mode=0o600 if private else 0o666))  # noqa: SIM115
    try:
        with file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # a full disk may not say so until it is made to write
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def check_writable(folder: Path) -> None:
    """Raises OSError unless a file can be made in the folder."""
    probe = _unused_path(folder)
    probe.touch(exist_ok=False)
    probe.unlink()


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """A new folder with the permissions that `parent` passes on. It is removed afterwards."""
    folder = _unused_path(parent)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _unused_path(folder: Path) -> Path:
    return folder / f".gclrp-{secrets.token_hex(8)}"
