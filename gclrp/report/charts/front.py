"""Cost against risk, for any list of (cost, risk) points."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from gclrp.arrays import Floats
from gclrp.case import BuiltCase
from gclrp.case.worth import money_spent
from gclrp.model import Solution
from gclrp.model.front import non_dominated
from gclrp.report import style, words

Look = Literal["front", "before", "exact", "bound", "plan", "chosen"]

_LOOKS: dict[Look, dict[str, Any]] = {
    "front": {
        "mode": "lines+markers",
        "line": {"color": style.BLUE, "width": 1},
        "marker": {"color": style.BLUE, "size": 7},
    },
    "before": {
        "mode": "lines+markers",
        "line": {"color": style.GREY, "width": 1},
        "marker": {"color": style.GREY, "size": 5},
    },
    "exact": {
        "mode": "markers",
        "marker": {
            "color": style.ORANGE,
            "size": 13,
            "symbol": "circle-open",
            "line": {"width": 2},
        },
    },
    "bound": {"mode": "lines", "line": {"color": style.GREEN, "width": 2, "dash": "dash"}},
    "chosen": {
        "mode": "markers",
        "marker": {
            "color": style.DANGER,
            "size": 19,
            "symbol": "circle-open",
            "line": {"width": 3},
        },
    },
    "plan": {"mode": "markers", "marker": {"color": style.ORANGE, "size": 13, "symbol": "diamond"}},
}


class Overlay(NamedTuple):
    """Other points to show with a front: an earlier one, the exact one, a bound or one plan."""

    name: str
    points: ArrayLike
    look: Look = "before"


def spent_points(built: BuiltCase, solutions: Iterable[Solution]) -> Floats:
    """A row of (money spent, risk) for each, for a chart whose `cost` is `words.SPENT`."""
    scores = [solution.evaluation for solution in solutions]
    return np.array([(money_spent(built, score), score.risk) for score in scores]).reshape(-1, 2)


def front_chart(
    points: ArrayLike,
    risk_measure: str,
    currency: str,
    *,
    name: str = "Plans",
    overlays: Sequence[Overlay] = (),
    height: int = 360,
    cost: words.Wording = words.COST,
) -> go.Figure:
    figure = go.Figure(layout=cost_risk_axes(risk_measure, currency, height, cost))
    for each in (Overlay(name, points, "front"), *overlays):
        figure.add_trace(overlay_trace(each, risk_measure, cost))
    return figure.update_layout(showlegend=bool(overlays))


def cost_risk_axes(
    risk_measure: str, currency: str, height: int, cost: words.Wording = words.COST
) -> dict[str, Any]:
    title = f"{cost.label} ({words.chart_text(currency)})" if currency else cost.label
    risk_format = ".3~%" if risk_measure == "unserved" else ",~f"
    return style.layout(
        height,
        xaxis={"title": {"text": title}, "showgrid": True},
        yaxis={"title": {"text": words.RISKS[risk_measure].label}, "tickformat": risk_format},
        hovermode="closest",
    )


def overlay_trace(
    overlay: Overlay, risk_measure: str, cost: words.Wording = words.COST
) -> dict[str, Any]:
    """A line joins only plans that no other beats: on money alone, some of a front's are beaten."""
    rows = np.asarray(overlay.points, dtype=np.float64).reshape(-1, 2).tolist()
    points = [(x, y) for x, y in rows]
    if cost is not words.COST and "line" in _LOOKS[overlay.look]:
        points = [points[index] for index in non_dominated(points)]
    name, risk_label = words.chart_text(overlay.name), words.RISKS[risk_measure].label
    hover = [
        f"<b>{name}</b><br>{cost.label}: {words.about(x)}"
        f"<br>{risk_label}: {words.risk(y, risk_measure)}"
        for x, y in points
    ]
    return {
        "type": "scatter",
        "x": [x for x, _ in points],
        "y": [y for _, y in points],
        "name": name,
        "hovertext": hover,
        "hoverinfo": "text",
        **_LOOKS[overlay.look],
    }
