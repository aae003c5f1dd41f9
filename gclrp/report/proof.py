"""What a check against the optimum found, in words, a chart and a table."""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from gclrp.analysis.metrics import measure_fronts
from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.exact import ExactFront
from gclrp.model import Front
from gclrp.model.front import SAME
from gclrp.report import words
from gclrp.report.charts import Overlay, front_chart

MEASURES = {
    "quality": words.Wording("QM", "Quality: its share of the best points. Higher is better."),
    "spacing": words.Wording("SM", "Spacing: how unevenly its points lie. Lower is better."),
    "diversification": words.Wording("DM", "Diversification: its extent. Higher is better."),
    "ideal_distance": words.Wording("MID", "Mean distance from the ideal point. Lower is better."),
    "solutions": words.Wording("NOS", "Number of solutions."),
    "hypervolume": words.Wording(
        "Hypervolume", "The area that it beats, as a share of that of the best points."
    ),
}


def measures_table(fronts: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A row for each front, and a column for each of `MEASURES`."""
    measures = {name: asdict(found) for name, found in measure_fronts(fronts).items()}
    return pd.DataFrame.from_dict(measures, orient="index", columns=list(MEASURES))


def proven_points(checked: ExactFront) -> Floats:
    return checked.points[list(checked.proven)]


def savings(front: Front, checked: Front) -> Floats:
    """By plan of `front`: the share of its cost that a checked plan as safe does save."""
    cost, risk = front.points.T
    as_safe = checked.points[:, 1] <= risk[:, None]
    least = np.where(as_safe, checked.points[:, 0], cost[:, None]).min(axis=1)
    return np.maximum(cost - least, 0) / np.where(cost > 0, cost, 1)


def has_better_plans(study: Study, checked: ExactFront) -> bool:
    ours, theirs = study.front.points, checked.points
    return ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=SAME, atol=0)


def proof_sentences(study: Study, checked: ExactFront) -> list[str]:
    """The chosen plan first, then the whole front, then the safe end."""
    return [_chosen_plan(study, checked), _whole_front(study, checked), *_safe_end(study, checked)]


def _chosen_plan(study: Study, checked: ExactFront) -> str:
    currency, evaluation = study.built.case.settings.prices.currency, study.solution.evaluation
    gap = checked.bound.gaps(study.front.points)[study.chosen]
    saving = savings(study.front, checked)[study.chosen]
    least = float(checked.bound.least_cost(evaluation.risk))
    if not gap:
        return "The chosen plan is proven optimal: no plan this safe costs less."
    found = f" The check found one that costs {words.percent(saving)} less." if saving else ""
    if not least:
        return f"The check ended before it had proven anything about the chosen plan.{found}"
    return (
        f"No plan as safe as the chosen one costs less than {words.money(least, currency)}, "
        f"against its {words.money(evaluation.cost, currency)}: at most {words.percent(gap)} "
        f"could be saved.{found or ' The check found no cheaper one.'}"
    )


def _whole_front(study: Study, checked: ExactFront) -> str:
    gaps = checked.bound.gaps(study.front.points)
    proven, plans = int((gaps == 0).sum()), words.counted(len(gaps), "plan")
    if checked.complete:
        whole = f"The exact front has {words.counted(len(checked), 'plan')}"
        if proven == len(checked) == len(gaps):
            return f"{whole}, and the search found the whole of it."
        worst = f" The others cost at most {words.percent(gaps.max())} more." if gaps.any() else ""
        return f"{whole}, and {proven} of your {plans} cannot be had cheaper.{worst}"
    if (gaps == 1).any():
        return "Give the check more time to cover the whole front."
    opening = f"Proven optimal: {proven} of your {plans}. " if proven else ""
    return (
        f"{opening}Along the front, the most that could be saved averages "
        f"{words.percent(gaps.mean())}, and is never above {words.percent(gaps.max())}. These are "
        "ceilings: a plan may be optimal even where the bound cannot show it."
    )


def _safe_end(study: Study, checked: ExactFront) -> list[str]:
    measure, ours = study.built.problem.risk_measure, study.front[-1].evaluation.risk
    if checked.bound.is_least_risk(ours):
        return ["No plan is safer than your safest."]
    if not checked.bound.least_risk:
        return []
    return [
        f"No plan gets the {words.RISKS[measure].label.lower()} below "
        f"{words.risk(checked.bound.least_risk, measure)}; your safest has "
        f"{words.risk(ours, measure)}."
    ]


def proof_chart(study: Study, checked: ExactFront) -> go.Figure:
    overlays = [Overlay("Chosen plan", study.front.points[[study.chosen]], "chosen")]
    if any(checked.proven):
        overlays.append(Overlay("Proven optimal", proven_points(checked), "exact"))
    if not checked.complete:
        curve = checked.bound.curve(study.front[0].evaluation.risk)
        overlays.append(Overlay("No plan lies left of this", curve[curve[:, 0] > 0], "bound"))
    return front_chart(
        study.front.points,
        study.built.problem.risk_measure,
        study.built.case.settings.prices.currency,
        name="Your plans",
        overlays=overlays,
    )
