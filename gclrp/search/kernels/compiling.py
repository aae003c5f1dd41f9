"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt), threads that share an array do not fight over its counter.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER = _OPTIONS | {"no_cpython_wrapper": True}


def _cache_folder() -> Path | None:
    """Named for all the kernels' source: numba's own key misses a change in a called file."""
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("gclrp")
    folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


_CACHE_FOLDER = _cache_folder()


def entry(function: Function) -> Function:
    """A kernel that Python calls. With no writable folder it is compiled anew in each process."""
    config: Any = numba.config
    host_setting = config.CACHE_DIR
    config.CACHE_DIR = str(_CACHE_FOLDER or "")
    try:
        return cast(Function, numba.njit(cache=_CACHE_FOLDER is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = host_setting


def is_on_disk(compiled: Any) -> bool:
    folder = compiled.stats.cache_path
    return bool(folder) and any(Path(folder).glob(f"*.{compiled.__name__}-*.nbc"))


def kernel(function: Function) -> Function:
    """A kernel that other kernels call a few times an iteration."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    """A kernel of the innermost loops, where passing its arrays would cost more than its work."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
