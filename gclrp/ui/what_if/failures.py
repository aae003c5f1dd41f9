"""The plan when things fail: with the depots that the planner loses, and in simulated crises."""

import math
from contextlib import nullcontext
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.analysis.parameters import parameters_of
from gclrp.analysis.simulation import CRISES, WORST_SHARE, SharedFate, simulate
from gclrp.analysis.stress import StressTest, stress_test
from gclrp.analysis.what_if import Kept
from gclrp.case import BuiltCase, Study
from gclrp.ledger import Ledger
from gclrp.model import Plan
from gclrp.report.charts.what_if import crises_chart
from gclrp.report.links import has_links
from gclrp.report.map import plan_scene, with_links
from gclrp.ui.layout import fold, heading, show_chart
from gclrp.ui.map_view import show_map
from gclrp.ui.plans.breakdowns import show_table
from gclrp.ui.text import plain
from gclrp.ui.what_if.answer import answer
from gclrp.ui.what_if.desk import Desk, desk_of
from gclrp.ui.what_if.links import detours_told, links_of, links_table, lost_roads
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_WEAKEST = "what_if.weakest"
_WORST_ROWS = 10
_MAP_HEIGHT = 480
_OF_A_FAILURE = [
    "depot",
    "failure_probability",
    "backup",
    "scenario_demand_t",
    "backup_stock",
    "extra_capacity_t",
    "extra_cost",
    "demand_lost_t",
]


def failures_section(workspace: Workspace, study: Study) -> None:
    """Draws the choice of lost depots, and how the plan that the what-if leaves stands up."""
    desk = desk_of(workspace, study)
    controls, beside = st.columns(2, gap="medium")
    with controls:
        with st.container(horizontal=True):
            _lost_depots(desk, study)
            drawn = _scenario_drawn(study)
        lost_roads(desk)
        _moved_sliders(desk)
        scenario = study.scenario if drawn is None else drawn
        if (found := answer(workspace, desk, study, scenario)) is None:
            return
        built, plan = found.plan.built, found.plan.solution.plan
        lost = found.plan.lost if isinstance(found.plan, Kept) else ()
        _crises(built, plan, drawn, is_mean_told=bool(desk.what_if) and drawn is None)
    on_roads = has_links(built.case)
    is_ranked = on_roads and bool(st.session_state.get(_WEAKEST))
    links = links_of(desk, study) if is_ranked else None
    with beside:
        scene = plan_scene(built, plan, scenario, failed=lost)
        with st.spinner("Ranking the links") if links else nullcontext():
            scene = with_links(scene, links) if links else scene
        show_map(scene, key="failures_map", height=_MAP_HEIGHT)
    stress = stress_test(built, plan) if plan.routes else None

    def weakest() -> None:
        if links:
            links_table(workspace, desk, study, links)
            detours_told(links, drawn)
        if stress:
            _weakest(built, stress)

    if on_roads:  # next to the map, which numbers its links
        fold("Which links matter", _WEAKEST, weakest)
    if stress and not lost:  # else the verdict has told who takes over
        _each_depot(built, stress, scenario)
    if stress and not on_roads:
        fold("Weakest roads and places", _WEAKEST, weakest)


def _moved_sliders(desk: Desk) -> None:
    """They count here too, and are out of sight."""
    if values := desk.what_if.values:
        sliders = parameters_of(desk.baseline)
        moved = (f"{sliders[name].label} {sliders[name].show(v)}" for name, v in values.items())
        st.caption(plain(f"As set under Sliders: {'; '.join(moved)}."))


def _lost_depots(desk: Desk, study: Study) -> None:
    def take(lost: list[str]) -> None:
        desk.what_if = desk.what_if.losing(lost)

    labels = _depot_labels(study.built, study.solution.plan)
    lost = list(desk.what_if.lost)
    st.multiselect(
        "Depots lost",
        list(labels),
        format_func=labels.__getitem__,
        default=lost,
        **mirror("what_if_lost", lost, take, about=labels),
        placeholder="Choose depots",
        select_all=False,
        wrap=True,
    )


