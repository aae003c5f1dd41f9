"""A sweep as a table, which is sweep.csv, and a sweep or a tornado in words."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gclrp import words
from gclrp.analysis.parameter import Parameter
from gclrp.analysis.parameters import why_no_effect
from gclrp.analysis.sweep import Sweep
from gclrp.analysis.what_if import Score
from gclrp.case import BuiltCase
from gclrp.case.building.shares import afforded_in_force
from gclrp.report.explain.comparison import money_differs, risk_differs
from gclrp.report.explain.limits import over_sentence

_FOLLOWED = {
    "cheapest": "",
    "recommended": "recommended_",
    "safest": "safest_",
    "tested": "tested_",
}
"""The plans that a sweep follows from value to value, and the prefix of their columns."""

_DETAILS_TOLD = 2
_FIGURES = ("cost", "risk", "expected_cost", "co2_t", "open_depots")
_FURTHER_FIGURES = ("spent", "short_t", "vehicles")
_LAST_FIGURES = ("without_t", "share_without", "over_limits")
_TOO_SHORT_TO_DRAW = 0.01  # of the longest bar


def followed_kinds(sweep: Sweep) -> list[str]:
    """The kinds of plan that a sweep follows, with the plan tested first if there is one."""
    kinds = ["tested", "recommended", "cheapest", "safest"]
    return kinds if sweep.tested else kinds[1:]


def followed_name(which: str, *, article: bool = True) -> str:
    """What a kind of plan that is followed is called: "the cheapest plan"."""
    start, name = ("a", "plan as safe as yours") if which == "tested" else ("the", f"{which} plan")
    return f"{start} {name}" if article else name


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    """A row a value. Where there is no plan the figures are empty, and `note` says why."""
    kinds, rows = [which for which in _FOLLOWED if which in followed_kinds(sweep)], []
    for point in sweep.points:
        row = {"parameter": sweep.parameter.name, "value": point.value}
        row |= {"feasible": bool(point.followed), "note": point.why_no_plan}
        row |= {"plans": max(len(point.front), int(bool(point.followed)))}
        for which in kinds:
            figures = _figures(sweep, point.followed.get(which))
            row |= {_FOLLOWED[which] + name: figure for name, figure in figures.items()}
        rows.append(row)
    first = [_FOLLOWED[which] + name for which in kinds[:3] for name in _FIGURES]
    columns = ["parameter", "value", "feasible", "plans", *first, "note"]
    rest = [_FOLLOWED[which] + name for which in kinds for name in (*_FIGURES, *_FURTHER_FIGURES)]
    rest += [_FOLLOWED[which] + name for which in kinds for name in _LAST_FIGURES]
    return pd.DataFrame(rows, columns=list(dict.fromkeys([*columns, *rest])))


def _figures(sweep: Sweep, score: Score | None) -> dict[str, Any]:
    if score is None:
        return {"open_depots": "", "vehicles": "", "over_limits": ""}
    plan, names = score.solution.plan, sweep.baseline.names
    return {
        "cost": score.cost,
        "risk": score.risk,
        "expected_cost": score.solution.evaluation.expected_cost,
        "co2_t": score.co2_t,
        "open_depots": "; ".join(map(names.depot, plan.open_depots)),
        "spent": score.spent,
        "short_t": score.undelivered_t,
        "vehicles": "; ".join(map(names.vehicle, sorted(_types(score)))),
        "without_t": score.without_t,
        "share_without": score.share_without,
        "over_limits": "; ".join([*score.over, *(["late"] if score.late_hours else [])]),
    }


def _types(score: Score) -> set[int]:
    return {route.vehicle for route in score.solution.plan.routes}


def _line(sweep: Sweep, which: str) -> list[tuple[float, Score]]:
    return [(p.value, p.followed[which]) for p in sweep.points if which in p.followed]


def plan_changes(sweep: Sweep, which: str) -> Iterator[tuple[float, float, str]]:
    """The neighbouring values between which a plan's depots or types change, and how."""
    names = sweep.baseline.names

    def vehicle(index: int) -> str:
        return f"the {words.in_a_sentence(words.without_article(names.vehicle(index)))}"

    for (low, before), (high, after) in pairwise(_line(sweep, which)):
        old, new = (set(score.solution.plan.open_depots) for score in (before, after))
        moves = [
            f"{verb} {words.listed(map(name, sorted(changed)))}"
            for verb, name, changed in (
                ("opens", names.depot, new - old),
                ("closes", names.depot, old - new),
                ("brings in", vehicle, _types(after) - _types(before)),
                ("does without", vehicle, _types(before) - _types(after)),
            )
            if changed
        ]
        if moves:
            yield low, high, ", and ".join(moves)


