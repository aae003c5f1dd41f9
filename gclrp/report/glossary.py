"""What each figure of a plan is called, and how it is explained, on every page and in the PDF."""

import html
import math
from typing import NamedTuple

from gclrp.case import Vehicle
from gclrp.roads import BridgeRule
from gclrp.words import about, half_up, number, people, percent, rough_percent, rough_tonnes


class Wording(NamedTuple):
    """What a figure is called, and its explanation."""

    label: str
    help: str


TERMS = {
    "opening": Wording(
        "Opening depots",
        "The opening cost of each depot that runs routes, spread over the rounds that it serves. "
        "An existing depot costs nothing to open.",
    ),
    "vehicles": Wording(
        "Sending vehicles", "The fixed cost of sending out a vehicle, for each trip."
    ),
    "travel": Wording("Driving", "The cost of every km of the trips, without fuel."),
    "fuel": Wording("Fuel and carbon", "Fuel and its carbon price, averaged over the scenarios."),
    "supply": Wording("Supplying depots", "Bringing the stock to the depots from its source."),
    "standby": Wording(
        "Starting standby depots", "Opening a standby depot, times the chance that it is needed."
    ),
    "holding": Wording(
        "Stock at backups", "Holding a depot's stock at its backup, times the chance of that."
    ),
    "rerouting": Wording(
        "Rerouting", "Driving a failed depot's routes from its backup, times the chance of that."
    ),
    "expansion": Wording(
        "Enlarging backups", "Making room at a backup that is too small, times the chance of that."
    ),
    "empty_moves": Wording(
        "Empty moves", "The km and fuel of vehicles that drive empty from one depot to another."
    ),
    "whole_days": Wording(
        "Rest of the days of hire", "What whole days cost beyond the hours that are worked."
    ),
    "transfers": Wording(
        "Transfers", "Moving stock between depots, in vehicles that are hired besides the fleet."
    ),
    "lost_depots": Wording(
        "Depots lost", "What was paid to open depots that have since been lost."
    ),
    "shortage": Wording(
        "Shortage",
        "A price put on demand left undelivered in scenarios that may run short. Nobody pays it.",
    ),
    "variability": Wording(
        "Cost stability (λ)", "A preference for costs that differ little between scenarios."
    ),
    "mismatch": Wording(
        "Stock mismatch (ω)", "A preference for stock that neither lies idle nor runs short."
    ),
}

SPENDING = TERMS | {
    "fuel": Wording("Fuel", "The fuel of all trips, but for any that a haulier's rates include."),
    "haulage": Wording("Loads carried", "Hauliers' rates by the tonne and by the tonne-km."),
    "hire": Wording("Days of hire", "Each day on which a vehicle with a day rate works, in full."),
    "carbon": Wording("Carbon", "The price put on the CO₂ that is emitted. It is on no invoice."),
}
"""The items of the money spent, which set apart what some terms hold together."""
INVOICED = "To be invoiced"
PUT_BY = "Put by for failures and carbon"

RISKS = {
    "unserved": Wording(
        "Demand at risk",
        "The share of demand that failed depots and roads cut off on average, after backups "
        "have taken over.",
    ),
    "failure_index": Wording(
        "Failure index",
        "The sum of the failure probabilities of the depots and legs in use. It is a score, not "
        "a probability: lower is safer, and it grows with each depot opened.",
    ),
}

AT_RISK_BY_PRIORITY = "At risk, by priority"

WITHOUT = Wording(
    "Going without",
    "The need that is expected to go undelivered, averaged over the scenarios. Shortage is what is "
    "never sent. Failures of depots and roads cut off the rest, after backups have taken over.",
)

SPENT = Wording(
    "Money spent",
    "Depots, vehicles, driving, fuel, supply and backups, averaged over the scenarios and over "
    "depots failing. The goods themselves are not in it, nor any price on shortage.",
)
COST = Wording(
    "Robust objective",
    "What the search minimises, as in the paper: money spent, plus a price on shortage and the "
    "two preferences, λ and ω.",
)
EXPECTED_COST = Wording("Expected cost", "Money spent, plus the price put on shortage.")
PREFERENCES = Wording(
    "Preferences", "Cost stability (λ) and stock mismatch (ω). They steer the search only."
)
CO2 = Wording("CO₂", "From all driving and from supplying the depots, averaged over the scenarios.")


def with_unit(label: str, unit: str) -> str:
    """Such as "Money spent (USD)". A case may name no currency, and then the label is bare."""
    return f"{label} ({unit})" if unit else label


def risk(value: float, measure: str) -> str:
    """A risk in full: "3.14%", or the index to three decimals."""
    return percent(value) if measure == "unserved" else f"{half_up(value, 3):,.3f}"


def risk_in_short(value: float, measure: str) -> str:
    """A rounded risk that says what it is: "3.1% at risk", or "index 0.52"."""
    return f"{rough_percent(value)} at risk" if measure == "unserved" else f"index {about(value)}"


def share_range(low: float, high: float) -> str:
    """Such as "5% to 12%", or one figure where both read the same."""
    return " to ".join(dict.fromkeys(map(rough_percent, (low, high))))


def road_chance(failure_per_km: float) -> str:
    """The chance that 100 km of road is cut."""
    return rough_percent(1 - (1 - failure_per_km) ** 100)


def going_without(tonnes: float, counted: float | None) -> str:
    """The people that go without where they are `counted`, and else the tonnes."""
    return rough_tonnes(tonnes) if counted is None else people(counted)


def who_goes_without(tonnes: float, counted: float | None) -> str:
    """Such as "1,500 people without", or "6.1 t undelivered" where people are not `counted`."""
    return f"{going_without(tonnes, counted)} {'undelivered' if counted is None else 'without'}"


def bridge_figures(rule: BridgeRule) -> str:
    """What the planner gave a bridge: "up to 10 t laden, 20% likely to fail"."""
    limit, chance = rule.max_tonnes, rule.failure_probability
    said = [
        "" if limit is None else f"up to {number(limit)} t laden",
        "" if chance is None else f"{percent(chance)} likely to fail",
    ]
    return ", ".join(filter(None, said)) or "as mapped"


def laden_size(vehicle: Vehicle) -> str:
    """What the limits of roads are held against: "17 t laden, 3.6 m high and 2.5 m wide"."""
    weight, height, width = map(number, vehicle.size)
    return f"{weight} t laden, {height} m high and {width} m wide"


def chart_text(text: str) -> str:
    """A user's text for Plotly, which would act on tags, `%{...}` and `$...$` in it."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def unmet_cause(unmet_t: float, unreachable_t: float) -> str:
    """Why need is never sent, to follow "from". `unreachable_t` is a part of `unmet_t`."""
    if not unreachable_t:
        return "shortage"
    return "no access" if math.isclose(unmet_t, unreachable_t) else "no access or shortage"
