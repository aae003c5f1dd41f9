"""Why there is no plan, and a button for each change that was seen to give one."""

from collections.abc import Callable
from threading import Event

import streamlit as st

from gclrp.analysis.advice import Advice, Offer, advise, proven_cause
from gclrp.case import Case
from gclrp.model import NoPlanError
from gclrp.ui.background import Report
from gclrp.ui.jobs import find_job, follow, start_job
from gclrp.ui.text import plain, show_error
from gclrp.ui.warm_up import wait_for_kernels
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
    if advice.offers:
        st.markdown("**Each of these was tried, and gives a plan:**")
    for rank, offer in enumerate(advice.offers):
        st.button(
            plain(offer.label),
            key=f"mend_{name}_{rank}",
            type="secondary" if rank else "primary",
            icon=":material/build:",
            on_click=on_take,
            args=(offer,),
        )


def _say(cause: str) -> None:
    st.error(plain(cause), icon=":material/block:")
