"""Finding plans: the button, the search as it runs, and what to do when there is no plan."""

import threading
from functools import partial

import streamlit as st

from gclrp.case import Case, Study, solve_case
from gclrp.ui.background import Report
from gclrp.ui.jobs import find_job, job_panel, start_job
from gclrp.ui.navigation import go_to
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.workspace import Workspace

_JOB = "solve"


def find_plans_button(workspace: Workspace) -> None:
    job = find_job(workspace, _JOB)
    if st.button(
        "Find plans",
        key="find_plans",
        type="primary",
        icon=":material/play_arrow:",
        disabled=bool(job and job.active),
    ):
        start_job(workspace, _JOB, partial(_search, workspace.opened, workspace.case))
        go_to("Plans")


def require_study(workspace: Workspace) -> Study:
    job = job_panel(workspace, _JOB)
    if job and job.active:
        st.stop()
    if workspace.study is None:
        st.info("No plans yet.")
        st.stop()
    return workspace.study


def _search(opened: OpenCase, case: Case, stop: threading.Event, report: Report) -> None:
    opened.set_study(solve_case(case, stop=stop, on_progress=report))
