"""Cost against risk, for any list of (cost, risk) points."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import BuiltCase, Study
from gclrp.case.study import money_spent
from gclrp.model import Solution
from gclrp.model.front import non_dominated
from gclrp.report import glossary, style
from gclrp.report.explain import OWN_TITLE, unbeaten
from gclrp.report.explain.headline import is_prioritised
from gclrp.report.explain.options import telling_names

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

Colouring = Literal["plain", "co2", "depots"]
OWN = -1
"""The `customdata` of the planner's own plan."""

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down")
_LEGEND_CHARACTERS = 42
_LABEL_PIXELS = 19
_PLOTTED_SHARE = 0.8  # of the height, roughly, that the risk axis takes
_CHARACTER = 0.02  # of the cost axis: a label with no room to its right runs leftwards
_LEAST_RISK_SPAN = 0.25  # of the highest risk in sight
_PALE = "rgba(0, 114, 178, 0.3)"
_CHOSEN = {"color": style.DANGER, "size": 17, "opacity": 1}
_CLICKABLE = {"selected": {"marker": _CHOSEN}, "unselected": {"marker": {"opacity": 1}}}


class Overlay(NamedTuple):
    """Other points to show with a front: an earlier one, the exact one, a bound or one plan."""

    name: str
    points: ArrayLike
    look: Look = "before"


def spent_points(built: BuiltCase, solutions: Iterable[Solution]) -> Floats:
    """A row of (money spent, risk) for each, for a chart whose `cost` is `glossary.SPENT`."""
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
    cost: glossary.Wording = glossary.COST,
) -> go.Figure:
    """A chart of (cost, risk) points, with any overlays. It takes no clicks."""
    figure = go.Figure(layout=_cost_risk_axes(risk_measure, currency, height, cost))
    for each in (Overlay(name, points, "front"), *overlays):
        figure.add_trace(_overlay_trace(each, risk_measure, cost))
    return figure.update_layout(showlegend=bool(overlays))


def plans_chart(
    study: Study,
    table: pd.DataFrame,
    *,
    labels: Mapping[int, str] | None = None,
    kept: pd.Series | None = None,
    in_sight: pd.Series | None = None,
    colouring: Colouring = "plain",
    robust: bool = False,
    height: int = 360,
) -> go.Figure:
    """The study's `front_table` to click on. Plans that are not `kept` fade, and take no clicks.

    The cost is money spent, or the `robust` objective. The axes span the plans `in_sight` (or else
    all), the one that is chosen, and the planner's own.
    """
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    cost = glossary.COST if robust else glossary.SPENT
    plans = table.assign(x=table["cost" if robust else "spent"], best=robust or unbeaten(table))
    points = dict(zip(plans.index, zip(plans["x"], plans["risk"], strict=True), strict=True))
    names = dict(labels or {})
    if own := _own_point(study, robust):
        runnable = study.own is not None and study.own.evaluation.feasible
        points[OWN], names[OWN] = own, OWN_TITLE if runnable else f"{OWN_TITLE}: breaks limits"
    chosen = OWN if study.own_chosen else study.chosen
    seen = plans.index if in_sight is None or in_sight.sum() < 2 else plans.index[in_sight]
    layout = _layout(study, cost, height, [points[i] for i in {*seen, chosen, OWN} if i in points])
    by_point = {points[i]: (name, i != OWN and i == study.recommended) for i, name in names.items()}
    layout["annotations"] = list(_labels(by_point, layout))

    traces = [_backdrop(plans[plans["best"]].sort_values("x"), "lines")]
    plans = plans[plans["x"] <= layout["xaxis"]["range"][1]]
    if kept is not None:
        traces.append(_backdrop(plans[~kept[plans.index]], "markers"))
        plans = plans[kept[plans.index]]
    size = 9 if len(plans) <= 80 else 7
    for name, group, marker in _groups(study, plans, colouring):
        look = {"size": size} | marker
        traces.append(_points(group, name, look, _hovers(group, measure, currency, robust)))
    if own:
        trace = _overlay_trace(Overlay(OWN_TITLE, own, "plan"), measure, cost)
        traces.append(trace | {"customdata": [OWN], "showlegend": False} | _CLICKABLE)
    if chosen in points:
        traces.append(_mark(points[chosen], "diamond" if chosen == OWN else "circle"))
    return go.Figure(traces, layout)


