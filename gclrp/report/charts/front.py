"""Cost against risk, for any list of (cost, risk) points."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from gclrp.report import style, words

Look = Literal["before", "exact", "bound", "plan", "chosen"]

_LOOKS: dict[Look, dict[str, Any]] = {
    "before": {
        "mode": "lines+markers",
        "line": {"color": style.GREY, "width": 1},
        "marker": {"color": style.GREY, "size": 5},
    },
    "exact": {
        "mode": "markers",
        "marker": {"color": style.ORANGE, "size": 13, "symbol": "circle-open", "line_width": 2},
    },
    "bound": {"mode": "lines", "line": {"color": style.GREEN, "width": 2, "dash": "dash"}},
    "chosen": {
        "mode": "markers",
        "marker": {"color": style.DANGER, "size": 19, "symbol": "circle-open", "line_width": 3},
    },
    "plan": {"mode": "markers", "marker": {"color": style.ORANGE, "size": 13, "symbol": "diamond"}},
}


class Overlay(NamedTuple):
    """Other points to show with a front: an earlier one, the exact one, a bound or one plan."""

    name: str
    points: ArrayLike
    look: Look = "before"


def front_chart(
    points: ArrayLike,
    risk_measure: str,
    currency: str,
    *,
    name: str = "Plans",
    overlays: Sequence[Overlay] = (),
    height: int = 360,
) -> go.Figure:
    figure = cost_risk_axes(risk_measure, currency, height)
    look = {
        "mode": "lines+markers",
        "line": {"color": style.BLUE, "width": 1},
        "marker": {"color": style.BLUE, "size": 7},
    }
    figure.add_trace(_trace(name, points, risk_measure, look))
    figure.add_traces([overlay_trace(overlay, risk_measure) for overlay in overlays])
    return figure.update_layout(showlegend=bool(overlays))


def cost_risk_axes(risk_measure: str, currency: str, height: int) -> go.Figure:
    cost = f"{words.COST.label} ({words.chart_text(currency)})" if currency else words.COST.label
    risk_format = ".3~%" if risk_measure == "unserved" else ",~f"
    layout = {
        "xaxis": {"title_text": cost, "showgrid": True},
        "yaxis": {"title_text": words.RISKS[risk_measure].label, "tickformat": risk_format},
        "hovermode": "closest",
    }
    return style.styled(go.Figure(layout=layout), height)


def overlay_trace(overlay: Overlay, risk_measure: str) -> go.Scatter:
    return _trace(overlay.name, overlay.points, risk_measure, _LOOKS[overlay.look])


def _trace(name: str, points: ArrayLike, risk_measure: str, look: dict[str, Any]) -> go.Scatter:
    cost, risk = np.asarray(points, dtype=np.float64).reshape(-1, 2).T.tolist()
    name, risk_label = words.chart_text(name), words.RISKS[risk_measure].label
    hover = [
        f"<b>{name}</b><br>{words.COST.label}: {words.money(x)}"
        f"<br>{risk_label}: {words.risk(y, risk_measure)}"
        for x, y in zip(cost, risk, strict=True)
    ]
    return go.Scatter(x=cost, y=risk, name=name, hovertext=hover, hoverinfo="text", **look)
