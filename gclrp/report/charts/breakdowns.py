"""Charts of one plan: bars for the report's tables, and the schedule."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gclrp import words
from gclrp.case.schedule import Trip
from gclrp.report import glossary, style
from gclrp.report.explain import Explanation

MOST_BARS = 15
_BAR_PIXELS = 28
_LABEL_CHARACTERS = 28

MOST_VEHICLES = 40
_MOST_DAY_LABELS = 12
_ROW_PIXELS = 26  # with less, a route's number does not fit its bar
_BAR_ROWS = 0.8


class _Part(NamedTuple):
    name: str
    colour: str
    values: pd.Series


def emissions_chart(emissions: pd.DataFrame, by: str) -> go.Figure:
    """Bars of CO2 by "vehicle", "depot", "route" or "scenario": the largest, if there are many."""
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
    """Bars of how often each depot is open or on standby, from `depot_frequency`."""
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
    ticks = [glossary.chart_text(words.shortened(label, _LABEL_CHARACTERS)) for label in labels]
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


def timeline_chart(plan: Explanation) -> go.Figure:
    """Each vehicle's trips over the working hours. Of a large fleet it shows the first."""
    timetable, chosen = plan.timetable, plan.solution.plan
    vehicles = list(dict.fromkeys((t.vehicle, t.number, t.vehicle_id) for t in timetable.trips))
    rows = {vehicle[:2]: row for row, vehicle in enumerate(vehicles[:MOST_VEHICLES])}
    shown = [trip for trip in timetable.trips if (trip.vehicle, trip.number) in rows]
    colours = style.plan_colours(plan.built, chosen)
    bars = [
        _trip_bars(plan, depot, colours[depot], own, rows)
        for depot in chosen.open_depots
        if (own := [trip for trip in shown if trip.depot == depot])
    ]
    names = [
        glossary.chart_text(words.shortened(name, 22)) for *_, name in vehicles[:MOST_VEHICLES]
    ]
    layout = style.layout(
        110 + _ROW_PIXELS * max(len(rows), 2),
        xaxis=_time_axis(timetable.days, timetable.day_hours),
        yaxis={
            "tickvals": list(rows.values()),
            "ticktext": names,
            "range": [len(rows) - 0.5, -0.5],
            "showgrid": False,
            "fixedrange": True,
        },
        barmode="overlay",
        uniformtext={"minsize": 8, "mode": "hide"},
        showlegend=True,
        legend={"itemclick": False, "itemdoubleclick": False},
    )
    figure = go.Figure(bars, layout)
    if timetable.is_late and timetable.days_asked:
        figure.add_vrect(
            timetable.days_asked * timetable.day_hours,
            timetable.days * timetable.day_hours,
            fillcolor=style.DANGER,
            opacity=0.12,
            line_width=0,
        )
    return figure


def _trip_bars(
    plan: Explanation, depot: int, colour: str, trips: list[Trip], rows: dict[tuple[int, int], int]
) -> dict[str, Any]:
    day_hours, names = plan.timetable.day_hours, plan.built.names

    def hover(trip: Trip) -> str:
        stops = [names.visits[stop] for stop in plan.solution.plan.routes[trip.route].stops]
        hours = words.about(trip.end_hour - trip.start_hour, 2)
        lines = [
            f"Route {trip.route + 1}: {words.tonnes(trip.tonnes)}, {hours} h, day {trip.day}",
            f"To {words.shortened(words.listed(stops, 3), 60)}",
        ]
        if trip.moved_from is not None:
            lines.append(f"First comes over from {names.depots[trip.moved_from]}")
        return "<br>".join(map(glossary.chart_text, lines))

    return {
        "type": "bar",
        "orientation": "h",
        "name": glossary.chart_text(words.shortened(names.depots[depot], 28)),
        "y": [rows[trip.vehicle, trip.number] for trip in trips],
        # Plotly's own choice is the gap between this depot's vehicles, which may be many rows.
        "width": _BAR_ROWS,
        "base": [(trip.day - 1) * day_hours + trip.start_hour for trip in trips],
        "x": [trip.end_hour - trip.start_hour for trip in trips],
        "text": [str(trip.route + 1) for trip in trips],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 11},
        "hovertext": list(map(hover, trips)),
        "hoverinfo": "text",
        "marker": {"color": colour, "line": {"color": "white", "width": 1}},
    }


def _time_axis(days: int, day_hours: float) -> dict[str, Any]:
    axis = {"range": [0, max(days, 1) * day_hours], "fixedrange": True, "showgrid": True}
    if days <= 1:
        return axis | {"title": {"text": "Working hours"}}
    starts = range(0, days, -(-days // _MOST_DAY_LABELS))
    return axis | {
        "tickvals": [day * day_hours for day in starts],
        "ticktext": [f"Day {day + 1}" for day in starts],
        "title": {"text": f"Working days of {words.number(day_hours)} hours"},
    }
