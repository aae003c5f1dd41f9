"""Compiles the search while the planner is still looking at their data."""

import subprocess
import sys
import threading
import time
from functools import cache

from gclrp.folders import PACKAGE
from gclrp.model import Progress
from gclrp.ui.background import Report

_USUAL_SECONDS = 45
_LOADING_SECONDS = 4  # longer than it takes to load kernels that were compiled before
_COMPILE = "from gclrp.search import compile_kernels; compile_kernels()"


def start_compiling() -> None:
    _compilation()


def wait_for_kernels(stop: threading.Event, report: Report) -> None:
    """Returns when the search is ready or `stop` is set, and says meanwhile what is going on."""
    thread, started = _compilation()
    while thread.is_alive() and not stop.is_set():
        seconds = time.monotonic() - started
        stage = "Loading the search"
        if seconds > _LOADING_SECONDS:
            stage = "Compiling the search for this computer. This happens once, for about a minute"
        report(Progress(stage, seconds / (seconds + _USUAL_SECONDS / 3)))
        thread.join(0.1)


@cache
def _compilation() -> tuple[threading.Thread, float]:
    thread = threading.Thread(target=_compile, name="compile", daemon=True)
    thread.start()
    return thread, time.monotonic()


def _compile() -> None:
    _fill_disk_cache()
    from gclrp.search import compile_kernels

    compile_kernels()  # loads them, unless the cache could not be written


def _fill_disk_cache() -> None:
    """In another process, because compiling holds the GIL and would slow every page."""
    subprocess.run([sys.executable, "-c", _COMPILE], cwd=PACKAGE.parent, check=False)
