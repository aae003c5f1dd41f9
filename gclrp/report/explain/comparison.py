"""Two plans side by side."""

import pandas as pd

from gclrp.report import words
from gclrp.report.explain.headline import headline_figures
from gclrp.report.explain.plan import Explanation
from gclrp.report.explain.prose import contrast

_UNITS = {"co2_t": " t", "km": " km"}


def comparison_table(plan: Explanation, other: Explanation) -> pd.DataFrame:
    """The headline figures as text. The difference is the first plan's less the other's."""
    pairs = zip(headline_figures(plan.headline), headline_figures(other.headline), strict=True)
    rows = [(a.label, a.text, b.text, _difference(a.name, plan, other)) for a, b in pairs]
    return pd.DataFrame(rows, columns=["figure", "plan", "other", "difference"])


def comparison_sentences(plan: Explanation, other: Explanation, other_name: str) -> list[str]:
    """Both are plans for the same depots and customers."""
    ours, theirs = plan.solution, other.solution
    if ours.plan == theirs.plan:
        return ["The two are the same plan."]
    measure = plan.built.problem.risk_measure
    said = [f"This plan {contrast(ours.evaluation, theirs.evaluation, other_name, measure)}."]

    opened, were_open = set(ours.plan.open_depots), set(theirs.plan.open_depots)
    changes = [
        f"{verb} {words.listed([plan.built.names.depots[depot] for depot in sorted(depots)])}"
        for verb, depots in (
            ("also opens", opened - were_open),
            ("does without", were_open - opened),
        )
        if depots
    ]
    said.append(f"It {', and '.join(changes) or 'opens the same depots'}.")
    before = _depots_by_customer(other)
    moved = sum(before.get(key) != depots for key, depots in _depots_by_customer(plan).items())
    if moved:
        said.append(f"It serves {words.counted(moved, 'customer')} from another depot.")
    return said


def _depots_by_customer(plan: Explanation) -> dict[str, set[str]]:
    depots: dict[str, set[str]] = {}
    for customer, depot in zip(plan.stops["customer_id"], plan.stops["depot_id"], strict=True):
        depots.setdefault(customer, set()).add(depot)
    return depots


def _difference(name: str, plan: Explanation, other: Explanation) -> str:
    base = getattr(other.headline, name)
    change = getattr(plan.headline, name) - base
    if words.number(change) == "0":
        return "same"
    sign, size = "+" if change > 0 else "−", abs(change)
    if name == "unserved":
        return sign + words.points(size)
    if isinstance(change, int) or not base:
        return sign + words.number(size)
    unit = f" {plan.headline.currency}" if name == "expected_cost" else _UNITS.get(name, "")
    return f"{sign}{words.number(size)}{unit} ({sign}{words.percent(size / base)})"
