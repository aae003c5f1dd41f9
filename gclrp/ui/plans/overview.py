"""The first screen: the chosen plan's figures, the front to choose from, and the map."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.charts.plans import Colouring, plans_chart
from gclrp.report.explain import headline_figures, plan_marks, sentences, worth_a_look
from gclrp.ui.map_view import show_map
from gclrp.ui.navigation import link_to
from gclrp.ui.plans.limits import limits_form, within_limits
from gclrp.ui.plans.view import View, view_of
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_MAP_HEIGHT = 565
_CHART_HEIGHT = 420
_STEP = 0.03  # of the front's span in cost or in risk
_COLOURINGS: dict[Colouring, str] = {"plain": "Nothing", "co2": "CO₂", "depots": "Open depots"}
_PICKER, _MARK, _CHART = "plans.picker", "plans.mark", "plans.chart"


def overview(workspace: Workspace, study: Study) -> None:
    view = view_of(study)
    with st.container(horizontal=True, border=True, horizontal_alignment="distribute"):
        for figure in headline_figures(view.explained.headline):
            st.metric(figure.label, plain(figure.text), help=figure.help, width="content")
    choosing, mapping = st.container(key="front_and_map").columns([5, 7], gap="medium")
    with mapping:
        show_map(view.scene, key="plans.map", height=_MAP_HEIGHT)
    with choosing:
        _front(workspace, view)
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(plain(" ".join(sentences(study))), width="stretch")
        with st.container(horizontal=True, width="content", wrap=False):
            link_to("What-if", "Test this plan")
            link_to("Export", "Export this plan")


def _front(workspace: Workspace, view: View) -> None:
    kept = within_limits(workspace, view)
    _picker(workspace, view, kept)
    with st.container(
        horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"
    ):
        _marked_plans(workspace, view.study)
        with st.popover("Filter and colour"):
            limits_form(workspace, view)
            colouring = st.segmented_control(
                "Colour by",
                list(_COLOURINGS),
                format_func=_COLOURINGS.__getitem__,
                default="plain",
                required=True,
                key="plans.colouring",
                persist_state="session",
            )
    chart = st.container()
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.caption(_hint(view, kept))
        in_sight = _zoom(view) if kept is None else kept
    chart.plotly_chart(
        plans_chart(
            view.study,
            view.table,
            kept=kept,
            in_sight=in_sight,
            colouring=colouring or "plain",
            height=_CHART_HEIGHT,
        ),
        key=_CHART,
        on_select=partial(_choose_clicked, workspace),
        selection_mode="points",
        config={"displayModeBar": False},
        alt="Cost against risk, a point for each plan. The list above chooses among the same.",
    )


def _zoom(view: View) -> pd.Series | None:
    head = worth_a_look(view.study, view.table)
    if head is None:
        return None
    zoomed = st.toggle(
        "Zoom in",
        key="plans.zoom",
        help="Leaves out the costly end, where more money buys little safety.",
        persist_state="session",
    )
    return head if zoomed else None


def _picker(workspace: Workspace, view: View, kept: pd.Series | None) -> None:
    chosen = view.study.chosen
    plans = [i for i in range(len(view.table)) if kept is None or kept[i] or i == chosen]
    st.session_state[_PICKER] = chosen
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        st.selectbox(
            "Plan",
            plans,
            format_func=view.options.__getitem__,
            key=_PICKER,
            on_change=lambda: workspace.choose(st.session_state[_PICKER]),
            label_visibility="collapsed",
        )
        for label, icon, step in (("Cheaper", "left", -1), ("Safer", "right", 1)):
            ahead = [plan for plan in plans[::step] if (plan - chosen) * step > 0]
            st.button(
                label,
                icon=f":material/chevron_{icon}:",
                icon_position="left" if step < 0 else "right",
                disabled=not ahead,
                on_click=workspace.choose,
                args=(next_that_differs(view.table, chosen, ahead),),
            )


def next_that_differs(table: pd.DataFrame, chosen: int, ahead: list[int]) -> int:
    """Neighbours among hundreds of plans are so alike that a step to one would show nothing."""
    points = table[["cost", "risk"]].to_numpy()
    differs = (np.abs(points - points[chosen]) >= _STEP * np.ptp(points, axis=0)).any(axis=1)
    return next((plan for plan in ahead if differs[plan]), ahead[-1] if ahead else chosen)


def _marked_plans(workspace: Workspace, study: Study) -> None:
    marks = plan_marks(study)
    if marks.get(st.session_state.get(_MARK, "")) != study.chosen:
        st.session_state[_MARK] = next((m for m in marks if marks[m] == study.chosen), None)
    st.segmented_control(
        "Plans that stand out",
        list(marks),
        format_func=words.capitalised,
        key=_MARK,
        on_change=lambda: workspace.choose(marks.get(st.session_state[_MARK], study.chosen)),
        label_visibility="collapsed",
    )


def _choose_clicked(workspace: Workspace) -> None:
    """A second click on a point empties the selection, and leaves the plan as it is."""
    for point in st.session_state[_CHART]["selection"]["points"]:
        if "customdata" in point:
            workspace.choose(int(point["customdata"]))


def _hint(view: View, kept: pd.Series | None) -> str:
    total = len(view.table)
    if kept is None:
        return f"Each of the {total:,} points is a plan. Click one to see it." if total > 1 else ""
    if not kept.any():
        return ":orange[No plan is within your limits.] Raise one, or clear it."
    outside = "" if kept[view.study.chosen] else " :orange[The one shown is not.]"
    return f"Within your limits: {kept.sum():,} of {total:,} plans.{outside}"
