"""The first screen: the chosen plan's figures, the options, the front and the map."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gclrp import words
from gclrp.case import Study
from gclrp.report.explain import headline_figures, say
from gclrp.ui.layout import let_the_top_be_drawn
from gclrp.ui.map_view import show_map
from gclrp.ui.navigation import link_to
from gclrp.ui.plans import breakdowns
from gclrp.ui.plans.comparison import compare_section
from gclrp.ui.plans.front import front_section, options_section
from gclrp.ui.plans.own_plan import own_plan_section
from gclrp.ui.plans.view import View, view_of
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_MAP_HEIGHT = 510
_SCENARIO = "plans.scenario"


def overview(workspace: Workspace, study: Study) -> View:
    """Draws the first screen, and gives the view that the tabs below it share."""
    view = view_of(study, workspace.earlier)
    scene = view.scene  # before anything is sent, so that the browser has no half page to draw
    st.html(Path(__file__).with_name("plans.css"))
    # Every part always has its place, for a map that moves is loaded again. The map is sent first.
    notices, figures = st.empty(), st.container(key="plans_figures", border=True, horizontal=True)
    options, front, mapping = st.container(key="front_and_map").columns([9, 10, 17], gap="small")
    with mapping:
        above_the_map = st.container()
        show_map(scene, key="plans.map", height=_MAP_HEIGHT)
    with figures:
        _figures(view)
    with front:
        front_section(workspace, view)
    with options:
        options_section(workspace, view)
    with above_the_map, st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        _scenario_picker(workspace, view.study)
        link_to("What-if", "Test")
        link_to("Export", "Export")
    _notices(notices, view)
    _in_words(view)
    return view


def _notices(place: DeltaGenerator, view: View) -> None:
    warnings = say.warnings(view.study, view.explained)
    traded = view.choices.traded
    if warnings or traded:
        with place.container():
            if warnings:
                st.warning(plain("\n".join(warnings)), icon=":material/warning:")
            if traded:
                st.info(plain(traded), icon=":material/balance:")


def _figures(view: View) -> None:
    for figure in headline_figures(view.explained.headline):
        st.metric(
            figure.label,
            plain(figure.text),
            plain(figure.note) or None,
            delta_color="off",
            delta_arrow="off",
            help=figure.help,
            width="content",
        )


def _scenario_picker(workspace: Workspace, study: Study) -> None:
    def dispatch(scenario: int) -> None:
        workspace.change_study(study, lambda now: now.dispatching(scenario))

    names = study.built.names.scenarios
    if len(names) == 1:
        return
    st.selectbox(
        "Scenario dispatched",
        range(len(names)),
        index=study.scenario,
        format_func=lambda index: f"Scenario: {names[index]}",
        label_visibility="collapsed",
        **mirror(_SCENARIO, study.scenario, dispatch, about=names),
    )


def _in_words(view: View) -> None:
    study, plan = view.study, view.explained
    topics = {
        "The plan": (
            say.depots(plan),
            say.standing(study, plan),
            say.shortage(plan),
            say.weakest(plan),
        ),
        "What is assumed": (say.basis(plan), "\n", say.defaults(plan)),
    }
    columns = st.container(key="plans_words").columns(len(topics), gap="medium")
    for column, (topic, said) in zip(columns, topics.items(), strict=True):
        column.markdown(f"**{topic}.** {plain(' '.join(filter(None, said)))}")


def details(workspace: Workspace, view: View) -> None:
    """Draws the tabs under the map. Only the one that is open is worked out."""
    let_the_top_be_drawn(view)
    study = view.study
    sections: dict[str, Callable[[], None]] = {
        "Cost and CO₂": partial(breakdowns.costs_and_co2, view),
        "Schedule": partial(breakdowns.schedule, view),
        "Risk": partial(breakdowns.risk, view),
        "Depots": partial(breakdowns.depots, view),
        "Change the plan": partial(own_plan_section, workspace, view),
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


def _proof(workspace: Workspace, study: Study) -> None:
    from gclrp.ui.plans.proof import (
        proof_section,  # brings in HiGHS, which the first page can do without
    )

    if study.front:
        proof_section(workspace, study)
    else:
        st.caption("Press **Find plans** first: this checks the plans that the search finds.")
