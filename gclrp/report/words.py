"""What things are called, and how figures are written, on every page and in every report."""

import html
import math
import re
from typing import NamedTuple

from gclrp.model.figures import NO_FIGURE as NO_FIGURE
from gclrp.model.figures import half_up as half_up
from gclrp.model.figures import number as number
from gclrp.model.figures import rough_percent as rough_percent
from gclrp.model.figures import rounded as rounded
from gclrp.model.figures import tonnes as tonnes
from gclrp.model.figures import with_decimals
from gclrp.model.names import listed as listed


class Wording(NamedTuple):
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
    "travel": Wording("Driving", "The cost of every leg driven, returns included, without fuel."),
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
CO2 = Wording("CO₂", "From all trips and from supplying the depots, averaged over the scenarios.")


def about(value: float, figures: int = 3) -> str:
    """Rounded as an estimate should be: 33,878 is 33,900."""
    return number(rounded(value, figures))


def rough_money(amount: float, currency: str = "") -> str:
    return f"{about(amount)} {currency}".strip() if math.isfinite(amount) else NO_FIGURE


def rounded_tonnes(amount: float) -> float:
    return rounded(amount, 2 if abs(amount) < 100 else 3)


def rough_tonnes(amount: float) -> str:
    """Two figures up to 100 t, and kg below a tonne."""
    if not math.isfinite(amount):
        return NO_FIGURE
    if 1e-9 < abs(rounded_tonnes(amount)) < 1:
        return f"{about(1000 * amount, 2)} kg" if abs(amount) >= 0.001 else "under 1 kg"
    return f"{number(rounded_tonnes(amount))} t"


def trips(count: float) -> str:
    """A mean over the scenarios need not be whole."""
    figure = about(count, 2) if count < 10 else with_decimals(count, 0)
    return f"{figure} trip{'' if figure == '1' else 's'}"


def people(count: float) -> str:
    """An estimate."""
    whole = half_up(count)
    return "1 person" if whole == 1 else f"{about(whole, 2 if whole < 10_000 else 3)} people"


def money(amount: float, currency: str = "") -> str:
    return f"{number(amount)} {currency}".strip()


def km(distance: float) -> str:
    return f"{number(distance)} km"


def percent(share: float) -> str:
    """0.123 is 12.3%. A small share keeps two figures, so that it never reads as none."""
    if not math.isfinite(share):
        return NO_FIGURE
    size = abs(100 * share)
    if size < 1e-7:
        return "0%"
    if size < 0.001:
        return "<0.001%"
    decimals = 1 if size >= 10 else max(2, 1 - math.floor(math.log10(size)))
    return f"{with_decimals(100 * share, decimals)}%"


def points(difference: float) -> str:
    """A difference between two shares, in percentage points."""
    figure = percent(difference).removesuffix("%")
    return f"{figure} point" if figure in ("1", "-1") else f"{figure} points"


def risk(value: float, measure: str) -> str:
    return percent(value) if measure == "unserved" else f"{half_up(value, 3):,.3f}"


def risk_in_short(value: float, measure: str) -> str:
    return f"{rough_percent(value)} at risk" if measure == "unserved" else f"index {about(value)}"


def chart_text(text: str) -> str:
    """A user's text for Plotly, which would act on tags, `%{...}` and `$...$` in it."""
    return html.escape(text, quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def plural(noun: str) -> str:
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return f"{noun}es" if noun.endswith(("s", "sh", "ch")) else f"{noun}s"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun if count == 1 else plural(noun)}"


def in_a_sentence(name: str) -> str:
    """A vehicle's name without its capital, unless it is a make or a code, such as Mi-8."""
    return name.lower() if re.fullmatch(r"[A-Z][a-z]+( [a-z]+)*", name) else name


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the CO₂ in "lowest CO₂" alone."""
    return text[:1].upper() + text[1:]


def shortened(text: str, most: int) -> str:
    """Keeps the end too, as that is often all that tells two names apart."""
    text, end = " ".join(text.split()), most // 4
    if len(text) <= most:
        return text
    return f"{text[: most - 1 - end].rstrip()}…{text[len(text) - end :].lstrip()}"
