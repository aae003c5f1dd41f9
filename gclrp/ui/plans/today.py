"""Today's network: the best plans that run from given depots, and from no others."""

from collections.abc import Collection
from functools import partial
from threading import Event
from typing import NamedTuple

import streamlit as st

from gclrp.case import Case, Depot, Study, solve_case
from gclrp.ui.background import Report
from gclrp.ui.jobs import job_panel, start_job
from gclrp.ui.workspace import Workspace

_JOB = "today"


class _Answer(NamedTuple):
    case: Case  # that it was asked of
    depots: frozenset[int]
    standby: bool
    study: Study


def todays_case(case: Case, depots: Collection[int], standby: bool) -> Case:
    """With `standby`, the other depots get no vehicles, and so can only be backups."""

    def today(index: int, depot: Depot) -> Depot:
        if depot.status == "existing":  # it stays paid for under its new status
            depot = depot.changed(opening_cost=0)
        if index in depots:
            return depot.changed(status="required")
        if standby and depot.usable:
            return depot.changed(status="candidate", vehicles=0)
        return depot.changed(status="excluded") if depot.usable else depot

    return case.changed(depots=tuple(today(*each) for each in enumerate(case.depots)))


def todays_network(workspace: Workspace, study: Study) -> Study | None:
    """Asks which depots run today, and gives their plans once these have been found."""
    case = study.built.case
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        depots = frozenset(
            st.multiselect(
                "Depots that run today",
                range(len(case.depots)),
                default=[
                    i for i, d in enumerate(case.depots) if d.status in ("required", "existing")
                ],
                format_func=study.built.names.depots.__getitem__,
                key=f"plans.today.{hash(tuple(depot.id for depot in case.depots))}",
                persist_state="session",
            )
        )
        standby = st.checkbox(
            "Other depots may stand by",
            value=True,
            help="They run no routes, but one may take over from a depot that fails.",
            key="plans.today.standby",
            persist_state="session",
        )
        if st.button("Plan from these depots", disabled=not depots, type="primary"):
            start_job(workspace, _JOB, partial(_solve, study, depots, standby))
    job = job_panel(workspace, _JOB)
    answer: _Answer | None = job.result if job else None
    if answer and answer.case is case and (answer.depots, answer.standby) == (depots, standby):
        if answer.study.front:
            return answer.study
        st.info("The search was stopped before it had found a plan.")
    elif not (job and (job.active or job.error)):
        st.caption("Choose the depots, and the search finds the best routes and backups for them.")
    return None


def _solve(
    study: Study, depots: frozenset[int], standby: bool, stop: Event, report: Report
) -> _Answer:
    case = study.built.case
    found = solve_case(
        todays_case(case, depots, standby), start=study, stop=stop, on_progress=report
    )
    return _Answer(case, depots, standby, found)
