"""Checking the plans: against the optimum, or against a longer search where that is too far."""

from dataclasses import replace
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.analysis.metrics import Check, check_study
from gclrp.case import Study
from gclrp.exact import ExactFront
from gclrp.model import Front
from gclrp.report import proof
from gclrp.ui.jobs import find_job, forget_job, job_panel, once_compiled, start_job
from gclrp.ui.layout import show_chart
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_JOB = "proof"
_TIMES_AS_LONG = (3, 6, 60)  # as the search that found the plans
_USUAL_SECONDS = 10


def proof_section(workspace: Workspace, study: Study) -> None:
    """Draws the button that checks the plans, the check as it runs, and what it found."""
    if not study.front:
        st.caption("Press **Find plans** first: this checks the plans that the search finds.")
        return
    st.caption(
        "The search cannot tell whether better plans exist. This check proves the best plans of a "
        "small case. For a larger one it searches again, for longer and from nothing."
    )
    name = _job_name(workspace, study)
    _controls(workspace, study, name)
    job = job_panel(workspace, name)
    if job and job.result:
        _findings(workspace, study, job.result)
    elif isinstance(study.front, ExactFront) and proof.bound_says_something(study, study.front):
        _findings(workspace, study, Check(study.front))


def _job_name(workspace: Workspace, study: Study) -> str:
    """A check holds only for the plans that it was given, so one of other plans is dropped."""
    name = f"{_JOB}{hash(study.front.points.tobytes())}"
    for other in [job for job in workspace.jobs if job.startswith(_JOB) and job != name]:
        forget_job(workspace, other)
    return name


def _controls(workspace: Workspace, study: Study, name: str) -> None:
    job = find_job(workspace, name)
    busy = bool(job and job.active)
    budgets = [times * max(study.search.seconds, _USUAL_SECONDS) for times in _TIMES_AS_LONG]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seconds = st.selectbox(
            "Time allowed", budgets, index=1, format_func=_duration, width=160, disabled=busy
        )
        if st.button("Check the plans", icon=":material/verified:", disabled=busy):
            start_job(workspace, name, once_compiled(partial(check_study, study, seconds)))
            st.rerun()


def _duration(seconds: float) -> str:
    if seconds < 120:
        return words.counted(round(seconds), "second")
    return words.counted(round(seconds / 60), "minute")


def _findings(workspace: Workspace, study: Study, check: Check) -> None:
    text, chart = st.columns([2, 3], gap="large")
    verdict, *others = map(plain, proof.proof_sentences(study, check))
    text.markdown("\n\n".join([f"**{verdict}**", *others]))
    text.caption("Cost here is what the search minimises: money, with shortage, λ and ω priced in.")
    if proof.has_better_plans(study, check.best):
        text.button(
            "Add the plans that the check found",
            on_click=partial(_add, workspace, study, check.best),
            help="They join your plans, and replace any that they beat.",
        )
    with chart:
        show_chart(proof.proof_chart(study, check))
    with st.expander("For analysts: the bound, and measures of the fronts"):
        if not check.best.complete and proof.bound_says_something(study, check.best):
            show_chart(proof.bound_chart(study, check.best))
        elif not check.best.complete:
            st.caption("No bound that was proven lies near enough to these plans to say anything.")
        _measures(study, check)


def _add(workspace: Workspace, study: Study, best: ExactFront) -> None:
    """The choice moves to the cheapest plan that is as safe as the chosen one."""
    riskier = int((best.points[:, 1] > study.plans[study.chosen].evaluation.risk).sum())
    front = best if proof.bound_says_something(study, best) else Front(best)
    add = partial(replace, front=front, chosen=min(riskier, len(best) - 1))
    workspace.change_study(study, add, "adding the check's plans")


def _measures(study: Study, check: Check) -> None:
    fronts = {"Your plans": study.front.points}
    if check.rival:
        fronts["Independent search"] = check.rival.points
    if any(check.best.proven):
        fronts["Proven optimal"] = proof.proven_points(check.best)
    columns = {
        name: st.column_config.NumberColumn(
            label, help=help_, format="%d" if name == "solutions" else "%.3f"
        )
        for name, (label, help_) in proof.MEASURES.items()
    }
    st.dataframe(proof.measures_table(fronts), column_config=columns)
    st.caption(" ".join(f"**{label}**: {help_}" for label, help_ in proof.MEASURES.values()))
