"""Every plan found, to pick from a list or to click on the chart."""

from functools import partial

import plotly.graph_objects as go
import streamlit as st

from gclrp import words
from gclrp.case.case import with_settings
from gclrp.readers.cells.typed import Bounds
from gclrp.report.charts.front import plans_chart
from gclrp.report.explain import Option, say
from gclrp.report.glossary import with_unit
from gclrp.ui.layout import NO_TOOLBAR
from gclrp.ui.plans.view import View
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key, mirror, number_box
from gclrp.ui.workspace import Workspace

_HEIGHT = 420
_PICKER, _CHART = "plans.picker", "plans.chart"
_DRAWN, _CLICKED, _CLICKS = "plans.drawn", "plans.clicked", "plans.clicks"
_OPTION, _WORTH = "plans.option", "plans.worth"


def front_section(workspace: Workspace, view: View) -> None:
    """Draws the list of plans, the chart and the worth of a tonne. Each can choose a plan."""
    _picker(workspace, view)
    key = aimed_key(_CHART, id(view.study.front))
    st.plotly_chart(
        _chart(view),
        key=key,
        on_select=partial(_choose_clicked, workspace, view, key),
        selection_mode="points",
        config=NO_TOOLBAR,
        alt="Money against who goes without, a point for each plan of the list above.",
    )
    if len(view.table) > 1:
        _worth_input(workspace, view)


def options_section(workspace: Workspace, view: View) -> None:
    """Draws the options, to choose one from."""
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


def _chart(view: View) -> go.Figure:
    """After a click the same chart is sent again: a new one would keep the map waiting."""
    state = st.session_state
    if state.pop(_CLICKED, None) is view.choices and _DRAWN in state:
        state[_CLICKS] = state.get(_CLICKS, 0) + 1
        return state[_DRAWN]
    labels = {option.index: option.title for option in view.choices.options}
    figure = plans_chart(
        view.study, view.table, labels=labels, in_sight=view.choices.head, height=_HEIGHT
    )
    # Any difference makes the browser forget the point last clicked.
    state[_DRAWN] = figure.update_layout(meta=state.get(_CLICKS, 0))
    return figure


def _picker(workspace: Workspace, view: View) -> None:
    names = view.names
    listed = list(names)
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


def _title(option: Option, currency: str) -> str:
    return f"**{option.title}** · {plain(words.rough_money(option.headline.spent, currency))}"


def _caption(option: Option) -> str:
    co2 = f"CO₂ {words.rough_tonnes(option.headline.co2_t)}".replace(" ", "\N{NO-BREAK SPACE}")
    lines = [option.network, f"{option.without}, {co2}", words.capitalised(option.caveats)]
    return plain("\n".join(filter(None, lines)))


def _worth_input(workspace: Workspace, view: View) -> None:
    with st.container(horizontal=True, wrap=False, vertical_alignment="bottom"):
        number_box(
            with_unit("A tonne is worth", view.currency),
            view.study.built.case.settings.worth,
            partial(_value_at, workspace),
            name=_WORTH,
            bounds=Bounds(high=1e12),
            help="What you would pay to deliver one more tonne, whether shortage or a failure "
            "would stop it. The recommended plan has the least money spent plus the worth of what "
            "goes undelivered.",
            width=175,
        )
        st.markdown(f":small[{plain(say.recommendation(view.study))}]")


def _value_at(workspace: Workspace, price: float) -> None:
    """The plans follow the case's worth, with no new search."""
    prices = workspace.case.settings.prices.changed(shortage_per_tonne=price)
    workspace.set_case(with_settings(workspace.case, prices=prices, worth_per_tonne=None))
