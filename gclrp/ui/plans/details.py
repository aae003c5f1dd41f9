"""The breakdowns under the map. Only the tab that is open is worked out."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from gclrp.case import Study
from gclrp.report import words
from gclrp.report.charts.breakdowns import (
    MOST_BARS,
    cost_chart,
    depot_frequency_chart,
    emissions_chart,
)
from gclrp.report.explain import depot_frequency
from gclrp.report.export.files import Handover
from gclrp.ui.plans.comparing import compare_section
from gclrp.ui.plans.tables import show_table
from gclrp.ui.plans.view import View, view_of
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_FOR_FILES = ("depot_id", "backup_id", "lat", "lon", "x", "y")


def details(workspace: Workspace, study: Study) -> None:
    view = view_of(study)
    sections: dict[str, Callable[[], None]] = {
        "Costs": partial(_costs, view),
        "Emissions": partial(_emissions, view),
        "Depots": partial(_depots, view),
        "Routes": partial(_routes, view),
        "Customers": partial(_customers, view),
        "All plans": partial(_all_plans, view),
        "Compare": partial(compare_section, workspace, view),
        "How good is it?": partial(_proof, workspace, study),
    }
    tabs = st.tabs(list(sections), key="plans.tab", on_change="rerun")
    for tab, section in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab:
                section()
    st.caption(plain(f"Distances: {study.built.travel.description}"))
    if notes := study.built.notes:
        with st.expander(f"{words.counted(len(notes), 'note')} on the inputs", type="compact"):
            st.markdown("\n".join(f"- {plain(note)}" for note in notes))


def _costs(view: View) -> None:
    headline, costs = view.explained.headline, view.explained.costs
    money = partial(words.money, currency=view.currency)
    _lead(
        view,
        f"The expected cost is {money(headline.expected_cost)}. Preferences, which are not money "
        f"spent, add {money(headline.preferences)}, which makes {money(headline.cost)} on the "
        "chart of plans.",
        "costs.csv",
    )
    chart, table = st.columns(2, gap="medium")
    with chart:
        _show(cost_chart(view.explained.spending, view.currency))
    with table:
        show_table(costs, view.currency, without=["term"])
    with st.expander("What each item means", type="compact"):
        st.markdown("\n".join(f"- **{label}.** {text}" for label, text in words.TERMS.values()))
    if headline.short_t:
        show_table(view.explained.scenarios)


def _emissions(view: View) -> None:
    explained, headline = view.explained, view.explained.headline
    if not headline.co2_t:
        st.info("This plan emits no CO₂, by the vehicle that is set under Assumptions.")
        return
    empty, load, *_ = explained.emissions_by_load.to_dict("records")
    _lead(
        view,
        f"The routes burn {words.number(headline.fuel_l)} litres and emit "
        f"{words.tonnes(headline.co2_t)} of CO₂ on average. The vehicles would emit "
        f"{words.tonnes(empty['co2_t'])} ({words.percent(empty['share'])}) if they ran empty, and "
        f"their load adds {words.tonnes(load['co2_t'])} ({words.percent(load['share'])}).",
        "emissions.csv",
    )
    left, right = st.columns(2, gap="large")
    for column, by, table in (
        (left, "depot", explained.emissions_by_depot),
        (left, "scenario", explained.emissions_by_scenario),
        (right, "route", explained.emissions_by_route),
    ):
        with column:
            top = f": the {MOST_BARS} highest of {len(table):,}" if len(table) > MOST_BARS else ""
            st.markdown(f"**By {by}**{top}")
            _show(emissions_chart(table, by))


def _depots(view: View) -> None:
    _lead(view, "A backup drives a depot's routes if that depot fails.", "depots.csv")
    depots = view.explained.depots
    order = depots["role"].map(["open", "standby", "unused", "excluded"].index)
    show_table(depots.loc[order.sort_values(kind="stable").index], without=_FOR_FILES)


def _routes(view: View) -> None:
    explained = view.explained
    _lead(view, "A route's distance includes its return to the depot.", "routes.csv")
    show_table(explained.routes, without=(*_FOR_FILES, "return_km", "fuel_l"))
    depots = explained.routes["depot"].tolist()
    route = st.selectbox(
        "Stops of",
        range(1, len(depots) + 1),
        format_func=lambda number: f"Route {number}, from {depots[number - 1]}",
        width=360,
    )
    stops = explained.stops
    show_table(stops[stops["route"] == route], without=(*_FOR_FILES, "route", "depot"))


def _customers(view: View) -> None:
    st.markdown("Those least likely to be reached come first.")
    show_table(view.explained.customers.sort_values("reach", kind="stable"), without=_FOR_FILES)


def _all_plans(view: View) -> None:
    _lead(
        view,
        "A depot that is open in nearly every plan is a sound choice, whatever the budget.",
        "front.csv",
    )
    frequency = depot_frequency(view.study)
    chart, table = st.columns([3, 2], gap="medium")
    with chart:
        _show(depot_frequency_chart(frequency))
    with table:
        show_table(frequency, without=_FOR_FILES)
    show_table(view.table, view.currency, without=["risk"])


def _proof(workspace: Workspace, study: Study) -> None:
    from gclrp.ui.proof import proof_section  # brings in HiGHS, which the first page can do without

    proof_section(workspace, study)


def _lead(view: View, text: str, file_name: str) -> None:
    """A tab's sentence, beside its download. The file is made when it is asked for."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.markdown(plain(text), width="stretch")
        st.download_button(
            f"Download {file_name}",
            lambda: Handover(view.study).file(file_name),
            file_name,
            "text/csv",
            icon=":material/download:",
            on_click="ignore",
        )


def _show(figure: go.Figure) -> None:
    st.plotly_chart(figure, config={"displayModeBar": False})
