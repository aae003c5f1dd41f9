"""What a check of the plans found, in words, a chart and a table."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from itertools import compress

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from gclrp import words
from gclrp.analysis.metrics import Check, measure_fronts
from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.exact import ExactFront
from gclrp.exact.bound import PROVEN_GAP
from gclrp.exact.legs import backups_may_lack
from gclrp.model import Front
from gclrp.model.front import SAME
from gclrp.report import glossary
from gclrp.report.charts import Overlay, front_chart
from gclrp.report.charts.front import spent_points

_TELLING_GAP = 0.1
"""A bound further below a plan shows only that the bound is loose."""

_MATTERS = 0.01  # of a plan's cost: no price is known more closely
_IN_SIGHT = 2  # times the money of the plan that is shown: the far end would flatten the rest
_NONE_CHEAPER = "found none as safe that costs less"

MEASURES = {
    "quality": glossary.Wording("QM", "Quality: its share of the best points. Higher is better."),
    "spacing": glossary.Wording("SM", "Spacing: how unevenly its points lie. Lower is better."),
    "diversification": glossary.Wording("DM", "Diversification: its extent. Higher is better."),
    "ideal_distance": glossary.Wording(
        "MID", "Mean distance from the ideal point. Lower is better."
    ),
    "solutions": glossary.Wording("NOS", "Number of solutions."),
    "hypervolume": glossary.Wording(
        "Hypervolume", "The area that it beats, as a share of that of the best points."
    ),
}


def measures_table(fronts: Mapping[str, ArrayLike]) -> pd.DataFrame:
    """A row for each front, and a column for each of `MEASURES`."""
    measures = {name: asdict(found) for name, found in measure_fronts(fronts).items()}
    return pd.DataFrame.from_dict(measures, orient="index", columns=list(MEASURES))


def proven_points(checked: ExactFront) -> Floats:
    """A row of (cost, risk) for each plan that is proven optimal."""
    return checked.points[list(checked.proven)]


def _savings(points: Floats, others: Front) -> Floats:
    """For plans' (cost, risk): the share of the cost that one of the others, as safe, saves."""
    cost, risk = points.T
    as_safe = others.points[:, 1] <= risk[:, None] * (1 + SAME)
    least = np.where(as_safe, others.points[:, 0], cost[:, None]).min(axis=1)
    return np.maximum(cost - least, 0) / np.where(cost > 0, cost, 1)


def has_better_plans(study: Study, checked: ExactFront) -> bool:
    """Whether the check's front differs from the study's, and so improves on it."""
    ours, theirs = study.front.points, checked.points
    return ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=SAME, atol=0)


def bound_says_something(study: Study, checked: ExactFront) -> bool:
    """Whether the bound comes close enough to any plan to be worth drawing."""
    return bool(checked.bound.gaps(study.front.points).min() <= _TELLING_GAP)


def proof_sentences(study: Study, check: Check) -> list[str]:
    """What the check says of the plan that is shown, the whole front, and its safe end."""
    said = [*_shown_plan(study, check), _whole_front(study, check), _safe_end(study, check.best)]
    return [sentence for sentence in (*said, *limits_of_proof(study, check.best)) if sentence]


def limits_of_proof(study: Study, checked: ExactFront) -> Iterator[str]:
    """What a proof leaves open where depots have stock of their own."""
    problem = study.built.problem
    if problem.depot_stock is not None and checked.bound.floors:
        yield "A proof compares plans for the same deliveries, with the stock where it is."
    if backups_may_lack(problem) and not checked.complete:
        yield "A backup may lack the stock to take over, so only small cases are proven in full."


