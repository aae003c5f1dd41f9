"""Where the kernels' machine code is kept, and how a damaged copy is told from a whole one."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.caching import IndexDataCacheFile

from gclrp.folders import check_writable

_SEAL = hashlib.sha256().digest_size


def cache_folder() -> Path | None:
    """Named for all the kernels' source: numba's own key misses a change in a called file."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gclrp")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # numba tests its own subfolder with `tempfile`, which on Windows hangs if it is refused.
        for each in (folder, *filter(Path.is_dir, folder.iterdir())):
            check_writable(each)
    except OSError:
        return None
    return folder


def _is_whole(path: Path) -> bool:
    try:
        content = path.read_bytes()
    except OSError:
        return False
    return hashlib.sha256(content[:-_SEAL]).digest() == content[-_SEAL:]


class SealedFiles(IndexDataCacheFile):
    """numba's files for one kernel, each ending in its checksum. A damaged one counts as missing.

    numba itself would run whatever a full disk or a power cut had left there.
    """

    def __init__(self, folder: Path, name: str) -> None:
        super().__init__(str(folder), name, source_stamp=folder.name)
        self._folder, self._name = folder, name

    @property
    def whole(self) -> bool:
        code = list(self._folder.glob(f"{self._name}.*.nbc"))
        return bool(code) and all(map(_is_whole, [Path(self._index_path), *code]))

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk costs only the time to compile again
            super().save(key, data)

    def _load_index(self) -> Any:
        return super()._load_index() if _is_whole(Path(self._index_path)) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_whole(self._folder / name) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[BytesIO]:
        yield (buffer := BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(buffer.getvalue() + hashlib.sha256(buffer.getvalue()).digest())
