"""The scenarios: how much each needs, how likely it is, and which hazards strike in it."""

import streamlit as st

from gclrp.case import Case, Scenario
from gclrp.case.building.checks import repeated_names
from gclrp.case.building.notes import scenario_notes
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.ui.assumptions.inputs import Figure
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, given, table
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_MOST_SUMMARISED = 6


def scenario_table(workspace: Workspace) -> None:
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
    # Each row carries the customers' own figures for it, so that they follow a new name.
    rows = [
        dict(scenario)
        | {"hazards": [key for key, z in possible.items() if z.strikes_in(scenario.name)]}
        | {"own": [c.scenario_demand.get(scenario.name) for c in case.customers]}
        for scenario in case.settings.scenarios
    ]
    table(workspace, "scenarios", rows, columns, with_scenario_rows, num_rows="dynamic")


def with_scenario_rows(case: Case, rows: list[Row]) -> Case:
    scenarios = [Scenario(**given(row, Scenario.model_fields)) for row in rows]
    if not scenarios:
        raise InputError("at least one scenario is needed.")
    if repeated := repeated_names([scenario.name for scenario in scenarios]):
        raise InputError(f"two scenarios are called {repeated[0]}. Give each its own name.")
    hazards = [
        hazard.changed(scenarios=[r["name"] for r in rows if str(h) in (r.get("hazards") or ())])
        if hazard.scenarios is not None
        else hazard
        for h, hazard in enumerate(case.settings.hazards)
    ]
    case = _with_own_demand(case, {row["name"]: row["own"] for row in rows if "own" in row})
    return case.changed(settings=case.settings.changed(scenarios=scenarios, hazards=hazards))


def _with_own_demand(case: Case, own: dict[str, list[float | None]]) -> Case:
    """Replaces the customers' figures for the case's scenarios, and keeps any others."""
    replaced = {scenario.name for scenario in case.settings.scenarios}
    customers = []
    for index, customer in enumerate(case.customers):
        tonnes = {name: t for name, t in customer.scenario_demand.items() if name not in replaced}
        tonnes |= {name: t for name, by in own.items() if (t := by[index]) is not None}
        is_same = tonnes == customer.scenario_demand
        customers.append(customer if is_same else customer.changed(scenario_demand=tonnes))
    return case.changed(customers=tuple(customers))


def scenario_totals(workspace: Workspace) -> None:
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


def own_demand_table(workspace: Workspace) -> None:
    case = workspace.case
    st.caption(
        "For a crisis that may strike some places and spare others: tonnes, before the "
        "scenario's factor. An empty cell takes the usual demand."
    )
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
        return _with_own_demand(case, {n: [row[f] for row in edited] for f, n in names.items()})

    table(workspace, "own_demand", rows, columns, apply, read_only=["place", "usual"])
