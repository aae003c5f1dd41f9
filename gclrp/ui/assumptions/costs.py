"""The limits that a plan must keep, the prices, and what the search should prefer."""

import math
from functools import partial
from typing import Literal

import streamlit as st

from gclrp import words
from gclrp.analysis.parameters import why_no_effect
from gclrp.case import BuiltCase, Prices
from gclrp.case.money import is_dollars, rate_warning, with_currency
from gclrp.readers.cells.vocabulary import currency_in
from gclrp.report import glossary
from gclrp.report.explain.headline import ways_round
from gclrp.roads import RoadExtract
from gclrp.ui.assumptions.inputs import (
    Figure,
    choice,
    folded,
    number,
    numbers,
    offered_toggle,
    widget_key,
)
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.data.rate import case_rate_box
from gclrp.ui.layout import heading
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_NO_LIMIT = "No limit"
_LIMITS = {
    "budget": Figure("Budget ({currency})", "The most money for one round.", empty=_NO_LIMIT),
    "max_depots": Figure("Most depots", "", empty=_NO_LIMIT, whole=True),
    "max_hours_from_depot": Figure(
        "Most hours from a depot", "One way, from each place's own depot.", empty=_NO_LIMIT
    ),
    "max_co2_t": Figure("Most CO₂ (t)", "For one round.", empty=_NO_LIMIT),
}
_PRICES = {
    "prices.fuel_per_litre": Figure("Fuel ({currency} per litre)", ""),
    "prices.carbon_per_tonne": Figure(
        "Carbon ({currency} per t of CO₂)", "Raise it to favour plans that emit less."
    ),
}
_ROAD_FAILURE = Figure("Road failure (% per km)", "", percent=True)
_EXAMPLE_DOLLARS = 100
_LONGEST_CURRENCY = 20


def costs_tab(workspace: Workspace) -> None:
    """Draws the limits, the prices, the chance that roads fail, and λ and ω."""
    st.subheader("Limits", anchor=False)
    numbers(workspace, _LIMITS, per_row=4)
    heading("Prices", "Defaults follow the exchange rate. Your own figures are never converted.")
    _prices(workspace)
    st.subheader("Risk and preferences", anchor=False)
    built, prices = built_if_possible(workspace), workspace.case.settings.prices
    meaning = f"{_road_failure(workspace)} {ways_round(built) if built else ''}"
    _explained(workspace, "road_failure_per_km", _ROAD_FAILURE, meaning)
    label = glossary.TERMS["variability"].label
    _explained(workspace, "lambda_", Figure(label, ""), _meaning(built, prices, "lambda"))
    label = glossary.TERMS["mismatch"].label + ", {currency} per t"
    _explained(workspace, "omega", Figure(label, ""), _meaning(built, prices, "omega"))
    measure = glossary.RISKS[workspace.case.settings.risk_measure].label.lower()
    folded(workspace, "risk_measure", f"Measure of risk: {measure}", _risk_measure, "speed")


def _prices(workspace: Workspace) -> None:
    def take(typed: str) -> None:
        if name := " ".join(typed.split()):
            code = currency_in(name.upper()) or ""
            name = code if code.isupper() and not name.endswith("$") else name
            workspace.change_case(partial(with_currency, currency=name))

    currency = workspace.case.settings.prices.currency
    money, *columns = st.columns([2, 1, 1])
    with money, st.container(horizontal=True):
        key = widget_key(workspace, "currency")
        st.text_input("Currency", currency, _LONGEST_CURRENCY, **mirror(key, currency, take))
        if not is_dollars(currency) and not rate_warning(workspace.case):  # which has the box
            case_rate_box(workspace)
    for column, (path, figure) in zip(columns, _PRICES.items(), strict=True):
        with column:
            number(workspace, path, figure)


def _explained(workspace: Workspace, path: str, figure: Figure, meaning: str) -> None:
    box, sentence = st.columns([1, 3], vertical_alignment="bottom")
    with box:
        number(workspace, path, figure)
    sentence.caption(plain(meaning))


def _road_failure(workspace: Workspace) -> str:
    settings = workspace.case.settings
    if all(vehicle.travels != "road" for vehicle in settings.vehicles):
        return "It cannot matter here: no vehicle goes by road."
    chance = words.rough_percent(-math.expm1(-100 * settings.road_failure_per_km))
    return f"Hazards apart, 100 km of road have a {chance} chance of being cut during one round."


def _meaning(built: BuiltCase | None, prices: Prices, name: Literal["lambda", "omega"]) -> str:
    """One sentence with an example, and why it cannot matter in this case if that is so."""
    amount = words.rounded(_EXAMPLE_DOLLARS * prices.rate, 1)
    example = words.money(amount, prices.currency)
    meaning = {
        "lambda": f"At λ = 1, you would pay {example} for a cost that swings {example} less "
        "between scenarios.",
        "omega": f"At ω = {words.number(amount)}, each tonne short counts as {example} against a "
        "plan, and each idle tonne as twice that.",
    }[name]
    why_not = why_no_effect(built.problem, name) if built else None
    return f"{meaning} {why_not}" if why_not else meaning


def _risk_measure(workspace: Workspace) -> None:
    choice(workspace, "risk_measure", "Risk to keep low", glossary.RISKS)
    if isinstance(workspace.case.roads, RoadExtract):
        meaning = "Switched off, a vehicle stops at its first failed leg, which is cautious."
        offered_toggle(workspace, "ways_round", "Vehicles go round broken roads", meaning)
