"""Checking the plans against the optimum, or against a bound where that is out of reach."""

import threading
from dataclasses import replace
from functools import partial

import streamlit as st

from gclrp.case import Study
from gclrp.exact import ExactFront, check_plans
from gclrp.report import proof
from gclrp.ui.background import Report
from gclrp.ui.jobs import find_job, forget_job, job_panel, start_job
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_JOB = "proof"
_BUDGETS = {"20 seconds": 20, "1 minute": 60, "10 minutes": 600}


def proof_section(workspace: Workspace, study: Study) -> None:
    st.caption(
        "The search is quick, but it cannot tell whether better plans exist. This check can: it "
        "proves the best plans of a small case, and a floor under the cost of a larger one."
    )
    name = _job_name(workspace, study)
    _controls(workspace, study, name)
    job = job_panel(workspace, name)
    checked = job.result if job and job.result else study.front
    if isinstance(checked, ExactFront):
        _findings(workspace, study, checked)


def _job_name(workspace: Workspace, study: Study) -> str:
    """A check holds only for the plans that it was given, so one of other plans is dropped."""
    name = f"{_JOB}{hash(study.front.points.tobytes())}"
    for other in [job for job in workspace.jobs if job.startswith(_JOB) and job != name]:
        forget_job(workspace, other)
    return name


def _controls(workspace: Workspace, study: Study, name: str) -> None:
    job = find_job(workspace, name)
    busy = bool(job and job.active)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        budget = st.selectbox("Time allowed", _BUDGETS, index=1, width=160, disabled=busy)
        if st.button("Check against the optimum", icon=":material/verified:", disabled=busy):
            start_job(workspace, name, partial(_check, study, _BUDGETS[budget]))
            st.rerun()


def _check(study: Study, seconds: float, stop: threading.Event, report: Report) -> ExactFront:
    problem, plans = study.built.problem, study.front.plans
    return check_plans(problem, plans, seconds=seconds, stop=stop, on_progress=report)


def _findings(workspace: Workspace, study: Study, checked: ExactFront) -> None:
    chart, text = st.columns([3, 2], gap="large")
    chart.plotly_chart(proof.proof_chart(study, checked), config={"displayModeBar": False})
    verdict, *others = map(plain, proof.proof_sentences(study, checked))
    text.markdown("\n\n".join([f"**{verdict}**", *others]))
    if proof.has_better_plans(study, checked) and text.button(
        "Add the plans that the check found",
        type="primary",
        help="They join your plans, and replace any that they beat.",
    ):
        # The choice moves to the cheapest plan that is as safe as the chosen one.
        riskier = int((checked.points[:, 1] > study.solution.evaluation.risk).sum())
        chosen = min(riskier, len(checked) - 1)
        workspace.set_study(replace(study, front=checked, chosen=chosen))
        st.rerun()
    with st.expander("Measures of the fronts"):
        _measures(study, checked)


def _measures(study: Study, checked: ExactFront) -> None:
    fronts = {"Your plans": study.front.points, "Proven optimal": proof.proven_points(checked)}
    columns = {
        name: st.column_config.NumberColumn(
            label, help=help_, format="%d" if name == "solutions" else "%.3f"
        )
        for name, (label, help_) in proof.MEASURES.items()
    }
    st.dataframe(proof.measures_table(fronts), column_config=columns)
    st.caption(" ".join(f"**{label}**: {help_}" for label, help_ in proof.MEASURES.values()))