def _depot_labels(built: BuiltCase, plan: Plan) -> dict[str, str]:
    """By id: those that run routes, those on standby, then the rest, each the biggest first."""
    capacity, usable = built.problem.depot_capacity, built.problem.usable
    roles = dict.fromkeys(plan.open_depots, "open") | dict.fromkeys(plan.standby_depots, "standby")
    labels = {}
    for depot in sorted(
        range(len(capacity)),
        key=lambda d: (d not in plan.open_depots, d not in roles, -capacity[d]),
    ):
        size = f" · {words.tonnes(capacity[depot])}" if math.isfinite(capacity[depot]) else ""
        if usable[depot]:
            label = f"{built.names.depot(depot)} · {roles.get(depot, 'unused')}{size}"
            labels[built.case.depots[depot].id] = label
    return labels


def _scenario_drawn(study: Study) -> int | None:
    names = study.built.names.scenarios
    if len(names) == 1:
        return None
    drawn = st.selectbox(
        "Scenario",
        range(-1, len(names)),
        format_func=lambda at: names[at] if at >= 0 else "All, by their chances",
        key=f"failures_scenario_{hash(names)}",
        persist_state="session",
        width=200,
    )
    return drawn if drawn >= 0 else None


def _crises(built: BuiltCase, plan: Plan, scenario: int | None, is_mean_told: bool) -> None:
    """The mean is the ledger's, unless things fail together, which only the simulation knows."""
    together = _shared_fate(built, scenario)
    simulation = simulate(built, plan, together=together, scenario=scenario)
    mean = 1 - simulation.mean if together else Ledger(built, plan).share_without(scenario)
    said = (
        f"In the worst {WORST_SHARE:.0%} of {CRISES:,} simulated crises, "
        f"**{words.rough_percent(1 - simulation.worst)}** goes without."
    )
    if together or not is_mean_told:
        said = f"On average **{words.rough_percent(mean)}** of the need goes without. {said}"
    st.markdown(said)
    show_chart(crises_chart(simulation), "crises")


def _shared_fate(built: BuiltCase, scenario: int | None) -> SharedFate | None:
    """Only the hazards that strike in what is drawn are offered."""
    drawn = range(built.problem.scenarios) if scenario is None else [scenario]
    fates: dict[str, SharedFate | None] = {"Each depot and road on its own": None}
    for zone in sorted({zone for each in drawn for zone in built.hazards_in(each)}):
        name = f"{zone + 1}. {built.case.settings.hazards[zone].name}"
        fates[f"{name}: what it hits fails together"] = SharedFate(zone)
        fates[f"{name}: all that it hits is lost"] = SharedFate(zone, certain=True)
    if len(fates) == 1:
        return None
    key = f"failures_fate_{hash(tuple(fates))}"
    return fates[st.selectbox("How things fail", list(fates), key=key, persist_state="session")]


def _each_depot(built: BuiltCase, stress: StressTest, scenario: int) -> None:
    when = f"In {built.names.scenario(scenario)}. " if built.problem.scenarios > 1 else ""
    heading("If one depot fails", f"{when}Its backup, or a road from there, may fail too.")
    failures = stress.depot_failures
    failures = failures[failures.scenario == built.names.scenarios[scenario]]
    show_table(failures.filter(_OF_A_FAILURE), built.case.settings.prices.currency)


def _weakest(built: BuiltCase, stress: StressTest) -> None:
    least = stress.least_reached.head(_WORST_ROWS)
    places = partial(show_table, least, "", ("customer_id", "demand_t"), built.case.customer_word)
    if built.problem.cut_off is not None:  # the links stand for the legs
        st.caption(
            f"The {plain(words.plural(built.case.customer_word))} least likely to be reached."
        )
        return places()
    if built.problem.scenarios > 1:
        st.caption("Averaged over all the scenarios.")
    legs, customers = st.columns([3, 2], gap="medium")
    with legs:
        if stress.riskiest_legs.empty:
            st.caption("No road in this plan can fail.")
        else:
            show_table(stress.riskiest_legs.head(_WORST_ROWS), without=("demand_t",))
    with customers:
        places()
