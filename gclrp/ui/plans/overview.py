"""The first screen: the chosen plan's figures, the options, the front and the map."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gclrp import words
from gclrp.case import Case, Study
from gclrp.case.case import with_settings
from gclrp.case.schedule import is_timed
from gclrp.report.explain import headline_figures, say
from gclrp.report.explain.shortfall import covering_plan, short_scenario
from gclrp.report.explain.transfers import to_move
from gclrp.ui.find_plans import find_plans_for, offer_remedies
from gclrp.ui.layout import fold, lazy_tabs, let_the_top_be_drawn
from gclrp.ui.map_view import show_map
from gclrp.ui.plans import breakdowns
from gclrp.ui.plans.comparison import compare_section
from gclrp.ui.plans.front import front_section, options_section
from gclrp.ui.plans.happened import happened_button, only_scenario
from gclrp.ui.plans.own_plan import own_plan_section
from gclrp.ui.plans.stock import stock_section
from gclrp.ui.plans.view import View, view_of
from gclrp.ui.text import bullets, plain
from gclrp.ui.widgets import aimed_key, mirror
from gclrp.ui.workspace import Workspace

_MAP_HEIGHT = 510
_SCENARIO, _COVER = "plans.scenario", "plans.cover"


def overview(workspace: Workspace, study: Study) -> View:
    """Draws the first screen, and gives the view that the tabs below it share."""
    view = view_of(study, workspace.earlier)
    layer = view.layer()  # before anything is sent, so that the browser has no half page to draw
    st.html(Path(__file__).with_name("plans.css"))
    # Every part always has its place, for a map that moves is loaded again. The map is sent first.
    notices, figures = st.empty(), st.container(key="plans_figures", border=True, horizontal=True)
    options, front, mapping = st.container(key="front_and_map").columns([9, 10, 17], gap="small")
    with mapping:
        above_the_map = st.container()
        show_map(view.choices.scenes.ground, key="plans.map", height=_MAP_HEIGHT, layer=layer)
    with figures:
        _figures(view)
    with front:
        front_section(workspace, view)
    with options:
        options_section(workspace, view)
    with above_the_map:
        _scenario_picker(workspace, view.study)
    _notices(workspace, notices, view)
    _in_words(workspace, view)
    return view


def _notices(workspace: Workspace, place: DeltaGenerator, view: View) -> None:
    warnings = say.warnings(view.study, view.explained)
    traded = view.choices.traded
    if warnings or traded:
        with place.container():
            if warnings:
                st.warning(plain("\n".join(warnings)), icon=":material/warning:")
                offer_remedies(workspace, view.study)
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
        return only_scenario(study)
    with st.container(horizontal=True):
        st.selectbox(
            "Scenario dispatched",
            range(len(names)),
            index=study.scenario,
            format_func=lambda index: f"Scenario: {names[index]}",
            label_visibility="collapsed",
            **mirror(_SCENARIO, study.scenario, dispatch, about=names),
        )
        happened_button(workspace, study)


def _in_words(workspace: Workspace, view: View) -> None:
    study, plan = view.study, view.explained
    is_an_option = any(option.index == view.chosen for option in view.choices.options)
    told, assumed = st.container(key="plans_words").columns(2, gap="medium")
    with told:
        _topic(
            "The plan",
            say.depots(plan),
            to_move(study.built),
            "" if is_an_option else say.standing(study, plan),
            say.backup_room(plan),
            say.reached(plan) if is_timed(study.built.case) else "",
        )
        _topic("Shortage", say.shortage(plan), say.cover(study, plan))
        _offer_to_cover(workspace, view)
    with assumed:
        _topic("What is assumed", say.values_used(plan), say.defaults(plan))


def _topic(topic: str, *said: str) -> None:
    if any(said):
        st.markdown(f"**{topic}.** {plain(' '.join(filter(None, said)))}")


def _offer_to_cover(workspace: Workspace, view: View) -> None:
    """A button for the plan that has no shortage, or else for a search that must find one."""
    study, scenario = view.study, short_scenario(view.explained)
    if scenario is None or not study.front:
        return
    name = study.built.case.settings.scenarios[scenario].name
    if (index := covering_plan(study)) is not None:
        key = aimed_key(_COVER, (id(study.front), index))
        st.button(f"Show plan {index + 1}", key=key, on_click=view.choose, args=(workspace, index))
    elif any(s.name == name and not s.must_cover for s in workspace.case.settings.scenarios):
        label = f"Find plans that cover {study.built.names.scenario(scenario)}"
        if st.button(plain(label), key=aimed_key(_COVER, (workspace.id, name))):
            find_plans_for(workspace, _covering(workspace.case, name), f"covering “{name}”")
            st.rerun()


def _covering(case: Case, name: str) -> Case:
    scenarios = case.settings.scenarios
    covered = (s.changed(must_cover=True) if s.name == name else s for s in scenarios)
    return with_settings(case, scenarios=tuple(covered))


def details(workspace: Workspace, view: View) -> None:
    """Draws the tabs under the map. Only the one that is open is worked out."""
    let_the_top_be_drawn(view)
    study = view.study
    sections: dict[str, Callable[[], None]] = {
        "Cost and CO₂": partial(breakdowns.costs_and_co2, view),
        "Schedule": partial(breakdowns.schedule, view),
        "Who goes without": partial(breakdowns.risk, view),
        "Depots": partial(breakdowns.depots, view),
        **({"Stock": partial(stock_section, view)} if study.built.stock else {}),
        **({"Transfers": partial(_transfers, workspace, view)} if study.built.stock else {}),
        "Change the plan": partial(own_plan_section, workspace, view),
        "Compare": partial(_compare, workspace, view),
    }
    lazy_tabs(sections, "plans.tab")
    st.caption(plain(f"Distances: {study.built.travel.description}"))
    if notes := study.built.notes:
        with st.expander(f"{words.counted(len(notes), 'note')} on the inputs", type="compact"):
            st.markdown(bullets(notes))


def _transfers(workspace: Workspace, view: View) -> None:
    from gclrp.ui.plans.transfers import transfers_panel  # only a case with stock needs it

    transfers_panel(workspace, view)


def _compare(workspace: Workspace, view: View) -> None:
    compare_section(workspace, view)
    fold("How good is it?", "plans.proof", partial(_proof, workspace, view.study))


def _proof(workspace: Workspace, study: Study) -> None:
    # It brings in HiGHS, which the first page can do without.
    from gclrp.ui.plans.proof import proof_section

    proof_section(workspace, study)
