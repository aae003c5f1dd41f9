"""Every plan found, to pick from a list or to click on the chart."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from gclrp import words
from gclrp.case.case import with_settings
from gclrp.model import exceeds
from gclrp.readers.cells.typed import Bounds
from gclrp.report import glossary
from gclrp.report.charts.front import OWN, Colouring, plans_chart
from gclrp.report.explain import Option, say
from gclrp.ui.layout import NO_TOOLBAR
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key, mirror, number_box
from gclrp.ui.workspace import Workspace

_HEIGHT = 420
_COLOURINGS: dict[Colouring, str] = {"plain": "Nothing", "co2": "CO₂", "depots": "Open depots"}
_PICKER, _CHART = "plans.picker", "plans.chart"
_DRAWN, _CLICKED, _CLICKS = "plans.drawn", "plans.clicked", "plans.clicks"
_OPTION, _WORTH = "plans.option", "plans.worth"


def front_section(workspace: Workspace, view: View) -> None:
    """Draws the list of plans, the limits and the chart. Any of them can choose a plan."""
    kept = _within_limits(workspace, view)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        _picker(workspace, view, kept)
        with st.popover(":material/tune:", help="Limits, colours and axes", key="plans_look"):
            look = _look(view, kept)
            _limits_form(workspace, view)
    if kept is not None:
        st.caption(_within(view, kept))
    key = aimed_key(_CHART, id(view.study.front))
    st.plotly_chart(
        _chart(view, kept, look),
        key=key,
        on_select=partial(_choose_clicked, workspace, view, key),
        selection_mode="points",
        config=NO_TOOLBAR,
        alt="Cost against risk, a point for each plan. The list above chooses among the same.",
    )
    if len(view.table) > 1:
        _worth_input(workspace, view)


def options_section(workspace: Workspace, view: View) -> None:
    """Draws the shortlist of plans, to choose one from."""
    options = {option.index: option for option in view.choices.options}
    if not options:
        st.caption("Press **Find plans** to see how this plan compares with the best.")
        return
    chosen = view.chosen if view.chosen in options else None
    with st.container(key="plans_options"):
        st.radio(
            "Options",
            list(options),
            format_func=lambda index: _title(options[index], view.currency),
            captions=[_caption(option) for option in options.values()],
            index=None if chosen is None else list(options).index(chosen),
            label_visibility="collapsed",
            width="stretch",
            **mirror(_OPTION, chosen, partial(view.choose, workspace), about=view.choices),
        )
    if len(view.table) > 1 and len(options) == 1:
        st.caption("The other plans found differ from this one too little to matter.")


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
        help=glossary.COST.help,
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


class _Limit(NamedTuple):
    key: str
    label: str
    values: pd.Series  # by plan, in the unit of the label


def _limits_form(workspace: Workspace, view: View) -> None:
    for key, label, values in _limits(workspace, view):
        number_box(
            label,
            st.session_state.get(f"{key}.most"),
            partial(_set_limit, workspace, view, key),
            name=key,
            empty=f"Plans run from {words.about(values.min())} to {words.about(values.max())}",
            width=320,
        )


def _within_limits(workspace: Workspace, view: View) -> pd.Series | None:
    """Whether each plan is within them. None while no limit is set."""
    over = [
        exceeds(values, most)
        for key, _, values in _limits(workspace, view)
        if (most := st.session_state.get(f"{key}.most")) is not None
    ]
    return pd.Series(~np.any(over, axis=0)) if over else None


def _limits(workspace: Workspace, view: View) -> list[_Limit]:
    """The keys name the case and the measure, as a limit means nothing under another."""
    table, key = view.table, f"plans.limit.{workspace.id}"
    if table.empty:
        return []
    scale, unit = (100, " (%)") if view.measure == "unserved" else (1, "")
    risk = f"{glossary.RISKS[view.measure].label} at most{unit}"
    budget = _in_money("Budget: money spent at most", view)
    return [
        _Limit(f"{key}.cost", budget, table["spent"]),
        _Limit(f"{key}.{view.measure}", risk, scale * table["risk"]),
        _Limit(f"{key}.co2", "CO₂ at most (t)", table["co2_t"]),
    ]


def _set_limit(workspace: Workspace, view: View, key: str, most: float | None) -> None:
    """The choice moves to the nearest plan within the limits."""
    st.session_state[f"{key}.most"] = most
    kept = _within_limits(workspace, view)
    if kept is not None and kept.any():
        plans = np.flatnonzero(kept)
        nearest = int(plans[np.abs(plans - view.study.chosen).argmin()])
        view.choose(workspace, nearest)


def _title(option: Option, currency: str) -> str:
    return f"**{option.title}** · {plain(words.rough_money(option.spent, currency))}"


def _caption(option: Option) -> str:
    co2 = f"CO₂ {words.rough_tonnes(option.co2_t)}".replace(" ", "\N{NO-BREAK SPACE}")
    figures = f"{option.risk} ({option.at_risk}), {co2}"
    return plain(
        "\n".join(
            filter(None, [figures, option.network, words.capitalised(option.caveats), option.step])
        )
    )


def _worth_input(workspace: Workspace, view: View) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        number_box(
            _in_money("A tonne is worth", view),
            view.study.built.case.settings.worth,
            partial(_value_at, workspace),
            name=_WORTH,
            bounds=Bounds(high=1e12),
            help="What you would pay to keep one more tonne from being lost. The recommended plan "
            "has the least money spent plus the worth of what it expects to lose.",
            width=175,
        )
        st.markdown(f":small[{plain(say.recommendation(view.study))}]")


def _value_at(workspace: Workspace, price: float) -> None:
    """The plans follow the case's worth, with no new search."""
    workspace.set_case(with_settings(workspace.case, worth_per_tonne=price))


def _in_money(label: str, view: View) -> str:
    return f"{label} ({view.currency})" if view.currency else label
