"""Runs the dashboard in this process, as `streamlit run` would, and compiles the search for it."""

import gc
import subprocess
import sys
import threading
import time
from functools import cache
from importlib import import_module
from pathlib import Path

from streamlit.web.cli import main as streamlit

from gclrp.folders import PACKAGE
from gclrp.model import Progress, Report

# Loaded before the server listens, so that its first visitor waits no longer than the others.
# streamlit_folium cannot be among them: it registers its component with the running server.
_SLOW_TO_IMPORT = (
    "folium.plugins",
    "gclrp.readers.loading",
    "gclrp.report.charts",
    "gclrp.report.map.web",
    "gclrp.report.export.spreadsheets",
    "gclrp.ui.page",
)

_HALFWAY_SECONDS = 15  # the compiler reports nothing, so the bar only creeps towards its end
_COMPILING = "Compiling the search for this computer. This happens once, and takes under a minute"


def serve(script: Path, *, host: str, port: int | None, open_browser: bool) -> None:
    """Serves the script until it is stopped. Other options come from .streamlit/ beside it."""
    options = [f"--server.address={host}", "--browser.gatherUsageStats=false"]
    if port:
        options.append(f"--server.port={port}")
    if not open_browser:
        options.append("--server.headless=true")
    for module in _SLOW_TO_IMPORT:
        import_module(module)
    if not open_browser:  # or else it would slow the first page, after which app.py starts it
        start_compiling()
    streamlit(["run", str(script), *options], prog_name="gclrp")


class _WarmUp(threading.Thread):
    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.stage = "Loading the search"
        self.began = time.monotonic()

    def run(self) -> None:
        from gclrp.search import compile_kernels, kernels_ready  # slow to import

        if not kernels_ready():
            self.stage = _COMPILING
            _fill_disk_cache()
        compile_kernels()  # only loads them, unless the cache could not be written
        # Streamlit collects garbage after each click, and no page is served meanwhile. This
        # spares it the libraries' objects, which are nearly all that there are.
        gc.collect()
        gc.freeze()


@cache
def start_compiling() -> _WarmUp:
    """Starts to compile or load the search, once for the process, and returns that thread."""
    warm_up = _WarmUp()
    warm_up.start()
    return warm_up


def wait_for_kernels(stop: threading.Event, report: Report) -> None:
    """Returns when the search is ready or `stop` is set, and says meanwhile what is going on."""
    warm_up = start_compiling()
    while warm_up.is_alive() and not stop.is_set():
        seconds = time.monotonic() - warm_up.began
        report(Progress(warm_up.stage, seconds / (seconds + _HALFWAY_SECONDS)))
        warm_up.join(0.1)


def _fill_disk_cache() -> None:
    """In another process, because compiling holds the GIL and would slow every page."""
    program = (
        "import signal; signal.signal(signal.SIGINT, signal.SIG_DFL); "  # no traceback on Ctrl-C
        "from gclrp.search import compile_kernels; compile_kernels()"
    )
    subprocess.run([sys.executable, "-c", program], cwd=PACKAGE.parent, check=False)