def sweep_answer(sweep: Sweep, which: str) -> str:
    """What changes, enough to matter, from one end of the sweep to the other."""
    if len(line := _line(sweep, which)) < 2:
        return ""
    (low, first), (high, last), built = line[0], line[-1], sweep.baseline
    currency, moves = built.case.settings.prices.currency, []

    def beyond_error(one: float, other: float) -> bool:
        return risk_differs(one, other, *(score.sampling_error for _, score in line))

    for label, figure, differs, write in (
        ("The need that goes without", "share_without", beyond_error, words.rough_percent),
        ("Money spent", "spent", money_differs, lambda x: words.rough_money(x, currency)),
    ):
        values = [getattr(score, figure) for _, score in line]
        if differs(getattr(first, figure), getattr(last, figure)):
            moves.append(f"{label} moves from {write(values[0])} to {write(values[-1])}")
        elif differs(min(values), max(values)):
            moves.append(f"{label} stays between {write(min(values))} and {write(max(values))}")
    span = f"From {sweep.parameter.show(low)} to {sweep.parameter.show(high)}"
    if not moves:
        return f"{span}, {followed_name(which)} changes too little to matter."
    return f"{span}, for {followed_name(which)}: {'. '.join(moves)}."


def _better_at_baseline(sweep: Sweep) -> Iterator[str]:
    here = dict(_line(sweep, "tested")).get(sweep.parameter.baseline)
    if not (here and (yours := sweep.tested) and yours.solution.evaluation.feasible):
        return
    if here.spent < yours.spent and money_differs(yours.spent, here.spent):
        currency = sweep.baseline.case.settings.prices.currency
        yield (
            "Even with nothing changed, the sweep found a cheaper plan about as safe as yours. It "
            f"spends {words.rough_money(here.spent, currency)} against your "
            f"{words.rough_money(yours.spent, currency)}, and the line goes through it."
        )


def sweep_sentences(sweep: Sweep, which: str) -> list[str]:
    """Where a followed plan's depots or vehicles change, and why any value has no plan."""
    show, name = sweep.parameter.show, followed_name(which)
    sentences = [
        f"From {show(low)} to {show(high)}, {'it' if which == 'tested' else name} {moves}."
        for low, high, moves in plan_changes(sweep, which)
    ]
    if not sentences and len(_line(sweep, which)) > 1:
        sentences.append(
            f"{words.capitalised(name)} keeps the same depots at every value that has a plan."
        )
    if which == "tested":
        sentences += _better_at_baseline(sweep)
    sentences += _limit_sentences(sweep, which)
    for point in sweep.points:
        if not point.followed:
            opening, *details = point.reasons or [""]
            sentences.append(
                f"At {show(point.value)}: {opening} {'; '.join(details[:_DETAILS_TOLD])}".strip()
            )
    return sentences


