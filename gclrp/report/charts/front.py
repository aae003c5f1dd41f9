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
from gclrp.case.study import keeps_every_limit, money_spent
from gclrp.model import Solution
from gclrp.model.front import non_dominated
from gclrp.report import glossary, style
from gclrp.report.explain import OWN_TITLE, column_label, leading, unbeaten
from gclrp.report.explain.front import tonnes_and_people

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

OWN = -1
"""The `customdata` of the planner's own plan."""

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
    risk: glossary.Wording | None = None,
) -> go.Figure:
    """A chart of (cost, risk) points, with any overlays. `risk` names another than the measure."""
    label = (risk or glossary.RISKS[risk_measure]).label
    ticks = style.risk_format(risk_measure)
    figure = go.Figure(layout=_cost_risk_axes(label, ticks, currency, height, cost))
    for each in (Overlay(name, points, "front"), *overlays):
        figure.add_trace(_overlay_trace(each, risk_measure, label, cost))
    return figure.update_layout(showlegend=bool(overlays))


def plans_chart(
    study: Study,
    table: pd.DataFrame,
    *,
    labels: Mapping[int, str] | None = None,
    in_sight: pd.Series | None = None,
    height: int = 360,
) -> go.Figure:
    """The study's `front_table` to click on: money spent, against the column that is `leading`.

    The axes span the plans `in_sight` (or else all), those with `labels`, the one that is chosen,
    and the planner's own.
    """
    by = leading(study.built)
    plans = table.assign(x=table["spent"], y=table[by], best=unbeaten(table, by))
    points = dict(zip(plans.index, zip(plans["x"], plans["y"], strict=True), strict=True))
    names = dict(labels or {})
    if own := _own_point(study):
        points[OWN], names[OWN] = own, _own_label(study)
    chosen = OWN if study.own_chosen else study.chosen
    seen = plans.index if in_sight is None or in_sight.sum() < 2 else plans.index[in_sight]
    layout = _layout(study, height, [points[i] for i in {*seen, *names, chosen} if i in points])
    by_point = {points[i]: (name, i != OWN and i == study.recommended) for i, name in names.items()}
    layout["annotations"] = list(_labels(by_point, layout))

    traces = [_line(plans[plans["best"]].sort_values("x"))]
    plans = plans[plans["x"] <= layout["xaxis"]["range"][1]]
    size, is_greener = 9 if len(plans) <= 80 else 7, plans.index >= len(study.front)
    groups = {
        _PALE: ~plans["best"] & ~is_greener,
        style.BLUE: plans["best"] & ~is_greener,
        style.GREEN: is_greener,
    }
    for colour, is_in in groups.items():
        if is_in.any():
            hovers = _hovers(plans[is_in], study.built)
            traces.append(_points(plans[is_in], {"size": size, "color": colour}, hovers))
    if own:
        alone = pd.DataFrame([own], columns=["x", "y"], index=[OWN])
        traces.append(_points(alone, _LOOKS["plan"]["marker"], [names[OWN]]))
    if chosen in points:
        traces.append(_mark(points[chosen], "diamond" if chosen == OWN else "circle"))
    return go.Figure(traces, layout)


def _cost_risk_axes(
    risk_label: str, risk_format: str, currency: str, height: int, cost: glossary.Wording
) -> dict[str, Any]:
    title = glossary.with_unit(cost.label, glossary.chart_text(currency))
    return style.layout(
        height,
        xaxis={"title": {"text": title}, "showgrid": True},
        yaxis={"title": {"text": risk_label}, "tickformat": risk_format},
        hovermode="closest",
    )


def _overlay_trace(
    overlay: Overlay, risk_measure: str, risk_label: str, cost: glossary.Wording
) -> dict[str, Any]:
    """A line joins only plans that no other beats: on money alone, some of a front's are beaten."""
    rows = np.asarray(overlay.points, dtype=np.float64).reshape(-1, 2).tolist()
    points = [(x, y) for x, y in rows]
    if cost is not glossary.COST and "line" in _LOOKS[overlay.look]:
        points = [points[index] for index in non_dominated(points)]
    name = glossary.chart_text(overlay.name)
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


def _layout(study: Study, height: int, in_sight: list[tuple[float, float]]) -> dict[str, Any]:
    """The axes are fixed, as a drag would be undone by the next choice of a plan."""
    by, currency = leading(study.built), study.built.case.settings.prices.currency
    layout = _cost_risk_axes(column_label(by), ",~f", currency, height, glossary.SPENT)
    spans = zip(*in_sight or [(0, 0)], strict=True)
    for axis, values in zip(("xaxis", "yaxis"), spans, strict=True):
        low, high = min(values), max(values)
        if axis == "yaxis":  # a flat front must look flat, with room above it for its labels
            lacking = max(0, _LEAST_RISK_SPAN * high - (high - low))
            low, high = low - lacking / 2, high + lacking / 2
        margin = 0.08 * ((high - low) or high or 1)
        # Plotly draws every point again for each margin that it has to find.
        layout[axis] |= {
            "range": [low - margin, high + margin],
            "fixedrange": True,
            "automargin": False,
        }
    layout["yaxis"]["title"]["standoff"] = 6  # from the widest figure, and not from the axis
    layout["margin"] |= {"l": 76, "b": 48}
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


def _own_point(study: Study) -> tuple[float, float] | None:
    """A plan that drives a closed leg has no price, and so no point."""
    if study.own is None:
        return None
    built, scored = study.built, study.own.evaluation
    figures = tonnes_and_people(built, study.own) | {"failure_index": scored.failure_index}
    spent = money_spent(built, scored)
    return (spent, figures[leading(built)]) if math.isfinite(spent) else None


def _own_label(study: Study) -> str:
    own = study.own
    is_within = own and keeps_every_limit(study.built, own)
    return OWN_TITLE if is_within else f"{OWN_TITLE}: breaks limits"


def _line(plans: pd.DataFrame) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": plans["x"].tolist(),
        "y": plans["y"].tolist(),
        "mode": "lines",
        "line": {"color": style.FAINT, "width": 2},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _points(plans: pd.DataFrame, marker: dict[str, Any], hovers: list[str]) -> dict[str, Any]:
    return {
        "type": "scatter",
        "x": plans["x"].tolist(),
        "y": plans["y"].tolist(),
        "customdata": plans.index.tolist(),
        "hovertext": hovers,
        "hoverinfo": "text",
        "showlegend": False,
        "mode": "markers",
        "marker": marker,
        **_CLICKABLE,
    }


def _hovers(plans: pd.DataFrame, built: BuiltCase) -> list[str]:
    currency, is_indexed = built.case.settings.prices.currency, leading(built) == "failure_index"
    unsent = "never sent" if built.barriers else "from shortage"

    def hover(plan: Any) -> str:
        people = None if math.isnan(plan.people_without) else plan.people_without
        unmet, failed = map(words.rough_tonnes, (plan.unmet_t, plan.failed_t))
        lines = (
            f"{words.rough_money(plan.spent, currency)} spent",
            glossary.who_goes_without(plan.without_t, people),
            f"{unmet} {unsent}, {failed} from failures" if plan.unmet_t else "",
            f"Failure index {words.about(plan.failure_index)}" if is_indexed else "",
            f"{words.rough_tonnes(plan.co2_t)} of CO₂",
            f"{words.counted(plan.depots, 'depot')}: {words.shortened(plan.open_depots, 44)}",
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
