"""The frame of every page: its title, Undo, the case's menu, "Find plans" and the notices."""

import json
from collections.abc import Callable
from operator import is_not
from pathlib import Path

import streamlit as st

from gclrp.case import Study
from gclrp.case.edits.history import Step
from gclrp.ui.background import Job
from gclrp.ui.find_plans import (
    cautions_panel,
    find_plans_button,
    offer_trips_as_needed,
    require_study,
)
from gclrp.ui.navigation import ensure_navigation
from gclrp.ui.saved_work import case_menu, unsaved_warning
from gclrp.ui.stock_notices import ask_about_stock
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import ID_PARAMETER, Workspace, current_workspace
from gclrp.words import shortened

_CAUTIONED = ("Assumptions", "Plans")
_SCRIPT = Path(__file__).with_name("tab.js").read_text(encoding="utf-8")
_LONGEST_LABEL = 48


def start_page(title: str, intro: str) -> Workspace:
    """Draws the frame, and returns this tab's workspace. It is the first call of every page."""
    ensure_navigation()
    st.set_page_config(page_title=f"{title} · gclrp")
    st.html(Path(__file__).with_name("page.css"))
    workspace = current_workspace()
    with st.container(horizontal=True, wrap=False, vertical_alignment="center", key="title_row"):
        st.title(title, anchor=False, width="content")
        with st.container(key="page_intro"):
            st.caption(intro)
        _undo_buttons(workspace)
        case_menu(workspace)
        find_plans_button(workspace, title)
    _keep_the_tab_on_its_case(workspace)
    with st.container(key="notices"):  # always there, so that a notice moves nothing below it
        _show_notices(workspace)
        ask_about_stock(workspace)
        offer_trips_as_needed(workspace)
        if title in _CAUTIONED:
            cautions_panel(workspace)
    return workspace


def page_body(workspace: Workspace, draw: Callable[[Workspace, Study], None]) -> None:
    """Has `draw` show the plans under the frame, or says why there are none.

    A click in here draws the frame again only if that has changed, which spares the browser.
    """
    study, frame = require_study(workspace), _what_the_frame_shows(workspace)

    @st.fragment
    def body() -> None:
        workspace.catch_up()
        draw(workspace, workspace.study or study)
        if any(map(is_not, frame, _what_the_frame_shows(workspace))):
            st.rerun()

    body()


def _what_the_frame_shows(workspace: Workspace) -> tuple[object, ...]:
    opened, study = workspace.opened, workspace.study
    steps = (next(reversed(steps), None) for steps in (opened.history.done, opened.history.undone))
    notices = workspace.other_tab, opened.save_failure is None, *steps
    return opened, workspace.case, opened.searched, study and study.built.case, *notices


def _show_notices(workspace: Workspace) -> None:
    if workspace.other_tab:  # a toast, since the top of the page may be out of sight
        st.toast(workspace.other_tab, icon=":material/tab:", duration="long")
        workspace.other_tab = None
    if workspace.notice:
        st.warning(plain(workspace.notice), icon=":material/warning:")
        workspace.notice = None
    if workspace.opened.lost_a_search:
        st.warning(
            "A search was running when gclrp was stopped, and its plans were not kept. The case is "
            "as you left it: press **Find plans** to search again.",
            icon=":material/restart_alt:",
        )
    unsaved_warning(workspace)


def _keep_the_tab_on_its_case(workspace: Workspace) -> None:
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


def _undo_buttons(workspace: Workspace) -> None:
    """Each is there only while it has something to do, and says what."""
    history = workspace.opened.history
    with st.container(horizontal=True, width="content", gap="small", key="undo_buttons"):
        for verb, steps in (("Undo", history.done), ("Redo", history.undone)):
            if steps:
                _step_button(workspace, verb, steps[-1])


def _step_button(workspace: Workspace, verb: str, step: Step) -> None:
    whole = f"{verb} {step.label}"
    label = shortened(whole, _LONGEST_LABEL)
    st.button(
        plain(label),
        key=aimed_key(verb.lower(), (id(step), workspace.revision)),
        help=None if label == whole else plain(whole),
        icon=f":material/{verb.lower()}:",
        type="tertiary",
        on_click=workspace.step,
        args=(step,),
    )
