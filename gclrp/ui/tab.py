"""Keeps a browser's tab true to its case: over a restart, on Back, and when a job changes it."""

import json
from pathlib import Path

import streamlit as st

from gclrp.ui.background import Job
from gclrp.ui.workspace import ID_PARAMETER, Workspace

_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")


def keep_the_tab_on_its_case(workspace: Workspace) -> None:
    shown = {"session": workspace.session, "parameter": ID_PARAMETER, "id": workspace.id}
    with st.container(key="tab_script"):
        script = f"<script>({_SCRIPT})({json.dumps(shown)})</script>"
        st.html(script, unsafe_allow_javascript=True)
        _run_on_reconnecting()
        if jobs := [j for j in list(workspace.jobs.values()) if j.changes_the_case and j.active]:
            _run_after(jobs)


@st.fragment(run_every=1)
def _run_after(jobs: list[Job]) -> None:
    if not all(job.active for job in jobs):
        st.rerun()


@st.fragment(run_every=24 * 3600)
def _run_on_reconnecting() -> None:
    """A browser that reconnects runs the page again only if the page has a timer."""
