"""What the planner is trying out. It outlasts a change of page and a refresh, and is not saved."""

from dataclasses import dataclass, field
from functools import partial
from threading import Event
from weakref import WeakKeyDictionary

import streamlit as st

from gclrp.analysis.trials import Offer
from gclrp.analysis.what_if import Aim, WhatIf, aim_of, keep_plan, replan
from gclrp.case import Case, Study, solve_case
from gclrp.case.case import same_inputs, with_inputs_of, with_settings
from gclrp.model import NoPlanError, Report
from gclrp.ui.background import Job, Work
from gclrp.ui.find_plans import advice_panel, remedies_panel
from gclrp.ui.jobs import (
    find_job,
    forget_job,
    job_panel,
    once_compiled,
    start_job,
    start_search_job,
)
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
    if desk is None or not _is_alike(desk.baseline, study.built.case):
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


def replan_button(workspace: Workspace, desk: Desk, study: Study) -> None:
    """Draws "Re-plan" for the desk's what-if, or "Adopt as baseline" once that has given plans."""
    job = _job(workspace, desk, study)
    if job and job.result:
        st.button(
            "Adopt as baseline",
            key=aimed_key("adopt", (desk.what_if, study.solution)),
            type="primary",
            icon=":material/done_all:",
            disabled=workspace.is_stale,
            on_click=partial(_adopt, workspace, desk, study, job.result),
        )
    else:
        st.button(
            "Re-plan",
            type="primary",
            icon=":material/autorenew:",
            disabled=bool(job and job.active),
            on_click=partial(start_replan, workspace, desk, study, desk.what_if),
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
    replanned: Study | None = None if job.active else job.result
    if replanned and workspace.is_stale:
        st.caption("To adopt this, find plans first: your case has newer edits.")
    return replanned


def remedies_for_replan(workspace: Workspace, desk: Desk, study: Study, replanned: Study) -> None:
    """Where planning again gave only late plans, offers the changes that were seen to fit."""
    take = partial(_take_offer, workspace, desk, study)
    remedies_panel(workspace, _JOB, replanned.built.case, replanned, take)


def found_no_plan(workspace: Workspace, desk: Desk, study: Study) -> bool:
    """Whether planning again for the desk's what-if ran to its end and found no plan."""
    job = _job(workspace, desk, study)
    return bool(job and not job.stopped and isinstance(job.error, NoPlanError))


def adopted_notice(workspace: Workspace, desk: Desk) -> None:
    """Says that the what-if was adopted, while that is the last change and no other is tried."""
    if _was_just_adopted(workspace.opened) and not desk.what_if:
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


def start_replan(
    workspace: Workspace, desk: Desk, study: Study, what_if: WhatIf, offer: Offer | None = None
) -> None:
    """Puts a what-if on the desk, and starts to plan again for it."""
    desk.what_if = what_if

    def work(stop: Event, report: Report) -> Study:
        return replan(study, what_if, stop, report, offer.start(study) if offer else None)

    ask(workspace, desk, _JOB, (what_if, study.solution), once_compiled(work))


def _adopt(workspace: Workspace, desk: Desk, study: Study, replanned: Study) -> None:
    """Not over work that was done since: the new plans then stay on this page, unadopted."""
    opened, new = workspace.opened, replanned.built.case
    with opened.editing:
        now, plans = opened.case, opened.study
        if not (plans and same_plans(plans, study) and _is_alike(now, study.built.case)):
            return
        aim, case = aim_of(study, keep_plan(study, desk.what_if)), with_inputs_of(now, new)
        worth = new.settings.worth_per_tonne
        case = with_settings(case, prices=new.settings.prices, worth_per_tonne=worth)
        opened.set_case(case, replanned, _ADOPTING)
        desk.what_if, opened.searched = WhatIf(), case
        opened.note_search(is_running=True)

    work = partial(_search_in_full, opened, case, replanned, aim)
    start_search_job(workspace, case, work)


def _search_in_full(
    opened: OpenCase, case: Case, start: Study, aim: Aim, stop: Event, report: Report
) -> None:
    """Its plans join the step that adopted the case, so that one Undo brings the old ones back."""
    found = aim.chosen_in(solve_case(case, start=start, stop=stop, on_progress=report))
    with opened.editing:
        if opened.searched is not case or not same_inputs(opened.case, case):
            return  # overtaken, edited or undone
        if opened.case is case and _was_just_adopted(opened):
            opened.undo()
            opened.set_case(case, found, _ADOPTING)
        elif opened.study and _is_alike(opened.study.built.case, case):
            opened.set_study(found)


def _was_just_adopted(opened: OpenCase) -> bool:
    return any(step.label == _ADOPTING for step in opened.history.done[-1:])


def _is_alike(one: Case, other: Case) -> bool:
    """The worth of a tonne is no input of the plans, but it is the baseline of a slider."""
    return same_inputs(one, other) and one.settings.worth == other.settings.worth


def _take_offer(workspace: Workspace, desk: Desk, study: Study, offer: Offer) -> None:
    mended = desk.what_if.changed(mends=(*desk.what_if.mends, offer.mend))
    start_replan(workspace, desk, study, mended, offer)
