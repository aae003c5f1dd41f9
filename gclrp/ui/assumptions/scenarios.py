"""The first tab: each scenario as a story of what is needed where, and what is broken."""

from itertools import compress

import numpy as np
import streamlit as st

from gclrp import words
from gclrp.case import BuiltCase, Case, Hazard, Scenario
from gclrp.case.building.checks import repeated_names
from gclrp.case.building.notes import scenario_notes
from gclrp.case.edits.scenarios import with_own_demands, with_scenarios
from gclrp.errors import InputError
from gclrp.report.map import places_scene
from gclrp.ui.assumptions.hazards import (
    ask_about_new_hazard,
    hazard_table,
    hazard_upload,
    take_drawing,
)
from gclrp.ui.assumptions.inputs import Figure, folded, with_setting
from gclrp.ui.assumptions.legs import leg_rules
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.data.closures import closures_section
from gclrp.ui.layout import heading
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_MOST_SUMMARISED = 6


def scenarios_tab(workspace: Workspace) -> None:
    """Draws the scenarios and the hazards beside their map, and what is closed below them."""
    tables, chart = st.columns([3, 2], gap="large")
    with tables:
        heading("Scenarios", _weights_meaning(workspace.case))
        _scenario_table(workspace)
        _scenario_totals(workspace)
        heading("Hazards", "Areas where roads and depots fail more often.")
        hazard_table(workspace)
        hazard_upload(workspace)
    with chart:
        _story_map(workspace)
    closures_section(workspace, more=leg_rules)
    label = f"Demand by {workspace.case.customer_word} and scenario"
    folded(workspace, "own_demand", label, _own_demand_table, "grid_on")
    ask_about_new_hazard(workspace)


def _weights_meaning(case: Case) -> str:
    if len(case.settings.scenarios) == 1:
        return "With only one scenario, its weight cannot matter."
    return "Weights of 7 and 3 mean chances of 70% and 30% for a round."


def _story_map(workspace: Workspace) -> None:
    case = workspace.case
    names = [scenario.name for scenario in case.settings.scenarios]
    shown = ""
    with st.container():  # always there, so that the first hazard does not redraw the map
        if case.settings.hazards:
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
        st.caption("Draw on the map to add a hazard.")
    else:
        st.caption(plain(story(built, scenario)))


def story(built: BuiltCase, scenario: int) -> str:
    """A sentence or two on what strikes in the scenario, and what is then needed."""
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


def _scenario_table(workspace: Workspace) -> None:
    case = workspace.case
    # Hazards go by number, since two may share a name.
    possible = {str(h): z for h, z in enumerate(case.settings.hazards) if z.scenarios is not None}
    columns = {
        "name": st.column_config.TextColumn("Scenario", required=True),
        "weight": Figure("Weight", "How likely it is, beside the others.", empty="1", default=0.1),
        "factor": Figure("Demand (×)", "Multiplies all demand.", empty="1", default=1),
        "must_cover": st.column_config.CheckboxColumn(
            "Must be covered",
            help="Ticked: vehicles and depots must hold all of it. Unticked: it may run short.",
            default=True,
        ),
    }
    if possible:
        columns["hazards"] = st.column_config.MultiselectColumn(
            "Hazards that strike",
            help="Beside those that have happened, which strike in every scenario.",
            options=list(possible),
            format_func=lambda key: possible[key].name,
            color="orange",
            width="medium",
        )
    rows = [
        dict(scenario)
        | {"hazards": [key for key, z in possible.items() if z.strikes_in(scenario.name)]}
        | {"was": scenario.name}
        for scenario in case.settings.scenarios
    ]
    # Beside a hazard's chance, one weight moves the others.
    reloads = ["name", "weight"] if case.settings.own_scenarios else ["name"]
    table(workspace, "scenarios", rows, columns, with_scenario_rows, "dynamic", reloads=reloads)


def with_scenario_rows(case: Case, rows: list[Row]) -> Case:
    """The case with the table's scenarios.

    A row's "was" is its name before the edit, and its "hazards" are positions, as text.
    """
    scenarios = [Scenario(**given(row, Scenario.model_fields)) for row in rows]
    if not scenarios:
        raise InputError("at least one scenario is needed.")
    if repeated := repeated_names([scenario.name for scenario in scenarios]):
        raise InputError(f"two scenarios are called {repeated[0]}. Give each its own name.")
    names = [scenario.name for scenario in case.settings.scenarios]
    by_old_name = {row["was"] if row.get("was") in names else row["name"]: row for row in rows}

    def picked(index: int, hazard: Hazard) -> Hazard:
        if hazard.scenarios is None:
            return hazard
        picks = [name for name, r in by_old_name.items() if str(index) in (r.get("hazards") or ())]
        picks += [name for name in hazard.scenarios if name not in by_old_name]
        return hazard if set(picks) == set(hazard.scenarios) else hazard.changed(scenarios=picks)

    case = with_setting(case, "hazards", [picked(*z) for z in enumerate(case.settings.hazards)])
    renamed = {old: row["name"] for old, row in by_old_name.items() if old != row["name"]}
    return with_scenarios(case, scenarios, renamed)


def _scenario_totals(workspace: Workspace) -> None:
    with st.container():
        if not (built := built_if_possible(workspace)):
            return
        totals, chances = built.need.sum(axis=1), built.problem.scenario_probability
        if len(totals) <= _MOST_SUMMARISED:
            with st.container(horizontal=True):
                for name, chance, total in zip(built.names.scenarios, chances, totals, strict=True):
                    label = f"{words.percent(chance)} · {words.shortened(name, 28)}"
                    st.metric(plain(label), words.tonnes(total), border=True)
        else:
            st.caption(
                f"{len(totals)} scenarios, from {words.tonnes(totals.min())} to "
                f"{words.tonnes(totals.max())}; {words.tonnes(chances @ totals)} on average."
            )
        for note in scenario_notes(built.case):
            st.caption(plain(note))


def _own_demand_table(workspace: Workspace) -> None:
    case = workspace.case
    st.caption("Demand (×) multiplies these too. An empty cell takes the usual demand.")
    # Columns go by number, since a scenario may have any name.
    names = {f"scenario_{i}": scenario.name for i, scenario in enumerate(case.settings.scenarios)}
    columns = {
        "place": st.column_config.TextColumn(words.capitalised(case.customer_word), pinned=True),
        "usual": Figure("Usual (t)", "From the Data page.", empty="the default"),
        **{
            field: Figure(f"{name} (t)", "Demand in this scenario.", empty="the usual demand")
            for field, name in names.items()
        },
    }
    rows = [
        {"place": customer.label, "usual": customer.demand}
        | {field: customer.scenario_demand.get(name) for field, name in names.items()}
        for customer in case.customers
    ]

    def apply(case: Case, edited: list[Row]) -> Case:
        return with_own_demands(case, [{n: row[f] for f, n in names.items()} for row in edited])

    table(workspace, "own_demand", rows, columns, apply, read_only=["place", "usual"])
