"""Bar charts of the report's tables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gclrp.report import style, words

MOST_BARS = 15
_BAR_PIXELS = 28
_LABEL_CHARACTERS = 28


class _Part(NamedTuple):
    name: str
    colour: str
    values: pd.Series


def emissions_chart(emissions: pd.DataFrame, by: str) -> go.Figure:
    """A table of emissions by "vehicle", "depot", "route" or "scenario": its top, if it is long."""
    rows = emissions[np.isfinite(emissions["co2_t"])]
    rows = rows if len(rows) <= MOST_BARS else rows.nlargest(MOST_BARS, "co2_t")
    labels = rows[by].astype(str)
    if by == "route":
        labels = "Route " + labels + ", " + rows["depot"]
    causes = (
        ("empty_co2_t", "Empty vehicle", style.BLUE),
        ("load_co2_t", "Load", style.ORANGE),
        ("supply_co2_t", "Supplying the depot", style.GREEN),
    )
    parts = [_Part(name, colour, rows[key]) for key, name, colour in causes if key in rows]
    ends = rows["co2_t"].map(words.rough_tonnes)
    return _bars(labels.tolist(), parts, ends.tolist(), title={"text": "CO₂ (t)"})


def depot_frequency_chart(frequency: pd.DataFrame) -> go.Figure:
    rows = frequency.head(MOST_BARS)
    parts = [
        _Part("Open", style.BLUE, 100 * rows["open_share"]),
        _Part("On standby", style.SKY, 100 * rows["standby_share"]),
    ]
    ends = [f"{words.rough_percent(share)} open" for share in rows["open_share"]]
    axis = {"title": {"text": "Share of the plans (%)"}, "tickvals": [0, 25, 50, 75, 100]}
    return _bars(rows["depot"].tolist(), parts, ends, **axis)


def _bars(
    labels: Sequence[str], parts: Sequence[_Part], ends: Sequence[str], **xaxis: Any
) -> go.Figure:
    """Bars go by position, not by label, since two depots may share a name."""
    rows = list(range(len(labels)))
    totals = [float(sum(values)) for values in zip(*(p.values for p in parts), strict=True)]
    bars = [
        go.Bar(
            x=values.tolist(),
            y=rows,
            orientation="h",
            name=name,
            marker_color=colour,
            hovertext=[f"{name}: {words.number(value)}" for value in values],
            hoverinfo="text",
        )
        for name, colour, values in parts
        if values.any()
    ]
    figures = [
        {"x": total, "y": row, "text": end, "xanchor": "left", "xshift": 3, "showarrow": False}
        for row, total, end in zip(rows, totals, ends, strict=True)
    ]
    ticks = [words.chart_text(words.shortened(label, _LABEL_CHARACTERS)) for label in labels]
    layout = style.layout(
        100 + _BAR_PIXELS * max(len(rows), 2),
        barmode="stack",
        bargap=0.3,
        annotations=figures,
        legend={"traceorder": "normal"},
        xaxis={"range": [0, 1.2 * max(totals, default=0) or 1], "fixedrange": True} | xaxis,
        yaxis={
            "tickvals": rows,
            "ticktext": ticks,
            "range": [len(rows) - 0.5, -0.5],
            "showgrid": False,
            "fixedrange": True,
        },
    )
    return go.Figure(bars, layout)
