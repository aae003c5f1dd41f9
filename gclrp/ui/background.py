"""Long work on a thread that outlives its page, and the limits that a shared server puts on it."""

import logging
import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from gclrp.errors import GclrpError, InputError
from gclrp.model import Progress, Report

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_PROXY_HEADERS = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Real-Ip")
_JOB, _PAGE = "gclrp job", "ScriptRunner.scriptThread"  # the names of their threads

Work = Callable[[threading.Event, Report], Any]

_log = logging.getLogger(__name__)


def is_shared() -> bool:
    """True unless only this machine can be the visitor. GCLRP_SHARED=1 or 0 overrules it."""
    if stated := os.environ.get("GCLRP_SHARED"):
        return stated != "0"
    return st.get_option("server.address") not in _LOOPBACK or _came_through_a_proxy()


def is_busy() -> bool:
    """Whether any visitor's page or job is being worked on."""
    return any(thread.name in (_JOB, _PAGE) for thread in threading.enumerate())


def _came_through_a_proxy() -> bool:
    headers = st.context.headers
    host = urlsplit(f"//{headers.get('Host', 'localhost')}").hostname
    return host not in _LOOPBACK or any(name in headers for name in _PROXY_HEADERS)


@dataclass(frozen=True)
class Limits:
    """The bounds of a shared server. GCLRP_ and a name in capitals sets each."""

    running_jobs: int = 1  # a search uses every core
    waiting_jobs: int = 20
    job_seconds: int = 600
    keep_days: int = 30
    keep_megabytes: int = 2000


def server_limits() -> Limits:
    """The limits as the environment sets them. Raises InputError for a bad value."""
    stated = {}
    for field in fields(Limits):
        variable = f"GCLRP_{field.name.upper()}"
        if value := os.environ.get(variable):
            if not value.isdecimal() or int(value) == 0:
                raise InputError(f"{variable} is '{value}'; set it to a whole number above 0.")
            stated[field.name] = int(value)
    return Limits(**stated)


class Job:
    """Runs `work(stop, report)` on a thread, and keeps its progress and its result or error.

    With `limits` it takes its turn among the server's other jobs. `on_end` is called however it
    ends, even if its turn never came.
    """

    def __init__(
        self, work: Work, limits: Limits | None = None, on_end: Callable[[], None] = lambda: None
    ) -> None:
        self.progress = Progress("Starting", 0.0)
        self.result: Any = None
        self.about: object = None  # for whoever starts it, to tell it from an earlier one
        self.error: GclrpError | None = None
        self.timed_out = False
        self.changes_the_case = False  # when it ends, so that any page must then be drawn again
        self._stop = threading.Event()
        self._finished = threading.Event()
        self._limits, self._on_end = limits, on_end
        if limits and not _queue.join(self, limits):
            self.error = GclrpError("The server is busy with other work. Try again in a minute.")
            self._end()
        else:
            threading.Thread(target=self._run, args=(work,), name=_JOB, daemon=True).start()

    @property
    def active(self) -> bool:
        """Waiting or running."""
        return not self._finished.is_set()

    @property
    def stopped(self) -> bool:
        return self._stop.is_set()

    @property
    def place_in_queue(self) -> int:
        """1 for the next to run, and 0 for a job that is not waiting."""
        return _queue.place(self, self._limits) if self._limits else 0

    def stop(self) -> None:
        self._stop.set()
        _queue.wake()

    def wait(self, seconds: float | None = None) -> bool:
        return self._finished.wait(seconds)

    def _run(self, work: Work) -> None:
        try:
            if self._limits:
                self._run_in_turn(work, self._limits)
            else:
                self.result = work(self._stop, self._report)
        except GclrpError as error:
            self.error = error
        except Exception as error:
            _log.exception("A background job failed")
            self.error = GclrpError(
                f"This failed through a fault in gclrp ({type(error).__name__}), and not in your "
                "case, which is unchanged. The details are in the server's log."
            )
        finally:
            _queue.leave(self)
            self._end()

    def _end(self) -> None:
        try:
            self._on_end()
        finally:
            self._finished.set()

    def _run_in_turn(self, work: Work, limits: Limits) -> None:
        _queue.wait_for_turn(self, limits)
        if self.stopped:
            return
        deadline = threading.Timer(limits.job_seconds, self._time_out)
        deadline.daemon = True
        deadline.start()
        try:
            self.result = work(self._stop, self._report)
        finally:
            deadline.cancel()

    def _time_out(self) -> None:
        self.timed_out = True
        self.stop()

    def _report(self, progress: Progress) -> None:
        self.progress = progress


class _Queue:
    """Jobs in the order of arrival. The first few run, and the others wait."""

    def __init__(self) -> None:
        self._jobs: list[Job] = []
        self._changed = threading.Condition()

    def join(self, job: Job, limits: Limits) -> bool:
        with self._changed:
            has_room = len(self._jobs) < limits.running_jobs + limits.waiting_jobs
            if has_room:
                self._jobs.append(job)
            return has_room

    def place(self, job: Job, limits: Limits) -> int:
        with self._changed:
            ahead = self._jobs.index(job) if job in self._jobs else 0
            return max(0, ahead + 1 - limits.running_jobs)

    def wait_for_turn(self, job: Job, limits: Limits) -> None:
        with self._changed:
            self._changed.wait_for(lambda: job.stopped or not self.place(job, limits))

    def leave(self, job: Job) -> None:
        with self._changed:
            self._jobs = [other for other in self._jobs if other is not job]
            self._changed.notify_all()

    def wake(self) -> None:
        with self._changed:
            self._changed.notify_all()


_queue = _Queue()