def _cost_risk_axes(
    risk_measure: str, currency: str, height: int, cost: glossary.Wording = glossary.COST
) -> dict[str, Any]:
    title = f"{cost.label} ({glossary.chart_text(currency)})" if currency else cost.label
    risk_format = style.risk_format(risk_measure)
    return style.layout(
        height,
        xaxis={"title": {"text": title}, "showgrid": True},
        yaxis={"title": {"text": glossary.RISKS[risk_measure].label}, "tickformat": risk_format},
        hovermode="closest",
    )


def _overlay_trace(
    overlay: Overlay, risk_measure: str, cost: glossary.Wording = glossary.COST
) -> dict[str, Any]:
    """A line joins only plans that no other beats: on money alone, some of a front's are beaten."""
    rows = np.asarray(overlay.points, dtype=np.float64).reshape(-1, 2).tolist()
    points = [(x, y) for x, y in rows]
    if cost is not glossary.COST and "line" in _LOOKS[overlay.look]:
        points = [points[index] for index in non_dominated(points)]
    name, risk_label = glossary.chart_text(overlay.name), glossary.RISKS[risk_measure].label
    hover = [
        f"<b>{name}</b><br>{cost.label}: {words.about(x)}"
        f"<br>{risk_label}: {glossary.risk(y, risk_measure)}"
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


def _layout(
    study: Study, cost: glossary.Wording, height: int, in_sight: list[tuple[float, float]]
) -> dict[str, Any]:
    """The axes are fixed, as a drag would be undone by the next choice of a plan."""
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    layout = _cost_risk_axes(measure, currency, height, cost)
    if measure == "unserved" and is_prioritised(study.built):
        layout["yaxis"]["title"]["text"] += ", by priority"
    spans = zip(*in_sight or [(0, 0)], strict=True)
    for axis, values in zip(("xaxis", "yaxis"), spans, strict=True):
        low, high = min(values), max(values)
        if axis == "yaxis":  # a flat front must look flat
            low = min(low, (1 - _LEAST_RISK_SPAN) * high)
        margin = 0.08 * ((high - low) or high or 1)
        # Plotly draws every point again for each margin that it has to find.
        layout[axis] |= {
            "range": [low - margin, high + margin],
            "fixedrange": True,
            "automargin": False,
        }
    layout["margin"] |= {"l": 58, "b": 48}
    corner = {"orientation": "v", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top"}
    layout["legend"] |= corner | {
        "font": {"size": 11},
        "itemclick": False,
        "itemdoubleclick": False,
    }
    return layout


def _mark(point: tuple[float, float], symbol: str) -> dict[str, Any]:
    """It gives way to a point that is clicked, so that a click needs no new chart."""
    return {
        "type": "scatter",
        "x": [point[0]],
        "y": [point[1]],
        "mode": "markers",
        "marker": _CHOSEN | {"symbol": symbol},
        "unselected": {"marker": {"opacity": 0}},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _own_point(study: Study, robust: bool) -> tuple[float, float] | None:
    """A plan that drives a closed leg has no price, and so no point."""
    if study.own is None:
        return None
    spent, risk = spent_points(study.built, [study.own])[0].tolist()
    cost = study.own.evaluation.cost if robust else spent
    return (cost, risk) if math.isfinite(cost) else None


def _backdrop(plans: pd.DataFrame, mode: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": plans["x"].tolist(),
        "y": plans["risk"].tolist(),
        "mode": mode,
        "line": {"color": style.FAINT, "width": 2},
        "marker": {"color": style.FAINT},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _points(
    plans: pd.DataFrame, name: str, marker: dict[str, Any], hovers: list[str]
) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": plans["x"].tolist(),
        "y": plans["risk"].tolist(),
        "customdata": plans.index.tolist(),
        "hovertext": hovers,
        "hoverinfo": "text",
        "name": name,
        "showlegend": bool(name),
        "mode": "markers",
        "marker": marker,
        **_CLICKABLE,
    }


def _groups(
    study: Study, plans: pd.DataFrame, colouring: Colouring
) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """A legend's name, the plans under it, and their marker."""
    if colouring == "plain":
        if not plans["best"].all():
            yield "", plans[~plans["best"]], {"color": _PALE}
        yield "", plans[plans["best"]], {"color": style.BLUE}
    elif colouring == "co2":
        bar = {"title": {"text": "CO₂ (t)"}, "thickness": 10, "len": 0.7, "outlinewidth": 0}
        scale = {"colorscale": style.LOW_TO_HIGH, "colorbar": bar}
        yield "", plans, {"color": plans["co2_t"].tolist()} | scale
    else:
        yield from _depot_sets(study, plans)


def _depot_sets(
    study: Study, plans: pd.DataFrame
) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """The commonest sets of open depots, cheapest first, each in its own colour and shape."""
    members: dict[tuple[int, ...], list[int]] = {}
    for index in plans.index:
        members.setdefault(study.front[index].plan.open_depots, []).append(index)
    commonest = sorted(members, key=lambda depots: -len(members[depots]))[: len(_SYMBOLS)]
    named = [depots for depots in members if depots in commonest]
    names = telling_names(study.built.names.depots)
    for depots, colour, symbol in zip(named, style.PALETTE, _SYMBOLS, strict=False):
        name = _set_name([names[depot] for depot in depots])
        yield name, plans.loc[members.pop(depots)], {"color": colour, "symbol": symbol}
    if members:
        rest = [index for indices in members.values() for index in indices]
        yield words.counted(len(members), "other set"), plans.loc[rest], {"color": style.GREY}


def _set_name(names: list[str]) -> str:
    each = max(_LEGEND_CHARACTERS // len(names), 5)
    text = ", ".join(words.shortened(name, each) for name in names)
    return glossary.chart_text(f"{words.shortened(text, _LEGEND_CHARACTERS + 10)} ({len(names)})")


def _hovers(plans: pd.DataFrame, measure: str, currency: str, robust: bool) -> list[str]:
    def hover(plan: Any) -> str:
        lines = (
            f"{words.rough_money(plan.spent, currency)} spent",
            f"{glossary.COST.label}: {words.about(plan.cost)}" if robust else "",
            f"{glossary.risk_in_short(plan.risk, measure)} ({words.rough_tonnes(plan.at_risk_t)})",
            f"{words.rough_tonnes(plan.short_t)} short on average" if plan.short_t else "",
            f"{words.rough_tonnes(plan.co2_t)} of CO₂",
            f"{words.counted(plan.depots, 'depot')}: {words.shortened(plan.open_depots, 44)}",
            "" if plan.best else "Beaten on money, but better on shortage, λ or ω",
        )
        text = glossary.chart_text("\n".join(filter(None, lines))).replace("\n", "<br>")
        return f"<b>Plan {plan.plan}</b><br>{text}"

    return list(map(hover, plans.itertuples()))


def _labels(
    names: Mapping[tuple[float, float], tuple[str, bool]], layout: dict[str, Any]
) -> Iterator[dict[str, Any]]:
    """Above and right of a front there is room. From the bottom up, each clears the last."""
    (left, right), (bottom, top) = layout["xaxis"]["range"], layout["yaxis"]["range"]
    last = -math.inf
    for (x, y), (name, is_bold) in sorted(names.items(), key=lambda each: each[0][1]):
        if not (left <= x <= right and bottom <= y <= top):
            continue
        across, up = (x - left) / (right - left), (y - bottom) / (top - bottom)
        pixels_up = _PLOTTED_SHARE * layout["height"] * up
        last = max(pixels_up + (4 if up > 0.85 else 24), last + _LABEL_PIXELS)
        at_the_edge = across > 1 - _CHARACTER * (len(name) + 3)
        yield {
            "x": x,
            "y": y,
            "ax": -8 if at_the_edge else 22,
            "ay": round(pixels_up - last),
            "xanchor": "right" if at_the_edge else "left",
            "text": f"<b>{name}</b>" if is_bold else name,
            "arrowcolor": style.GREY,
            "arrowwidth": 1,
            "standoff": 5,
        }
