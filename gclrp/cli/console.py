"""The terminal: text that any console can take, progress, and a Ctrl-C that keeps the result."""

import codecs
import io
import signal
import sys
import threading
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bar

from gclrp.model import Progress, Report

_HANDLER = "gclrp_nearest"
_STAND_INS = {
    "λ": "lambda", "ω": "omega", "ε": "epsilon", "×": "x", "→": "->", "≤": "<=", "≥": ">=",
    "−": "-", "–": "-", "—": "-", "·": "-", "©": "(c)", "ı": "i", "‘": "'", "’": "'",
    "“": '"', "”": '"',
}  # fmt: skip


def tell(line: str) -> None:
    """Prints a line to stderr, which leaves stdout to the results."""
    print(line, file=sys.stderr, flush=True)


def tolerate_any_letter() -> None:
    """Has the console write CO2 for CO₂ where it must, and ? for what has no likeness."""
    codecs.register_error(_HANDLER, _nearest)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


@contextmanager
def watched() -> Iterator[tuple[threading.Event, Report]]:
    """Gives a solver its `stop` and `on_progress`. A second Ctrl-C quits at once."""
    stop = threading.Event()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        tell("Stopping, and keeping what was found. Ctrl-C again quits.")

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with _bar() if sys.stderr.isatty() else _lines() as report:
            yield stop, report
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _bar() -> Iterator[Report]:
    stage = TextColumn("{task.description}", markup=False)
    columns = stage, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=1)
        yield lambda now: bar.update(task, description=_doing(now), completed=now.fraction)


@contextmanager
def _lines() -> Iterator[Report]:
    """For a log: a line for each stage and each fifth of the run."""
    said: set[tuple[str, int]] = set()

    def report(now: Progress) -> None:
        if (step := (now.stage, int(5 * now.fraction))) not in said:
            said.add(step)
            tell(f"{now.fraction:4.0%} {_doing(now)}")

    yield report


def _doing(now: Progress) -> str:
    return f"{now.stage} ({len(now.points):,} found)" if now.points else now.stage


def _nearest(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_likeness, error.object[error.start : error.end])), error.end


def _likeness(letter: str) -> str:
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _STAND_INS.get(letter) or bare or "?"
