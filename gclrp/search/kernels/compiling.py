"""How kernels are compiled, and where the machine code is kept."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt), threads that share an array do not fight over its counter.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Changes numba's global settings for a moment, and gives the calling program its own back."""
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


class _Compiler(Compiler):
    """Our loops are a few steps long: vectorising them slows both the compiler and the walk."""

    level = 2

    def compile_extra(self, func: Any) -> Any:
        with _configured(OPT=self.level, LOOP_VECTORIZE=False):
            return super().compile_extra(func)


class _QuickCompiler(_Compiler):
    """For code that is optimised again wherever it is inlined."""

    level = 1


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
    compiled = numba.njit(cache=_CACHE_FOLDER is not None, pipeline_class=_Compiler, **_OPTIONS)
    with _configured(CACHE_DIR=str(_CACHE_FOLDER or "")):
        return cast(Function, compiled(function))


def is_on_disk(compiled: Any) -> bool:
    folder = compiled.stats.cache_path
    return bool(folder) and any(Path(folder).glob(f"*.{compiled.__name__}-*.nbc"))


def kernel(function: Function) -> Function:
    """A kernel that other kernels call a few times an iteration."""
    return cast(Function, numba.njit(pipeline_class=_Compiler, **_INNER)(function))


def inlined(function: Function) -> Function:
    """A kernel of the innermost loops, where a call would cost more than its work."""
    options: dict[str, Any] = _INNER | {"forceinline": True, "pipeline_class": _QuickCompiler}
    return cast(Function, numba.njit(**options)(function))
