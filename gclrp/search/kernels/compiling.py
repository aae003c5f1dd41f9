"""How kernels are compiled."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler import Compiler

from gclrp.search.kernels.caching import SealedFiles, cache_folder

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


_CACHE_FOLDER = cache_folder()
_ENTRY_FILES: list[SealedFiles] = []


def entry(function: Function) -> Function:
    """A kernel that Python calls. With no writable folder it is compiled anew in each process."""
    compiler = numba.njit(cache=_CACHE_FOLDER is not None, pipeline_class=_Compiler, **_OPTIONS)
    with _configured(CACHE_DIR=str(_CACHE_FOLDER or "")):
        compiled: Any = compiler(function)
    if _CACHE_FOLDER is not None:
        _ENTRY_FILES.append(SealedFiles(_CACHE_FOLDER, compiled._cache._impl.filename_base))
        compiled._cache._cache_file = _ENTRY_FILES[-1]
    return cast(Function, compiled)


def all_on_disk() -> bool:
    return bool(_ENTRY_FILES) and all(files.whole for files in _ENTRY_FILES)


def _widening(compiled: Any) -> Any:
    """numba would compile it again for each width of integer, and each constant, given to it."""
    template_for = compiled.get_call_template

    def widened(kind: Any) -> Any:
        return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)

    compiled.get_call_template = lambda args, named: template_for(tuple(map(widened, args)), named)
    return compiled


def kernel(function: Function) -> Function:
    """A kernel that other kernels call a few times an iteration."""
    return cast(Function, _widening(numba.njit(pipeline_class=_Compiler, **_INNER)(function)))


def inlined(function: Function) -> Function:
    """A kernel of the innermost loops, where a call would cost more than its work."""
    options: dict[str, Any] = _INNER | {"forceinline": True, "pipeline_class": _QuickCompiler}
    return cast(Function, _widening(numba.njit(**options)(function)))
