"""The scenarios, and what the search should prefer."""

from typing import Literal

import streamlit as st

from gclrp.case import Case, Scenario
from gclrp.case.checks import repeated_names, scenario_notes
from gclrp.case.preferences import why_no_effect
from gclrp.errors import InputError
from gclrp.report import words
from gclrp.ui.assumptions.inputs import Figure, choice, heading, number, with_setting
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, table
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_MOST_SUMMARISED = 6
_PREFERENCES: dict[Literal["lambda", "omega"], tuple[str, Figure]] = {
    "lambda": (
        "lambda_",
        Figure(
            words.TERMS["variability"].label,
            "How much extra cost you would accept to take 1 off the average swing in cost "
            "between scenarios. 0 looks at the average alone.",
            step=0.25,
        ),
    ),
    "omega": (
        "omega",
        Figure(
            words.TERMS["mismatch"].label + ", {currency} per t",
            "The penalty for each tonne that runs short. A tonne that lies idle at a depot "
            "counts twice. 0 ignores both.",
            step=0.25,
        ),
    ),
}


def demand_section(workspace: Workspace) -> None:
    scenarios, preferences = st.columns([3, 2], gap="large")
    with scenarios:
        heading(
            "Scenarios",
            "One plan serves them all. Click a cell to change it, or the last row to add one.",
        )
        _scenario_table(workspace)
        _scenario_totals(workspace)
        own = st.expander("Demand by customer and scenario", key="own_demand", on_change="rerun")
        if own.open:
            with own:
                _own_demand_table(workspace)
    with preferences:
        heading("Risk and preferences", "The search trades cost against one measure of risk.")
        choice(workspace, "risk_measure", "Risk to keep low", words.RISKS)
        _preferences(workspace)


def _scenario_table(workspace: Workspace) -> None:
    case = workspace.case
    columns = {
        "name": st.column_config.TextColumn("Scenario", required=True),
        "factor": Figure("Demand factor (×)", "Multiplies every customer's demand.", empty="1"),
        "weight": Figure("Weight", "How likely it is, relative to the others.", empty="1"),
        "must_cover": st.column_config.CheckboxColumn(
            "Must be covered",
            help="Ticked: vehicles and depots must hold all of it. Unticked: what does not fit "
            "is paid for as a shortage.",
            default=True,
        ),
    }
    # Each row carries the customers' own figures for it, so that they follow a new name.
    rows = [
        dict(scenario) | {"own": [c.scenario_demand.get(scenario.name) for c in case.customers]}
        for scenario in case.settings.scenarios
    ]
    table(workspace, "scenarios", rows, columns, with_scenarios, num_rows="dynamic")


def with_scenarios(case: Case, rows: list[Row]) -> Case:
    scenarios = [
        Scenario(**{key: row[key] for key in Scenario.model_fields if row.get(key) is not None})
        for row in rows
    ]
    if not scenarios:
        raise InputError("at least one scenario is needed.")
    if repeated := repeated_names([scenario.name for scenario in scenarios]):
        raise InputError(f"two scenarios are called {repeated[0]}. Give each its own name.")
    own = {row["name"]: row["own"] for row in rows if "own" in row}
    return with_setting(_with_own_demand(case, own), "scenarios", scenarios)


def _with_own_demand(case: Case, own: dict[str, list[float | None]]) -> Case:
    """Replaces the customers' figures for the case's scenarios, and keeps any others."""
    replaced = {scenario.name for scenario in case.settings.scenarios}
    customers = []
    for index, customer in enumerate(case.customers):
        others = {name: t for name, t in customer.scenario_demand.items() if name not in replaced}
        given = {name: by[index] for name, by in own.items() if by[index] is not None}
        customers.append(customer.changed(scenario_demand=others | given))
    return case.changed(customers=tuple(customers))


def _scenario_totals(workspace: Workspace) -> None:
    with st.container():
        if not (built := built_if_possible(workspace)):
            return
        problem = built.problem
        totals = problem.demand.sum(axis=1)
        if problem.scenarios <= _MOST_SUMMARISED:
            with st.container(horizontal=True):
                for index, name in enumerate(built.names.scenarios):
                    chance = words.percent(problem.scenario_probability[index])
                    st.metric(plain(f"{name} · {chance}"), words.tonnes(totals[index]), border=True)
        else:
            st.caption(
                f"{problem.scenarios} scenarios, from {words.tonnes(totals.min())} to "
                f"{words.tonnes(totals.max())}; {words.tonnes(problem.expected_demand.sum())} "
                "on average."
            )
        for note in scenario_notes(built.case):
            st.info(plain(note), icon=":material/info:")


def _own_demand_table(workspace: Workspace) -> None:
    case = workspace.case
    st.caption(
        "For a crisis that may strike some places and spare others: tonnes, before the "
        "scenario's factor. An empty cell takes the customer's usual demand."
    )
    # Columns go by number, since a scenario may have any name.
    names = {f"scenario_{i}": scenario.name for i, scenario in enumerate(case.settings.scenarios)}
    columns = {
        "place": st.column_config.TextColumn("Customer", pinned=True),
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

    # Another set of scenarios is another table, lest an edit land in the wrong column.
    name = f"own_demand_{abs(hash(tuple(names.values())))}"
    table(workspace, name, rows, columns, apply, read_only=["place", "usual"])


def _preferences(workspace: Workspace) -> None:
    built = built_if_possible(workspace)
    for preference, (path, figure) in _PREFERENCES.items():
        number(workspace, path, figure)
        st.caption(plain((built and why_no_effect(built.problem, preference)) or figure.help))
