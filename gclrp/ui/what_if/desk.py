"""What the planner is trying out. It outlasts a change of page and a refresh, and is not saved."""

from dataclasses import dataclass, field
from functools import partial
from threading import Event
from weakref import WeakKeyDictionary

import streamlit as st

from gclrp.analysis.advice import Offer
from gclrp.analysis.what_if import WhatIf, replan
from gclrp.case import Case, Study
from gclrp.case.case import same_inputs, with_inputs_of
from gclrp.model import NoPlanError, Report
from gclrp.ui.background import Job, Work
from gclrp.ui.find_plans import advice_panel
from gclrp.ui.jobs import find_job, forget_job, job_panel, once_compiled, start_job
from gclrp.ui.navigation import link_to
from gclrp.ui.open_cases import OpenCase, same_plans
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_JOB = "replan"
_ADOPTING = "adopting the what-if"


@dataclass
class Desk:
    """The what-if that is being tried on a case, and what each of the page's jobs was asked."""

    baseline: Case
    what_if: WhatIf = field(default_factory=WhatIf)
    questions: dict[str, object] = field(default_factory=dict)  # by job: what it answers


_desks: WeakKeyDictionary[OpenCase, Desk] = WeakKeyDictionary()


def desk_of(workspace: Workspace, study: Study) -> Desk:
    """The open case's desk. It is cleared whenever the plans are those of other inputs."""
    desk = _desks.get(workspace.opened)
    if desk is None or not same_inputs(desk.baseline, study.built.case):
        for name in desk.questions if desk else ():
            forget_job(workspace, name)
        desk = _desks[workspace.opened] = Desk(study.built.case)
    return desk


def ask(workspace: Workspace, desk: Desk, name: str, question: object, work: Work) -> Job:
    """Starts a job of this name, and notes the question that it answers."""
    desk.questions[name] = question
    return start_job(workspace, name, work)


def job_answering(workspace: Workspace, desk: Desk, name: str, question: object) -> Job | None:
    """The job of this name, unless it was started for another question."""
    if desk.questions.get(name) != question:
        forget_job(workspace, name)
    return find_job(workspace, name)


def replan_buttons(workspace: Workspace, desk: Desk, study: Study) -> None:
    """Draws "Re-plan" and "Adopt as baseline" for the desk's what-if."""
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
        key=aimed_key("adopt", (desk.what_if, study.solution)),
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
        case = desk.what_if.applied_to(study.built.case, study.solution.plan)
        advice_panel(workspace, _JOB, case, job.error, partial(_take_offer, workspace, desk, study))
        return None
    job_panel(workspace, _JOB)
    if job.active:
        return None
    if workspace.study and workspace.study.front is not study.front:  # it has just been adopted
        st.rerun()
    replanned: Study | None = job.result
    return replanned


def found_no_plan(workspace: Workspace, desk: Desk, study: Study) -> bool:
    """Whether planning again for the desk's what-if ran to its end and found no plan."""
    job = _job(workspace, desk, study)
    return bool(job and not job.stopped and isinstance(job.error, NoPlanError))


def adopted_notice(workspace: Workspace, desk: Desk) -> None:
    """Says that the what-if was adopted, while that is the last change and no other is tried."""
    done = workspace.opened.history.done
    if done and done[-1].label == _ADOPTING and not desk.what_if:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                "Adopted: your case and its plans now include the changes.", width="content"
            )
            link_to("Plans", "See the new plans")


def _job(workspace: Workspace, desk: Desk, study: Study) -> Job | None:
    job = job_answering(workspace, desk, _JOB, (desk.what_if, study.solution))
    if job is None or job.active:
        forget_job(workspace, f"advice_{_JOB}")
    return job


def _start(
    workspace: Workspace,
    desk: Desk,
    study: Study,
    what_if: WhatIf,
    offer: Offer | None = None,
    adopt: bool = False,
) -> None:
    """The job itself adopts, so that it happens whichever page is open by then."""
    desk.what_if, opened = what_if, workspace.opened

    def work(stop: Event, report: Report) -> Study:
        replanned = replan(study, what_if, stop, report, offer.start(study) if offer else None)
        if adopt and not stop.is_set():
            _adopt(opened, study, replanned)
        return replanned

    job = ask(workspace, desk, _JOB, (what_if, study.solution), once_compiled(work))
    job.changes_the_case = adopt


def _adopt_when_planned(workspace: Workspace, desk: Desk, study: Study) -> None:
    job = _job(workspace, desk, study)
    if job and job.result:
        _adopt(workspace.opened, study, job.result)
    elif desk.what_if:
        _start(workspace, desk, study, desk.what_if, adopt=True)


def _adopt(opened: OpenCase, study: Study, replanned: Study) -> None:
    """Not over work that was done since: the new plans then stay on this page, unadopted."""
    with opened.editing:
        now, plans, new = opened.case, opened.study, replanned.built.case
        if plans and same_plans(plans, study) and same_inputs(now, study.built.case):
            opened.set_case(with_inputs_of(now, new), replanned, _ADOPTING)


def _take_offer(workspace: Workspace, desk: Desk, study: Study, offer: Offer) -> None:
    mended = desk.what_if.changed(mends=(*desk.what_if.mends, offer.mend))
    _start(workspace, desk, study, mended, offer)
