"""Prices, and what the search should prefer."""

import math
from typing import Literal

import streamlit as st

from gclrp import words
from gclrp.analysis.parameters import parameters_of, why_no_effect
from gclrp.case import BuiltCase
from gclrp.report import glossary
from gclrp.ui.assumptions.inputs import (
    Figure,
    bound,
    choice,
    folded,
    number,
    numbers,
    text,
    tick,
)
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.layout import heading
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_Preference = Literal["lambda", "omega"]
_PRICES = {
    "prices.fuel_per_litre": Figure("Fuel ({currency} per litre)", "The price at the pump."),
    "prices.carbon_per_tonne": Figure(
        "Carbon ({currency} per t of CO₂)", "Raise it to favour plans that emit less."
    ),
    "prices.shortage_per_tonne": Figure(
        "Shortage ({currency} per t)",
        "What a tonne that is not delivered is worth to you. Nobody pays it, but it decides how "
        "much room is kept for a scenario that may run short, and which plan is recommended.",
    ),
}
_VEHICLE_PRICES = {
    "prices.per_km": Figure(
        "Driving ({currency} per km)", "For a vehicle with no figure of its own."
    ),
    "prices.per_route": Figure(
        "Sending a vehicle ({currency} per trip)", "For a vehicle with no figure of its own."
    ),
}
_ROAD_FAILURE = Figure(
    "Road failure (% per km)",
    "The chance that any one km of road cannot be driven, hazards apart. A vehicle stops at the "
    "first leg that has failed.",
    percent=True,
)
_TERMS = {"lambda": "variability", "omega": "mismatch"}
_SYMBOLS = {"lambda": "λ", "omega": "ω"}
_MEANINGS: dict[_Preference, str] = {
    "lambda": (
        "Higher values favour plans whose shortage, and fuel for the load, differ less from one "
        "scenario to the next. 0 looks at the average alone."
    ),
    "omega": (
        "A penalty on each tonne that runs short, on top of the shortage price, and twice on each "
        "tonne that a depot holds ready and does not send. 0 ignores both."
    ),
}


def costs_tab(workspace: Workspace) -> None:
    """Draws the prices, the measure of risk, and λ and ω."""
    prices, preferences = st.columns(2, gap="large")
    with prices:
        heading("Prices", "Use one currency here, in the fleet and in the depots' costs.")
        numbers(workspace, _PRICES, per_row=3)
        folded(workspace, "currency", "Currency and other prices", _other_prices, "payments")
        heading("Risk", "The search trades cost against one measure of risk.")
        choice(workspace, "risk_measure", "Risk to keep low", glossary.RISKS)
        _road_failure(workspace)
    with preferences:
        heading("Preferences", "They steer the search, and are not counted as money spent.")
        built = built_if_possible(workspace)
        _preference(workspace, built, "lambda", "lambda_")
        _preference(workspace, built, "omega", "omega")


def _road_failure(workspace: Workspace) -> None:
    box, meaning = st.columns([1, 2], vertical_alignment="bottom")
    with box:
        number(workspace, "road_failure_per_km", _ROAD_FAILURE)
    chance = -math.expm1(-100 * workspace.case.settings.road_failure_per_km)
    meaning.caption(f"So 100 km outside the hazards fail {words.percent(chance)} of the time.")


def _other_prices(workspace: Workspace) -> None:
    text(workspace, "prices.currency", "Currency", "Only a name: nothing is converted.")
    numbers(workspace, _VEHICLE_PRICES)
    tick(
        workspace,
        "prices.round_legs_up",
        "Round each leg's driving cost up to a whole number",
        "The convention of the published benchmark instances.",
    )


def _preference(
    workspace: Workspace, built: BuiltCase | None, name: _Preference, path: str
) -> None:
    """A slider over the range that matters here, and a box for a figure of one's own."""
    value, label = getattr(workspace.case.settings, path), glossary.TERMS[_TERMS[name]].label
    slider, box = st.columns([3, 1], vertical_alignment="center")
    if built:
        parameter = parameters_of(built.case)[name]
        slider.select_slider(
            **bound(workspace, path, label, name=f"{path}_slider"),
            options=parameter.stops,
            value=value,
            format_func=lambda stop: plain(parameter.show(stop)),
        )
    with box:
        number(workspace, path, Figure(f"{_SYMBOLS[name]}, exactly" if built else label, ""))
    st.caption(plain((built and why_no_effect(built.problem, name)) or _MEANINGS[name]))
