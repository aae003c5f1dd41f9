"""How kernels are compiled and cached. Mark each one `@entry`, `@kernel` or `@inlined`."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite.binding import Linkage
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock

from gclrp.folders import check_writable

_SEAL = hashlib.sha256().digest_size
_SOURCES = (
    *("search/kernels/*.py", "roads/*_kernels.py", "*/*/*kernels.py"),
    *("model/clock.py", "model/front.py", "model/problem.py"),  # their constants are compiled in
)

Function = TypeVar("Function", bound=Callable[..., Any])

# Without reference counting (_nrt), threads that share an array do not fight over its counter.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def cache_folder() -> Path | None:
    """The folder for compiled kernels, or None if it cannot be written.

    It is named for all the kernels' source: numba's own key misses a change in a called file.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    here = Path(__file__)
    for source in (here, *(path for at in _SOURCES for path in sorted(here.parent.glob(at)))):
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


@contextmanager
def _configured(**settings: Any) -> Iterator[None]:
    """Changes numba's global settings for a moment, and gives the calling program its own back."""
    before = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


class _InnerCode(JITCodeLibrary):
    """A kernel that only kernels call. It notes its callees, and leaves linking them to the entry.

    numba would link and optimise them all over again at every level of the calls.
    """

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.callees: dict[Any, None] = {}

    def add_linking_library(self, library: Any) -> None:
        self.callees[library] = None

    def add_ir_module(self, ir_module: Any) -> None:
        for function in ir_module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
        super().add_ir_module(ir_module)

    def _verify_declare_only_symbols(self) -> None:
        pass


class _EntryCode(JITCodeLibrary):
    """A kernel that Python calls, with its own copy of every kernel under it."""

    def add_linking_library(self, library: Any) -> None:
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for callee in getattr(library, "callees", ()):
                self.add_linking_library(callee)

    def _optimize_final_module(self) -> None:
        # A process that has just compiled also holds each callee as it was before linking, two to
        # four times as slow. Calls would go to that one, unless the entry's copy is private.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _Compiler(Compiler):
    """Our loops are a few steps long: vectorising them slows both the compiler and the walk."""

    level, code = 2, cast(Any, _EntryCode)

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.code(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        with _configured(OPT=self.level, LOOP_VECTORIZE=False):
            return super().compile_extra(func)


class _InnerCompiler(_Compiler):
    level, code = 1, _InnerCode


_CACHE_FOLDER = cache_folder()
_ENTRY_FILES: dict[str, SealedFiles] = {}  # by the kernel's full name


def entry(function: Function) -> Function:
    """A kernel that Python calls. With no writable folder it is compiled anew in each process."""
    compiler = numba.njit(cache=_CACHE_FOLDER is not None, pipeline_class=_Compiler, **_OPTIONS)
    # Two threads may import kernels at once, and numba's settings are shared.
    with global_compiler_lock, _configured(CACHE_DIR=str(_CACHE_FOLDER or "")):
        compiled: Any = compiler(function)
    if _CACHE_FOLDER is not None:
        files = SealedFiles(_CACHE_FOLDER, compiled._cache._impl.filename_base)
        compiled._cache._cache_file = _ENTRY_FILES[f"{function.__module__}.{function.__name__}"] = (
            files
        )
    return cast(Function, compiled)


def all_on_disk(package: str = "gclrp.search") -> bool:
    """Whether the machine code of a package's every entry is in the cache, undamaged."""
    own = [files for name, files in list(_ENTRY_FILES.items()) if name.startswith(package)]
    return bool(own) and all(files.whole for files in own)


def _inner(function: Function, **options: Any) -> Function:
    options |= _OPTIONS | {"no_cpython_wrapper": True, "pipeline_class": _InnerCompiler}
    compiled: Any = numba.njit(**options)(function)
    template_for = compiled.get_call_template
    compiled.get_call_template = lambda args, named: template_for(tuple(map(_widened, args)), named)
    return cast(Function, compiled)


def _widened(kind: Any) -> Any:
    """A constant's or an integer's general type, or a kernel is compiled again for each."""
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)


def kernel(function: Function) -> Function:
    """A kernel that other kernels call a few times an iteration."""
    return _inner(function, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel of the innermost loops, where a call would cost more than its work."""
    return _inner(function, forceinline=True)


@inlined
def mixed(key: Any, count: Any) -> Any:
    """SplitMix64: the random number at this place in a key's own stream."""
    x = np.uint64(key) + np.uint64(0x9E3779B97F4A7C15) * np.uint64(count + 1)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))
