"""Two plans side by side. They may be plans for different inputs."""

from collections.abc import Callable

import pandas as pd

from gclrp.report import words
from gclrp.report.explain.contrast import contrast, depot_changes
from gclrp.report.explain.headline import Headline
from gclrp.report.explain.plan import Explanation


def comparison_table(plan: Explanation, other: Explanation) -> pd.DataFrame:
    """The main figures as text. The difference is the first plan's less the other's."""
    ours, theirs = plan.headline, other.headline

    def row(label: str, field: str, write: Callable[[float], str]) -> tuple[str, str, str, str]:
        first, second = getattr(ours, field), getattr(theirs, field)
        if write(first) == write(second):
            return (
                label,
                write(first),
                write(second),
                "same" if first == second else "too small to matter",
            )
        size = abs(first - second)
        text = words.points(float(f"{size:.2g}")) if write is words.rough_percent else write(size)
        return label, write(first), write(second), f"{'+' if first > second else '−'}{text}"

    def of_either(holds: Callable[[Headline], object]) -> bool:
        return bool(holds(ours) or holds(theirs))

    money = f"{words.SPENT.label} ({ours.currency})".removesuffix(" ()")
    rows = [
        (
            money if ours.currency == theirs.currency else words.SPENT.label,
            "spent",
            words.about,
            True,
        ),
        ("Need met", "share_of_need", words.rough_percent, of_either(lambda h: h.rationed)),
        (words.RISKS["unserved"].label, "unserved", words.rough_percent, True),
        ("Tonnes at risk", "at_risk_t", words.rough_tonnes, True),
        (
            "People at risk",
            "people_at_risk",
            words.people,
            None not in (ours.people_at_risk, theirs.people_at_risk),
        ),
        (
            "Failure index",
            "failure_index",
            words.about,
            of_either(lambda h: h.measure != "unserved"),
        ),
        ("Short, on average", "short_t", words.rough_tonnes, of_either(lambda h: h.short_t)),
        (words.CO2.label, "co2_t", words.rough_tonnes, True),
        ("Depots", "open_depots", words.number, True),
        ("Vehicles", "vehicles", words.number, True),
        ("Days", "days", words.number, True),
        ("Trips, on average", "trips", words.about, True),
        ("Distance (km)", "km", words.about, True),
    ]
    shown = [row(label, field, write) for label, field, write, applies in rows if applies]
    return pd.DataFrame(shown, columns=["figure", "plan", "other", "difference"])


def comparison_sentences(plan: Explanation, other: Explanation, other_name: str) -> list[str]:
    if plan.built.problem is other.built.problem and plan.solution.plan == other.solution.plan:
        return ["The two are the same plan."]
    said = [f"This plan {contrast(plan, other, other_name)}.", f"It {depot_changes(plan, other)}."]
    before, now = _depots_by_customer(other), _depots_by_customer(plan)
    if moved := sum(before.get(key, depots) != depots for key, depots in now.items()):
        whom = words.counted(moved, plan.built.case.customer_word)
        said.append(f"It serves {whom} from another depot.")
    return said


def _depots_by_customer(plan: Explanation) -> dict[str, set[str]]:
    depots: dict[str, set[str]] = {}
    for customer, depot in zip(plan.stops["customer_id"], plan.stops["depot_id"], strict=True):
        depots.setdefault(customer, set()).add(depot)
    return depots