def _shown_plan(study: Study, check: Check) -> Iterator[str]:
    scored = study.solution.evaluation
    if not scored.feasible:
        yield "Your own plan breaks a limit, so it cannot be compared with the others."
        return
    if study.built.is_late(study.solution.plan):
        yield "This plan is late. A proof is of cost and risk alone, and knows no timetable."
        return
    point = np.array([[scored.cost, scored.risk]])
    gap, saving = check.best.bound.gaps(point)[0], _savings(point, check.best)[0]
    searched = f"An independent search of {words.about(check.rival_seconds, 2)} seconds"
    if not gap:
        yield "This plan is proven optimal: no plan as safe costs less."
    elif saving >= _MATTERS:
        finder = searched if check.rival else "The check"
        yield f"{finder} found a plan as safe that costs {words.rough_percent(saving)} less."
    elif check.rival:
        gained = f"saves only {words.rough_percent(saving)}, which is too little to matter"
        found = f"found one as safe that {gained}" if saving > PROVEN_GAP else _NONE_CHEAPER
        yield f"This plan holds up. {searched} {found}."
    elif gap > _TELLING_GAP:
        yield "The check ended before it could say anything about this plan."
    if 0 < gap <= _TELLING_GAP:
        yield f"It is proven to be within {words.rough_percent(gap)} of the best there can be."


def _whole_front(study: Study, check: Check) -> str:
    checked, points = check.best, study.front.points
    gaps, saved = checked.bound.gaps(points), _savings(points, checked)
    proven, plans = int((gaps == 0).sum()), words.counted(len(gaps), "plan")
    if checked.complete:
        whole = f"The exact front has {words.counted(len(checked), 'plan')}"
        if proven == len(checked) == len(gaps):
            return f"{whole}, and the search found the whole of it."
        worst = f" The others cost at most {words.percent(gaps.max())} more." if gaps.any() else ""
        return f"{whole}, and {proven} of your {plans} cannot be had cheaper.{worst}"
    said = [f"Proven optimal: {proven} of your {plans}."] if proven else []
    if check.rival and saved.max() < _MATTERS:
        said.append(f"None of your {plans} was bettered by enough to matter.")
    elif saved.max() >= _MATTERS:
        said.append(
            f"Over all your {plans}, the typical saving is "
            f"{words.rough_percent(float(np.median(saved)))}, and the largest "
            f"{words.rough_percent(saved.max())}."
        )
    if gaps.max() <= _TELLING_GAP:
        said.append(f"All are proven to be within {words.rough_percent(gaps.max())} of the best.")
    return " ".join(said)


def _safe_end(study: Study, checked: ExactFront) -> str:
    measure, ours = study.built.problem.risk_measure, study.front[-1].evaluation.risk
    if checked.bound.is_least_risk(ours):
        return "No plan is safer than your safest."
    if checked.bound.least_risk < (1 - _TELLING_GAP) * ours:
        return ""
    return (
        f"No plan gets the {glossary.RISKS[measure].label.lower()} below "
        f"{glossary.risk(checked.bound.least_risk, measure)}; your safest has "
        f"{glossary.risk(ours, measure)}."
    )


def proof_chart(study: Study, check: Check) -> go.Figure:
    """The study's plans by money and risk, with the rival's and the proven ones marked."""
    overlays = (
        [Overlay("Independent search", spent_points(study.built, check.rival))]
        if check.rival
        else []
    )
    if proven := list(compress(check.best, check.best.proven)):
        overlays.append(Overlay("Proven optimal", spent_points(study.built, proven), "exact"))
    overlays.append(Overlay("This plan", spent_points(study.built, [study.solution]), "chosen"))
    points = spent_points(study.built, study.front)
    figure = _chart(study, points, overlays, glossary.SPENT)
    least, most = points[:, 0].min(), _IN_SIGHT * spent_points(study.built, [study.solution])[0, 0]
    if least < most < points[:, 0].max():
        figure.update_xaxes(range=(least - (most - least) / 10, most))
    return figure


def bound_chart(study: Study, checked: ExactFront) -> go.Figure:
    """The plans and their lower bound, by the robust objective, for which alone it holds."""
    curve = checked.bound.curve(study.front[0].evaluation.risk)
    overlay = Overlay("No plan lies left of this", curve[curve[:, 0] > 0], "bound")
    return _chart(study, study.front.points, [overlay], glossary.COST)


def _chart(
    study: Study, points: Floats, overlays: list[Overlay], cost: glossary.Wording
) -> go.Figure:
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    return front_chart(points, measure, currency, name="Your plans", overlays=overlays, cost=cost)
