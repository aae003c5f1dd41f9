"""The first tab: each scenario as a story of what is needed where, and what is broken."""

from itertools import compress

import numpy as np
import streamlit as st

from gclrp.case import BuiltCase
from gclrp.report import words
from gclrp.report.map import places_scene
from gclrp.ui.assumptions.hazards import hazard_table
from gclrp.ui.assumptions.inputs import folded, heading
from gclrp.ui.assumptions.legs import leg_rules
from gclrp.ui.assumptions.new_hazard import ask_about_new_hazard, hazard_upload, take_drawing
from gclrp.ui.assumptions.scenarios import own_demand_table, scenario_table, scenario_totals
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.data.closures import closures_section
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace


def stories_tab(workspace: Workspace) -> None:
    tables, chart = st.columns([3, 2], gap="large")
    with tables:
        heading("Scenarios", "How much is needed, and what strikes. One plan serves them all.")
        scenario_table(workspace)
        scenario_totals(workspace)
        heading("Hazards", "Inside one, roads and depots fail more often, and need may rise.")
        hazard_table(workspace)
        hazard_upload(workspace)
    with chart:
        _story_map(workspace)
    closures_section(workspace, more=leg_rules)
    label = f"Demand by {workspace.case.customer_word} and scenario"
    folded(workspace, "own_demand", label, own_demand_table, "grid_on")
    ask_about_new_hazard(workspace)


def _story_map(workspace: Workspace) -> None:
    case = workspace.case
    names = [scenario.name for scenario in case.settings.scenarios]
    shown = st.selectbox(
        "Show on the map",
        ["", *names],
        format_func=lambda name: f"Scenario: {name}" if name else "Every hazard",
        key="story_shown",
        label_visibility="collapsed",
    )
    scenario = names.index(shown) if shown else None
    scene = places_scene(case, scenario)
    if drawn := show_map(scene, key="hazard_map", height=440, draw=True).drawn:
        take_drawing(drawn)
    built = built_if_possible(workspace)
    if scenario is None or built is None:
        st.caption("To add a hazard, draw an area, a line or a point with the map's tools.")
    else:
        st.caption(plain(story(built, scenario)))


def story(built: BuiltCase, scenario: int) -> str:
    case = built.case
    hazards = [(case.settings.hazards[h], built.footprints[h]) for h in built.hazards_in(scenario)]
    need = f"{words.tonnes(built.need[scenario].sum())} are needed"
    if not hazards:
        return f"No hazard strikes, and {need}."
    inside = np.any([where.severity(case.customers) for _, where in hazards], axis=0)
    struck = np.any([h.depot_failure * where.severity(case.depots) for h, where in hazards], axis=0)
    chances = zip(built.names.depots, built.problem.scenario_depot_failure[scenario], strict=True)
    depots = [f"{name} ({words.rough_percent(q)})" for name, q in compress(chances, struck)]
    return (
        f"Struck by {words.listed(hazard.name for hazard, _ in hazards)}: "
        f"{words.counted(int(inside.sum()), case.customer_word)} inside, and {need} in all."
        + (f" Depots that may be knocked out: {words.listed(depots)}." if depots else "")
    )
