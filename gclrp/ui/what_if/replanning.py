"""Planning again under a what-if, mending one that has no plan, and adopting it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from gclrp.analysis.advice import Offer
from gclrp.analysis.what_if import WhatIf, replan
from gclrp.case import Study
from gclrp.model import NoPlanError
from gclrp.ui.advice import advice_panel
from gclrp.ui.background import Job
from gclrp.ui.jobs import forget_job, job_panel
from gclrp.ui.navigation import link_to
from gclrp.ui.what_if.desk import Desk, ask, desk_of, job_answering, once_compiled
from gclrp.ui.workspace import Workspace

_JOB = "replan"


def replan_buttons(workspace: Workspace, desk: Desk, study: Study) -> None:
    job = _job(workspace, desk, study)
    idle = not desk.what_if or bool(job and job.active)
    replanned = bool(job and job.result)
    st.button(
        "Re-plan",
        type="secondary" if replanned else "primary",
        icon=":material/autorenew:",
        disabled=idle,
        on_click=partial(_start, workspace, desk, study, desk.what_if),
    )
    st.button(
        "Adopt as baseline",
        type="primary" if replanned else "secondary",
        icon=":material/done_all:",
        disabled=idle or workspace.is_stale,
        on_click=partial(_adopt_when_planned, workspace, desk, study),
        help="Find plans first: adopting now would overwrite your newer edits."
        if workspace.is_stale
        else "Makes these changes part of your case, and takes the new plans to Plans and Export.",
    )


def replan_outcome(workspace: Workspace, desk: Desk, study: Study) -> Study | None:
    """Shows the search, or why it found no plan. Gives the new plans, once there are any."""
    if (job := _job(workspace, desk, study)) is None:
        return None
    if not job.active and isinstance(job.error, NoPlanError) and not job.stopped:
        desk.adopting = False
        case = desk.what_if.applied_to(study.built.case, study.solution.plan)
        advice_panel(workspace, _JOB, case, job.error, partial(_take_offer, workspace, desk, study))
        return None
    job_panel(workspace, _JOB)
    if job.active:
        return None
    adopting, desk.adopting = desk.adopting and not job.stopped, False
    replanned: Study | None = job.result
    if replanned and adopting and not workspace.is_stale:
        _adopt(workspace, study, replanned)
        st.rerun()
    return replanned


def found_no_plan(workspace: Workspace, desk: Desk, study: Study) -> bool:
    job = _job(workspace, desk, study)
    return bool(job and not job.stopped and isinstance(job.error, NoPlanError))


def offer_undo(workspace: Workspace, desk: Desk) -> None:
    if (earlier := desk.before_adopting) is None or desk.what_if or workspace.is_stale:
        return

    def undo() -> None:
        _make_baseline(workspace, earlier)

    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Adopted: your case and its plans now include the changes.", width="content")
        st.button("Undo", icon=":material/undo:", on_click=undo)
        link_to("Plans", "See the new plans")


def _job(workspace: Workspace, desk: Desk, study: Study) -> Job | None:
    job = job_answering(workspace, desk, _JOB, (desk.what_if, study.solution))
    if job is None or job.active:
        forget_job(workspace, f"advice_{_JOB}")
    return job


def _start(
    workspace: Workspace, desk: Desk, study: Study, what_if: WhatIf, offer: Offer | None = None
) -> None:
    desk.what_if, desk.adopting = what_if, False
    work = once_compiled(
        partial(replan, study, what_if, start=offer.start(study) if offer else None)
    )
    ask(workspace, desk, _JOB, (what_if, study.solution), work)


def _adopt_when_planned(workspace: Workspace, desk: Desk, study: Study) -> None:
    job = _job(workspace, desk, study)
    if not (job and job.result):
        _start(workspace, desk, study, desk.what_if)
    desk.adopting = True


def _adopt(workspace: Workspace, study: Study, replanned: Study) -> None:
    if _make_baseline(workspace, replanned):
        desk_of(workspace, workspace.study or replanned).before_adopting = study


def _make_baseline(workspace: Workspace, study: Study) -> bool:
    """The case keeps what may have been edited without making the plans stale, such as its name."""
    now, new = workspace.case, study.built.case
    settings = new.settings.changed(search=now.settings.search)
    case = now.changed(depots=new.depots, customers=new.customers, settings=settings)
    return workspace.replace_case(case, replace(study, built=replace(study.built, case=case)))


def _take_offer(workspace: Workspace, desk: Desk, study: Study, offer: Offer) -> None:
    mended = desk.what_if.changed(mends=(*desk.what_if.mends, offer.mend))
    _start(workspace, desk, study, mended, offer)
