"""The front to choose from. Each point carries its plan's index as `customdata`."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gclrp.case import Study
from gclrp.report import style, words
from gclrp.report.charts.front import Overlay, cost_risk_axes, overlay_trace

Colouring = Literal["plain", "co2", "depots"]

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "triangle-down")
_LEGEND_CHARACTERS = 42
_LABEL_PIXELS = 22
_PLOTTED_SHARE = 0.75  # of the height, roughly, between the cheapest plan and the safest
_PAST_THE_KNEE = 2  # times its extra cost over the cheapest plan: there the tail begins
_UNDIMMED = {"marker": {"opacity": 1}}  # Plotly would fade all but the point last clicked
# Pixels from a marked plan to its label. Above and right of a front there is always room.
_LABEL_OFFSETS = {
    "cheapest": (34, -6),
    "recommended": (30, -34),
    "safest": (-6, -38),
    "lowest CO₂": (44, -16),
}


def plans_chart(
    study: Study,
    table: pd.DataFrame,
    *,
    kept: pd.Series | None = None,
    in_sight: pd.Series | None = None,
    colouring: Colouring = "plain",
    height: int = 360,
) -> go.Figure:
    """`table` is the study's front_table. Plans that are not `kept` fade, and take no clicks.

    The axes span the plans `in_sight`, or else all.
    """
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    figure = cost_risk_axes(measure, currency, height)
    figure.add_scatter(
        x=table["cost"].tolist(),
        y=table["risk"].tolist(),
        mode="lines" if kept is None else "lines+markers",
        line={"color": style.FAINT, "width": 2},
        marker={"color": style.FAINT},
        hoverinfo="skip",
        showlegend=False,
    )

    size = 9 if len(table) <= 80 else 7
    for name, plans, marker in _groups(study, table if kept is None else table[kept], colouring):
        figure.add_scatter(
            x=plans["cost"].tolist(),
            y=plans["risk"].tolist(),
            customdata=plans.index.tolist(),
            hovertext=[_hover(row, measure, currency) for row in plans.to_dict("records")],
            hoverinfo="text",
            name=name,
            showlegend=bool(name),
            mode="markers",
            marker={"size": size} | marker,
            unselected=_UNDIMMED,
        )
    ring = overlay_trace(Overlay("", table.loc[study.chosen, ["cost", "risk"]], "chosen"), measure)
    figure.add_trace(ring.update(hoverinfo="skip", showlegend=False, unselected=_UNDIMMED))

    # A drag would be undone by the next click, so zooming is left to `in_sight`.
    figure.update_xaxes(fixedrange=True).update_yaxes(fixedrange=True)
    if in_sight is not None and in_sight.sum() > 1:
        figure.update_xaxes(range=_around(table.loc[in_sight, "cost"]))
        figure.update_yaxes(range=_around(table.loc[in_sight, "risk"]))
    corner = {"orientation": "v", "x": 1, "xanchor": "right", "y": 1, "yanchor": "top"}
    legend = corner | {"font_size": 11, "itemclick": False, "itemdoubleclick": False}
    return figure.update_layout(annotations=list(_labels(table, height)), legend=legend)


def before_the_tail(study: Study, table: pd.DataFrame) -> pd.Series | None:
    """The plans around the knee, if dearer ones take up most of the cost axis."""
    extra = table["cost"] - table["cost"].min()
    most = _PAST_THE_KNEE * extra[study.front.knee]
    return extra <= most if 0 < most < extra.max() / 2 else None


def _around(values: pd.Series) -> tuple[float, float]:
    margin = 0.08 * (values.max() - values.min())
    return values.min() - margin, values.max() + margin


def _groups(
    study: Study, plans: pd.DataFrame, colouring: Colouring
) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """A legend's name, the plans under it, and their marker."""
    if colouring == "plain":
        yield "", plans, {"color": style.BLUE}
    elif colouring == "co2":
        bar = {"title_text": "CO₂ (t)", "thickness": 10, "len": 0.7, "outlinewidth": 0}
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
    names = _telling_names(study.built.names.depots)
    for depots, colour, symbol in zip(named, style.PALETTE, _SYMBOLS, strict=False):
        name = _set_name([names[depot] for depot in depots])
        yield name, plans.loc[members.pop(depots)], {"color": colour, "symbol": symbol}
    if members:
        rest = [index for indices in members.values() for index in indices]
        yield words.counted(len(members), "other set"), plans.loc[rest], {"color": style.GREY}


def _telling_names(names: tuple[str, ...]) -> list[str]:
    """Without a word that every depot has, such as "Airport", for a legend has little room."""
    common = set.intersection(*(set(name.split()) for name in names))
    short = [" ".join(word for word in name.split() if word not in common) for name in names]
    return short if all(short) else list(names)


def _set_name(names: list[str]) -> str:
    each = max(_LEGEND_CHARACTERS // len(names), 5)
    text = ", ".join(words.shortened(name, each) for name in names)
    return words.chart_text(f"{words.shortened(text, _LEGEND_CHARACTERS + 10)} ({len(names)})")


def _hover(plan: dict[Any, Any], measure: str, currency: str) -> str:
    lines = (
        f"{words.EXPECTED_COST.label}: {words.money(plan['expected_cost'], currency)}",
        f"{words.RISKS[measure].label}: {words.risk(plan['risk'], measure)}",
        f"{words.CO2.label}: {words.tonnes(plan['co2_t'])}",
        f"{words.counted(plan['depots'], 'depot')}: {words.shortened(plan['open_depots'], 50)}",
    )
    return "<br>".join([f"<b>Plan {plan['plan']}</b>", *map(words.chart_text, lines)])


def _labels(table: pd.DataFrame, height: int) -> Iterator[dict[str, Any]]:
    """From the top down, each a line or more below the last, however close their plans are."""
    top, span = table["risk"].max(), np.ptp(table["risk"]) or 1
    last = -np.inf
    for plan in table[table["mark"] != ""].to_dict("records"):
        mark = plan["mark"]
        right, down = _LABEL_OFFSETS[mark.split(", ")[0]]
        at_the_end = plan["plan"] == len(table) > 1
        if at_the_end:
            right, down = _LABEL_OFFSETS["safest"]
        else:
            pixels_down = _PLOTTED_SHARE * height * (top - plan["risk"]) / span
            last = max(pixels_down + down, last + _LABEL_PIXELS)
            down = round(last - pixels_down)
        text = words.capitalised(mark)
        yield {
            "x": plan["cost"],
            "y": plan["risk"],
            "ax": right,
            "ay": down,
            "xanchor": "right" if at_the_end else "left",
            "text": f"<b>{text}</b>" if "recommended" in mark else text,
            "arrowcolor": style.GREY,
            "arrowwidth": 1,
            "standoff": 5,
        }
