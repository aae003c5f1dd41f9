"""Every plan found, to pick from a list or to click on the chart."""

from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gclrp.report import words
from gclrp.report.charts.plans import OWN, Colouring, plans_chart
from gclrp.ui.plans.limits import limits_form, within_limits
from gclrp.ui.plans.options import worth_input
from gclrp.ui.plans.view import View
from gclrp.ui.widgets import aimed_key, mirror
from gclrp.ui.workspace import Workspace

_HEIGHT = 420
_COLOURINGS: dict[Colouring, str] = {"plain": "Nothing", "co2": "CO₂", "depots": "Open depots"}
_PICKER, _CHART = "plans.picker", "plans.chart"
_DRAWN, _CLICKED, _CLICKS = "plans.drawn", "plans.clicked", "plans.clicks"


def front_section(workspace: Workspace, view: View) -> None:
    kept = within_limits(workspace, view)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        _picker(workspace, view, kept)
        with st.popover(":material/tune:", help="Limits, colours and axes", key="plans_look"):
            look = _look(view, kept)
            limits_form(workspace, view)
    if kept is not None:
        st.caption(_within(view, kept))
    key = aimed_key(_CHART, id(view.study.front))
    st.plotly_chart(
        _chart(view, kept, look),
        key=key,
        on_select=partial(_choose_clicked, workspace, view, key),
        selection_mode="points",
        config={"displayModeBar": False},
        alt="Cost against risk, a point for each plan. The list above chooses among the same.",
    )
    if len(view.table) > 1:
        worth_input(workspace, view)


def _chart(view: View, kept: pd.Series | None, look: dict[str, Any]) -> go.Figure:
    """After a click the same chart is sent again: a new one would keep the map waiting."""
    state = st.session_state
    if state.pop(_CLICKED, None) is view.choices and _DRAWN in state:
        state[_CLICKS] = state.get(_CLICKS, 0) + 1
        return state[_DRAWN]
    labels = {option.index: option.title for option in view.choices.options}
    figure = plans_chart(view.study, view.table, labels=labels, kept=kept, height=_HEIGHT, **look)
    # Any difference makes the browser forget the point last clicked.
    state[_DRAWN] = figure.update_layout(meta=state.get(_CLICKS, 0))
    return figure


def _look(view: View, kept: pd.Series | None) -> dict[str, Any]:
    head = view.choices.head
    whole = st.toggle(
        f"Show all {len(head):,} plans",
        help="The chart opens without the costly end, where more money buys little safety.",
        key="plans.whole",
        persist_state="session",
    )
    robust = st.toggle(
        "Chart the robust objective",
        help=words.COST.help,
        key="plans.robust",
        persist_state="session",
    )
    colouring = st.segmented_control(
        "Colour by",
        list(_COLOURINGS),
        format_func=_COLOURINGS.__getitem__,
        default="plain",
        required=True,
        key="plans.colouring",
        persist_state="session",
    )
    if kept is not None and (head & kept).sum() < 2:
        head = kept
    return {"in_sight": None if whole else head, "robust": robust, "colouring": colouring}


def _picker(workspace: Workspace, view: View, kept: pd.Series | None) -> None:
    names = view.names
    listed = [i for i in names if kept is None or i in (OWN, view.chosen) or kept[i]]
    take = partial(view.choose, workspace)
    st.selectbox(
        "Plan",
        listed,
        index=listed.index(view.chosen),
        format_func=names.__getitem__,
        label_visibility="collapsed",
        **mirror(_PICKER, view.chosen, take, about=(view.choices, listed)),
    )


def _choose_clicked(workspace: Workspace, view: View, key: str) -> None:
    """A second click on a point empties the selection, and leaves the plan as it is."""
    for point in st.session_state[key]["selection"]["points"]:
        if "customdata" in point:
            view.choose(workspace, int(point["customdata"]))
            st.session_state[_CLICKED] = view.choices


def _within(view: View, kept: pd.Series) -> str:
    if not kept.any():
        return ":orange[No plan is within your limits.] Raise one, or clear it."
    outside = "" if view.chosen == OWN or kept[view.chosen] else " :orange[The one shown is not.]"
    return f"Within your limits: {kept.sum():,} of {len(kept):,} plans.{outside}"
