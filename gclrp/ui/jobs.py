"""A workspace's background jobs by name, and the panel that follows one."""

from collections.abc import Callable
from threading import Event
from typing import Any

import streamlit as st

from gclrp.case import Case
from gclrp.model import Progress, Report
from gclrp.ui.background import Job, Work, is_shared, server_limits
from gclrp.ui.server import wait_for_kernels
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import SEARCH_JOB, Workspace

REFRESH_SECONDS = 0.5


def start_job(
    workspace: Workspace, name: str, work: Work, on_end: Callable[[], None] = lambda: None
) -> Job:
    """Runs `work(stop, report)` in place of any earlier job of this name."""
    forget_job(workspace, name)
    job = workspace.jobs[name] = Job(work, server_limits() if is_shared() else None, on_end)
    return job


def start_search_job(workspace: Workspace, case: Case, search: Work) -> None:
    """Runs the search for the plans of `case`, and notes when it is no longer running."""
    opened = workspace.opened

    def on_end() -> None:
        if opened.searched is case:  # or else a later search is running
            opened.note_search(is_running=False)

    start_job(workspace, SEARCH_JOB, once_compiled(search), on_end)


def once_compiled(search: Work) -> Work:
    """The work, put off until the search is compiled. It gives None if it is stopped first."""

    def work(stop: Event, report: Report) -> Any:
        wait_for_kernels(stop, report)
        return None if stop.is_set() else search(stop, report)

    return work


def find_job(workspace: Workspace, name: str) -> Job | None:
    """The last job of this name, running or ended, or None."""
    return workspace.jobs.get(name)


def forget_job(workspace: Workspace, name: str) -> None:
    """Stops the job of this name, if there is one, and drops its result."""
    if job := workspace.jobs.pop(name, None):
        job.stop()


def job_panel(workspace: Workspace, name: str) -> Job | None:
    """Shows a job's progress or its error, and runs the page again when it ends."""
    job = find_job(workspace, name)
    if job is None:
        return None
    if job.active:
        follow(job, name)
    elif job.error:
        show_error(job.error)
    elif job.timed_out:
        st.caption("This was stopped at the server's time limit. What it had found is kept.")
    return job


@st.fragment(run_every=REFRESH_SECONDS)
def follow(job: Job, name: str, live: Callable[[Progress], None] | None = None) -> None:
    """Draws the bar and Stop of an active job. `live` draws what has been found so far."""
    if not job.active:
        st.rerun()
    progress = job.progress
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.progress(min(max(progress.fraction, 0.0), 1.0), plain(_status(job, progress)))
        st.button(
            "Stop",
            key=f"stop_{name}",
            icon=":material/stop_circle:",
            on_click=job.stop,
            disabled=job.stopped,
        )
    if live:
        live(progress)


def _status(job: Job, progress: Progress) -> str:
    if job.stopped:
        return "Stopping"
    if place := job.place_in_queue:
        return f"Waiting for the server: number {place} in the queue"
    return progress.stage
