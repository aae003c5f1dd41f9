"""Finding plans: the button, the search as it runs, and what to do when there is no plan."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from threading import Event
from typing import Literal, NamedTuple

import streamlit as st

from gclrp.analysis.advice import Advice, advise, cautions, proven_cause, remedies, solve_sharing
from gclrp.analysis.mends import Mend
from gclrp.analysis.trials import Offer
from gclrp.case import BuiltCase, Case, Study, solve_case
from gclrp.case.case import with_settings
from gclrp.case.search_run import MOST_SEARCHES, search_settings
from gclrp.case.searches import for_all_the_need
from gclrp.case.within_limits import OverLimitError
from gclrp.model import Front, NoPlanError, Progress, Report
from gclrp.ui.background import Job
from gclrp.ui.jobs import (
    REFRESH_SECONDS,
    find_job,
    follow,
    forget_job,
    once_compiled,
    start_job,
    start_search_job,
)
from gclrp.ui.layout import empty_state, show_chart
from gclrp.ui.navigation import go_to, link_to
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.server import wait_for_kernels
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import aimed_key, refusals
from gclrp.ui.workspace import SEARCH_JOB, Workspace
from gclrp.words import counted, number

_LIVE_HEIGHT = 480
_WATCH_WIDTH = 175
_LATE = "late"


class _Asked(NamedTuple):
    """What remedies are sought for. Those that need no search come first, and show meanwhile."""

    case: Case
    front: Front
    repacked: tuple[Offer, ...] | None = None


def find_plans_button(workspace: Workspace, page: str) -> None:
    """Draws "Find plans". During a search, a press starts another only if the case has changed."""
    job = find_job(workspace, SEARCH_JOB)
    under_way = job is not None and job.active and workspace.opened.searched is workspace.case
    if job and under_way and page in ("Data", "Assumptions"):
        with st.container(width=_WATCH_WIDTH):
            _watch_from_afar(job)
        return
    wanted = not under_way and (workspace.study is None or workspace.is_stale)
    look: Literal["primary", "secondary"] = "primary" if wanted else "secondary"
    pressed = st.button(
        "Find plans",
        key="find_plans",
        type=look,
        icon=":material/play_arrow:",
        help=_how_long(workspace),
    )
    if pressed and (refused := refusals()):  # which the next page would hide
        workspace.notice = f"No search was started. {' '.join(refused)}"
    elif pressed and not under_way:
        _start_search(workspace)
        go_to("Plans")


def _how_long(workspace: Workspace) -> str:
    search, built = workspace.case.settings.search, workspace.built_already
    if search.generations and search.method != "exact":
        return f"Searches for {counted(search.generations, 'generation')}."
    seconds = (search_settings(built) if built else search).seconds
    if not search.grows_with_case or search.method != "nsga2":
        return f"Searches for about {number(seconds)} s."
    longer = "" if built else ", or longer for a large case"
    most = number(MOST_SEARCHES * seconds)
    return f"Searches until the recommendation stops improving: up to about {most} s{longer}."


def find_plans_for(
    workspace: Workspace, case: Case, label: str, *, has_happened: bool = False
) -> None:
    """Takes on an edit of the case, as a step that Undo names by `label`, and searches again.

    For what `has_happened`, too little is shared out unasked, and Undo brings the plans back too.
    """
    take_on = workspace.leave_plans_for if has_happened else workspace.replace_case
    if take_on(case, label=label):
        _start_search(workspace, may_share=has_happened)


def require_study(workspace: Workspace) -> Study:
    """The plans. While there are none to show, this says why and ends the page."""
    job = find_job(workspace, SEARCH_JOB)
    # Both places are always there: a map that moves to another position is loaded again.
    for_progress, for_messages = st.empty(), st.empty()
    if job and job.active:
        with for_progress.container():
            follow(
                job, SEARCH_JOB, partial(_live_front, workspace.opened.searched or workspace.case)
            )
        st.stop()
    workspace.catch_up()  # the search may have ended since this run began
    with for_messages.container():
        failed = job is not None and _explain_failure(workspace, job)
        study = workspace.study
        if study is None:
            if not failed:
                _no_plans_yet(workspace)
            st.stop()
        if workspace.is_stale:
            st.warning(
                "The data or assumptions have changed since these plans were found. They are "
                "shown as they were: press **Find plans** to bring them up to date.",
                icon=":material/history:",
            )
    return study


def advice_panel(
    workspace: Workspace,
    name: str,
    case: Case,
    error: NoPlanError,
    on_take: Callable[[Offer], None],
) -> None:
    """Says why there is no plan, with a button for each change that was seen to give one.

    The changes are tried in the background, once for each `error`. A button calls `on_take`.
    """
    job_name = f"advice_{name}"
    job = find_job(workspace, job_name)
    if job is None or job.about is not error:

        def work(stop: Event, report: Report) -> Advice:
            wait_for_kernels(stop, report)
            return advise(case, error, stop=stop, on_progress=report)

        job = start_job(workspace, job_name, work)
        job.about = error
    if job.active:
        _say(proven_cause(error) if _has_a_cause(error) else "The search found no plan.")
        follow(job, job_name)
        return
    advice: Advice | None = job.result
    if advice is None:
        show_error(error)
        return
    _say(advice.cause)
    if advice.offers:
        st.markdown("**Each of these was tried, and gives a plan:**")
    _offer_buttons(workspace, name, advice.offers, on_take)


def offer_remedies(workspace: Workspace, study: Study) -> None:
    """Where no plan that was found is on time, offers the changes to the case that would do."""
    if not (workspace.is_stale or study.own_chosen):
        remedies_panel(workspace, _LATE, workspace.case, study, partial(_take, workspace))


def remedies_panel(
    workspace: Workspace, name: str, case: Case, study: Study, on_take: Callable[[Offer], None]
) -> None:
    """For a late study of the case, a button for each change whose schedule was seen to fit."""
    if not study.is_late:
        return
    job_name = f"advice_{name}"

    def start(asked: _Asked) -> Job:
        def work(stop: Event, report: Report) -> tuple[Offer, ...]:
            may_search = asked.repacked is not None
            return remedies(study, case, stop=stop, on_progress=report, may_search=may_search)

        job = start_job(workspace, job_name, once_compiled(work))
        job.about = asked
        return job

    job = find_job(workspace, job_name)
    asked = job.about if job else None
    if not (job and isinstance(asked, _Asked) and (asked.case, asked.front) == (case, study.front)):
        job = start(asked := _Asked(case, study.front))
    elif asked.repacked is None and job.result is not None and not (job.active or job.stopped):
        job = start(asked := asked._replace(repacked=job.result))
    is_active = job.active
    offers = max(() if is_active else job.result or (), asked.repacked or (), key=len)
    if offers:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Each of these was tried, and is on time:**", width="content")
            _offer_buttons(workspace, name, offers, on_take)
    if job.error:
        show_error(job.error)
    elif is_active or (asked.repacked is None and not job.stopped):
        follow(job, job_name)
    elif not (offers or job.stopped):
        st.caption("No change that was tried gave a plan on time.")


def _offer_buttons(
    workspace: Workspace, name: str, offers: Sequence[Offer], on_take: Callable[[Offer], None]
) -> None:
    shown: Case | None = workspace.case

    def take(offer: Offer) -> None:
        """Once at most, and only for the case that the offers were made for."""
        nonlocal shown
        if workspace.case is shown:
            shown = None
            on_take(offer)

    for rank, offer in enumerate(offers):
        st.button(
            plain(offer.label),
            key=aimed_key(f"mend_{name}_{rank}", (workspace.id, offer.label)),
            type="secondary" if rank else "primary",
            icon=":material/build:",
            on_click=take,
            args=(offer,),
        )


def cautions_panel(workspace: Workspace) -> None:
    """Draws each caution about the case, with a button for its mend if it has one."""
    for rank, caution in enumerate(cautions(workspace.case)):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(plain(caution.text), icon=":material/warning:")
            if mend := caution.mend:
                _mend_button(workspace, mend, f"caution_{rank}")


def offer_trips_as_needed(workspace: Workspace) -> None:
    """Offers the rule "as needed" to a case saved in format 1, until the planner has answered."""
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


def _start_search(
    workspace: Workspace, offer: Offer | None = None, may_share: bool = False
) -> None:
    opened = workspace.opened
    case = opened.searched = workspace.case
    opened.note_search(is_running=True)
    for name in (SEARCH_JOB, _LATE):
        forget_job(workspace, f"advice_{name}")

    work = partial(_search, opened, case, workspace.built_already, offer, may_share)
    start_search_job(workspace, case, work)


def _search(
    opened: OpenCase,
    case: Case,
    built: BuiltCase | None,
    offer: Offer | None,
    may_share: bool,
    stop: Event,
    report: Report,
) -> None:
    search, start = case.settings.search, opened.study
    report(Progress("Measuring the roads", 0.0))
    if offer:
        start = offer.start(keeping=start)
        built = start.built if offer.case is case else None  # or another tab's edit was merged in
    elif start and (search.generations or search.method == "plain"):
        # Earlier plans would spoil a reproducible run, and flatter the plain method.
        start = replace(start, front=Front())
    built, shared = built or for_all_the_need(case), None
    if may_share:
        study, shared = solve_sharing(built, start=start, stop=stop, on_progress=report)
    else:
        study = solve_case(built, start=start, stop=stop, on_progress=report)
    with opened.editing:
        if not study.front or opened.searched is not case:  # stopped too early, or overtaken
            return
        if shared and opened.case is case:
            opened.set_case(shared.case)
            opened.history.join_to_tied(opened.case)
        opened.set_study(study)


@st.fragment(run_every=2 * REFRESH_SECONDS)
def _watch_from_afar(job: Job) -> None:
    """Only this part of the page is redrawn, so that it never interrupts an edit."""
    if not job.active:
        link_to("Plans", "See the result")
    else:
        link_to("Plans", f"Finding plans: {job.progress.fraction:.0%}")


def _live_front(case: Case, progress: Progress) -> None:
    from gclrp.report.charts import front_chart  # brings in pandas, which the frame can do without

    settings = case.settings
    with st.container(border=True):
        if not progress.points:
            with st.container(height=_LIVE_HEIGHT, border=False, vertical_alignment="center"):
                st.caption("Plans appear here as they are found.", text_alignment="center")
            return
        chart = front_chart(
            progress.points, settings.risk_measure, settings.prices.currency, height=_LIVE_HEIGHT
        )
        # These costs include the search's penalties, and are not the money shown afterwards.
        chart.update_xaxes(showticklabels=False, title_text="Cost")
        show_chart(chart, "live_front")
        st.caption(
            f"{counted(len(progress.points), 'plan')} so far. Each point is a plan that no other "
            "beats on both cost and risk. Stop keeps them."
        )


def _explain_failure(workspace: Workspace, job: Job) -> bool:
    """Says why the last search gave nothing, for as long as that is true of the case."""
    error = job.error
    if error is None or workspace.opened.searched is not workspace.case:
        return False
    if job.stopped and isinstance(error, NoPlanError) and not _has_a_cause(error):
        st.info("The search was stopped before it found a plan.", icon=":material/stop_circle:")
        return True
    if isinstance(error, NoPlanError):
        advice_panel(workspace, SEARCH_JOB, workspace.case, error, partial(_take, workspace))
    else:
        show_error(error)
    with st.container(horizontal=True, vertical_alignment="center"):
        _links_to_inputs()
    return True


def _has_a_cause(error: NoPlanError) -> bool:
    return bool(error.obstacles) or isinstance(error, OverLimitError)


def _take(workspace: Workspace, offer: Offer) -> None:
    if workspace.replace_case(offer.case, label=f"“{offer.label}”"):
        _start_search(workspace, offer)


def _no_plans_yet(workspace: Workspace) -> None:
    case = workspace.case
    customers = counted(len(case.customers), case.customer_word)
    sizes = f"{counted(len(case.depots), 'depot')} and {plain(customers)}"
    next_step = (
        "Press **Find plans** to see which depots to open and which routes to drive, from the "
        "cheapest plan to the safest."
        if case.depots and case.customers
        else "Add depots and customers first, then press **Find plans**."
    )
    with empty_state("No plans yet", f"{plain(case.name)} has {sizes}.  \n{next_step}"):
        _links_to_inputs()


def _links_to_inputs() -> None:
    link_to("Data", "Check the data")
    link_to("Assumptions", "Change the assumptions")


def _say(cause: str) -> None:
    st.error(plain(cause), icon=":material/block:")


def _mend_button(workspace: Workspace, mend: Mend, name: str) -> None:
    """Its key follows the revision: the next caution may take this one's place and very words."""
    key = aimed_key(name, (workspace.id, workspace.revision, mend.label))
    st.button(plain(mend.label), key=key, on_click=workspace.change_case, args=(mend.change,))
