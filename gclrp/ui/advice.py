"""Advice with a button to take it: when there is no plan, and when a setting looks unmeant."""

from collections.abc import Callable
from functools import partial
from threading import Event

import streamlit as st

from gclrp.analysis.advice import Advice, Offer, advise, proven_cause
from gclrp.analysis.cautions import cautions
from gclrp.analysis.changes import with_settings
from gclrp.analysis.mends import Mend
from gclrp.case import Case
from gclrp.model import NoPlanError
from gclrp.ui.background import Report
from gclrp.ui.jobs import find_job, follow, start_job
from gclrp.ui.text import plain, show_error
from gclrp.ui.warm_up import wait_for_kernels
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace


def advice_panel(
    workspace: Workspace,
    name: str,
    case: Case,
    error: NoPlanError,
    on_take: Callable[[Offer], None],
) -> None:
    """Tries mends in the background, once for each `error`. `on_take` is a button's callback."""
    job_name = f"advice_{name}"
    job = find_job(workspace, job_name)
    if job is None or job.about is not error:

        def work(stop: Event, report: Report) -> Advice:
            wait_for_kernels(stop, report)
            return advise(case, error, stop=stop, on_progress=report)

        job = start_job(workspace, job_name, work)
        job.about = error
    if job.active:
        _say(proven_cause(error) if error.obstacles else "The search found no plan.")
        follow(job, job_name)
        return
    advice: Advice | None = job.result
    if advice is None:
        show_error(error)
        return
    _say(advice.cause)
    shown: Case | None = workspace.case

    def take(offer: Offer) -> None:
        """Once at most, and only for the case that the offers were made for."""
        nonlocal shown
        if workspace.case is shown:
            shown = None
            on_take(offer)

    if advice.offers:
        st.markdown("**Each of these was tried, and gives a plan:**")
    for rank, offer in enumerate(advice.offers):
        st.button(
            plain(offer.label),
            key=aimed_key(f"mend_{name}_{rank}", (workspace.id, offer.label)),
            type="secondary" if rank else "primary",
            icon=":material/build:",
            on_click=take,
            args=(offer,),
        )


def _say(cause: str) -> None:
    st.error(plain(cause), icon=":material/block:")


def cautions_panel(workspace: Workspace) -> None:
    for rank, caution in enumerate(cautions(workspace.case)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(caution.text), icon=":material/warning:")
            if mend := caution.mend:
                _mend_button(workspace, mend, f"caution_{rank}")


def offer_trips_as_needed(workspace: Workspace) -> None:
    """For a case that was saved before there was that rule, until the planner has answered."""
    opened = workspace.opened
    if not opened.is_from_format_1 or workspace.case.settings.trips != "fixed":
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            "This case was saved by an earlier gclrp, and keeps its figures: every route is "
            "driven, and paid for, in every scenario. Routes can now be driven only as needed.",
            icon=":material/upgrade:",
        )
        change = partial(with_settings, trips="as_needed")
        _mend_button(workspace, Mend(label="Drive trips as needed", change=change), "as_needed")
        st.button(
            "Keep it so",
            key=aimed_key("keep_trips", workspace.id),
            on_click=setattr,
            args=(opened, "is_from_format_1", False),
        )


def _mend_button(workspace: Workspace, mend: Mend, name: str) -> None:
    """The next caution may take this one's place, and its very words, as soon as it is mended."""

    def take() -> None:
        workspace.replace_case(mend.change(workspace.case))

    key = aimed_key(name, (workspace.id, workspace.revision, mend.label))
    st.button(plain(mend.label), key=key, on_click=take)