def _limit_sentences(sweep: Sweep, which: str) -> Iterator[str]:
    case = sweep.baseline.case
    if over := [(value, score) for value, score in _line(sweep, which) if score.over]:
        values = [sweep.parameter.show(value) for value, _ in over]
        subject = f"At {values[0]} the one shown" if len(over) > 1 else "The one shown"
        amounts = over_sentence(subject, case, over[0][1].over)
        yield f"At {words.listed(values, 25)}, no plan found is within your limits. {amounts}"
    if late := [(value, score) for value, score in _line(sweep, which) if score.late_hours]:
        values = [sweep.parameter.show(value) for value, _ in late]
        why = f"At {values[0]}: {late[0][1].why_late}" if len(late) > 1 else late[0][1].why_late
        yield f"At {words.listed(values, 25)}, no plan found is on time. {why}"
    if afforded_in_force(case):
        yield "Every value plans for the same share of the need: what your budget pays for today."
    if (sweep.is_green and which == "tested") or any("max_co2_t" in s.over for _, s in over):
        yield "A sweep does not search for greener plans. Re-plan, under Sliders, does."


def why_idle(built: BuiltCase, parameter: Parameter) -> str | None:
    """Why this parameter cannot change the plan in this case, and what would make it matter."""
    problem = built.problem
    match parameter.name:
        case "lambda" | "omega" as preference:
            return why_no_effect(problem, preference)
        case "rounds" if not problem.opening_cost.any():
            return "No depot costs anything to open here, so the rounds cannot change the plan."
        case name if name.startswith("vehicles:") and built.case.settings.days is None:
            return (
                "With no limit on the days, fewer vehicles only take longer, until there are "
                "none. Set the days for a round under Assumptions to make them change the plan."
            )
        case "depot_capacity" if np.isinf(problem.depot_capacity).all():
            return "No depot has a capacity here. Give them one under Data to make it matter."
    return None


def shown_in_tornado(table: pd.DataFrame, objective: str) -> list[str]:
    """Labels of the assumptions that move this column, those that move it most first."""
    sizes = table[objective].abs().groupby(table.parameter, sort=False).max()
    shown = sizes[sizes > _TOO_SHORT_TO_DRAW * sizes.max()]
    return [str(label) for label in shown.sort_values(ascending=False, kind="stable").index]


def tornado_answer(table: pd.DataFrame, currency: str) -> str:
    """Which assumption matters most to who goes without, and which to the money."""
    said = []
    if shown_in_tornado(table, "without_t"):
        most = table.iloc[int(table.without_t.abs().argmax())]
        amount, way = (
            words.rough_tonnes(abs(most.without_t)),
            "higher" if most.swing > 0 else "lower",
        )
        effect = f"{amount} {'more' if most.without_t > 0 else 'less'} is undelivered"
        said.append(f"{most.parameter} matters most to who goes without: if it is {way}, {effect}.")
    if moving := shown_in_tornado(table, "cost"):
        amount = words.rough_money(table.cost.abs().max(), currency)
        what, space, rest = moving[0].partition(" ")  # which may hold a name
        what = f"{words.in_a_sentence(what)}{space}{rest}"
        said.append(f"The money depends most on {what}: up to {amount}.")
    return " ".join(said)


def swing_name(swing: float) -> str:
    """Such as "25% higher"."""
    return f"{abs(swing):.0%} {'higher' if swing > 0 else 'lower'}"


def misfits(table: pd.DataFrame) -> list[str]:
    """The changes under which the plan breaks any limit, with what it then runs short by."""
    return [
        f"{row['parameter']} {swing_name(row['swing'])}"
        + (
            f" ({words.rough_tonnes(row['short_t'])} more short on average)"
            if row["short_t"] > 0
            else ""
        )
        for row in table[~table.fits].to_dict("records")
    ]


def slight(table: pd.DataFrame) -> list[str]:
    """Labels of the assumptions that were tried, and move neither figure enough to be drawn."""
    told = {*shown_in_tornado(table, "cost"), *shown_in_tornado(table, "without_t")}
    told |= set(table.parameter[~table.fits])
    return [label for label in dict.fromkeys(table.parameter) if label not in told]
