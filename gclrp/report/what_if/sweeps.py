"""A sweep as a table, which is sweep.csv, and in words."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from gclrp.analysis.parameters import Parameter
from gclrp.analysis.sweep import Sweep, SweepPoint
from gclrp.case import BuiltCase
from gclrp.case.preferences import why_no_effect
from gclrp.model import Solution
from gclrp.report import words
from gclrp.report.explain.headline import co2_tonnes

FOLLOWED = {"cheapest": "", "recommended": "recommended_", "safest": "safest_"}
"""The plans that a sweep follows from value to value, and the prefix of their columns."""

_DETAILS_TOLD = 2
_FIGURES = ("cost", "risk", "expected_cost", "co2_t", "open_depots")


def sweep_table(sweep: Sweep) -> pd.DataFrame:
    """A row a value. Where there is no plan the figures are empty, and `note` says why."""
    rows = []
    for point in sweep.points:
        row = {"parameter": sweep.parameter.name, "value": point.value}
        row |= {"feasible": bool(point.front), "plans": len(point.front)}
        for which, prefix in FOLLOWED.items():
            figures = _figures(sweep, point, which) if point.front else [np.nan] * 4 + [""]
            row |= {prefix + name: x for name, x in zip(_FIGURES, figures, strict=True)}
        rows.append(row | {"note": point.why_no_plan})
    return pd.DataFrame(rows)


def _followed(point: SweepPoint, which: str) -> Solution:
    return point.front[{"cheapest": 0, "recommended": point.front.knee, "safest": -1}[which]]


def _figures(sweep: Sweep, point: SweepPoint, which: str) -> list[Any]:
    solution = _followed(point, which)
    scored, names = solution.evaluation, sweep.baseline.names
    co2 = float(co2_tonnes(sweep.baseline, np.dot(point.probabilities, scored.fuel)))
    depots = "; ".join(map(names.depot, solution.plan.open_depots))
    return [scored.cost, scored.risk, scored.expected_cost, co2, depots]


def depot_changes(sweep: Sweep, which: str) -> Iterator[tuple[float, float, str]]:
    """The neighbouring values between which a plan's depots change, and how."""
    name = sweep.baseline.names.depot
    for low, high in pairwise(point for point in sweep.points if point.front):
        old, new = (set(_followed(point, which).plan.open_depots) for point in (low, high))
        moves = [
            f"{verb} {words.listed([name(depot) for depot in sorted(depots)])}"
            for verb, depots in (("opens", new - old), ("closes", old - new))
            if depots
        ]
        if moves:
            yield low.value, high.value, ", and ".join(moves)


def sweep_sentences(sweep: Sweep, which: str) -> list[str]:
    show = sweep.parameter.show
    sentences = [
        f"From {show(low)} to {show(high)}, the {which} plan {moves}."
        for low, high, moves in depot_changes(sweep, which)
    ]
    if not sentences and sum(bool(point.front) for point in sweep.points) > 1:
        sentences.append(f"The {which} plan keeps the same depots at every value that has a plan.")
    for point in sweep.points:
        if not point.front:
            opening, *details = point.why_no_plan.split("\n- ")
            sentences.append(
                f"At {show(point.value)}: {opening} {'; '.join(details[:_DETAILS_TOLD])}".strip()
            )
    return sentences


def why_idle(built: BuiltCase, parameter: Parameter) -> str | None:
    """Why this parameter cannot change the plan in this case, and what would make it matter."""
    problem = built.problem
    match parameter.name:
        case "lambda" | "omega" as preference:
            return why_no_effect(problem, preference)
        case "shortage_cost" if problem.must_cover.all():
            return (
                "Shortage cost cannot change the plan here: every scenario must be covered, so "
                "nothing runs short. It matters once one is not marked 'must be covered'."
            )
        case "depot_capacity" if np.isinf(problem.depot_capacity).all():
            return "No depot has a capacity here. Give them one under Data to make it matter."
    return None
