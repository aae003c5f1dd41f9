"""Planning again under a what-if, mending one that has no plan, and adopting it."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from gclrp.analysis.mends import find_mends
from gclrp.analysis.what_if import Kept, WhatIf, replan
from gclrp.case import Study
from gclrp.model import NoPlanError, Solution
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.explain import explain
from gclrp.report.map import plan_scene
from gclrp.report.what_if.kept import compare, depots_sentence, keeping_sentence
from gclrp.ui.background import Job
from gclrp.ui.jobs import job_panel
from gclrp.ui.map_view import show_map
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.what_if.desk import Desk, ask, desk_of, job_answering, once_compiled
from gclrp.ui.workspace import Workspace

_JOB = "replan"
_CHART_HEIGHT = 270
_MAP_HEIGHT = 420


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


def replan_result(workspace: Workspace, desk: Desk, study: Study, kept: Kept) -> bool:
    """The search, or its outcome. True if that is new plans."""
    if (job := _job(workspace, desk, study)) is None:
        return False
    job_panel(workspace, _JOB)
    if job.active:
        return False
    adopting, desk.adopting = desk.adopting and not job.stopped, False
    if isinstance(job.error, NoPlanError):
        _offer_mends(workspace, desk, study, job.error)
    if job.result is None:
        return False
    if adopting and not workspace.is_stale:
        _adopt(workspace, study, job.result)
        st.rerun()
    _new_plans(study, kept, job.result)
    return True


def offer_undo(workspace: Workspace, desk: Desk) -> None:
    if (earlier := desk.before_adopting) is None or desk.what_if or workspace.is_stale:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("Adopted: your case and its plans now include the changes.", width="content")
        st.button(
            "Undo", icon=":material/undo:", on_click=partial(_make_baseline, workspace, earlier)
        )
        link_to("Plans", "See the new plans")


def _job(workspace: Workspace, desk: Desk, study: Study) -> Job | None:
    return job_answering(workspace, desk, _JOB, (desk.what_if, study.solution))


def _start(workspace: Workspace, desk: Desk, study: Study, what_if: WhatIf) -> None:
    desk.what_if, desk.adopting = what_if, False
    work = once_compiled(partial(replan, study, what_if))
    ask(workspace, desk, _JOB, (what_if, study.solution), work)


def _adopt_when_planned(workspace: Workspace, desk: Desk, study: Study) -> None:
    job = _job(workspace, desk, study)
    if not (job and job.result):
        _start(workspace, desk, study, desk.what_if)
    desk.adopting = True


def _adopt(workspace: Workspace, study: Study, replanned: Study) -> None:
    _make_baseline(workspace, replanned)
    desk_of(workspace, workspace.study or replanned).before_adopting = study


def _make_baseline(workspace: Workspace, study: Study) -> None:
    """The case keeps what may have been edited without making the plans stale, such as its name."""
    now, new = workspace.case, study.built.case
    settings = new.settings.changed(search=now.settings.search)
    case = now.changed(depots=new.depots, customers=new.customers, settings=settings)
    study = replace(study, built=replace(study.built, case=case))
    workspace.replace_case(case)
    workspace.set_study(study)


def _offer_mends(workspace: Workspace, desk: Desk, study: Study, error: NoPlanError) -> None:
    with st.container(horizontal=True):
        for mend in find_mends(study.built.case, desk.what_if, error):
            st.button(
                plain(mend.label),
                icon=":material/build:",
                on_click=partial(_start, workspace, desk, study, mend.what_if),
                help="Adds this to the what-if, and plans again.",
            )


def _new_plans(study: Study, kept: Kept, replanned: Study) -> None:
    sentences = depots_sentence(study, replanned), keeping_sentence(kept, replanned)
    st.markdown(plain(" ".join(sentences)))
    st.dataframe(_side_by_side(study, kept, replanned))
    overlays = [
        Overlay("Baseline plans", study.front.points),
        Overlay("New plan", _point(replanned.solution), "chosen"),
    ]
    if kept.solution.evaluation.feasible:  # else it belongs to neither front, and lies far off
        overlays.append(Overlay("Old plan, kept", _point(kept.solution), "plan"))
    chart = front_chart(
        replanned.front.points,
        study.built.problem.risk_measure,
        study.built.case.settings.prices.currency,
        name="What-if plans",
        overlays=overlays,
        height=_CHART_HEIGHT,
    )
    st.plotly_chart(chart, key="replanned_front", config={"displayModeBar": False})
    st.markdown("**The new plan**")
    scene = plan_scene(replanned.built, replanned.solution.plan, other=study.solution.plan)
    show_map(scene, key="replanned_map", height=_MAP_HEIGHT)


def _point(solution: Solution) -> tuple[float, float]:
    return solution.evaluation.cost, solution.evaluation.risk


def _side_by_side(study: Study, kept: Kept, replanned: Study) -> pd.DataFrame:
    before = explain(study.built, study.solution).headline
    rows = {
        name: {c.label: c.after for c in compare(before, explain(of.built, of.solution).headline)}
        for name, of in (("Baseline", study), ("Old plan, kept", kept), ("New plan", replanned))
    }
    return pd.DataFrame.from_dict(rows, orient="index")
