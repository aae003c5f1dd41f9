"""The schedule: a row a vehicle, and a bar a trip in its depot's colour."""

from typing import Any

import plotly.graph_objects as go

from gclrp.case.schedule import Trip
from gclrp.report import style, words
from gclrp.report.explain import Explanation

MOST_VEHICLES = 40
_MOST_DAY_LABELS = 12
_ROW_PIXELS = 26  # with less, a route's number does not fit its bar
_BAR_ROWS = 0.8


def timeline_chart(plan: Explanation) -> go.Figure:
    """Nights are left out. Of a large fleet it shows the first vehicles."""
    timetable, chosen = plan.timetable, plan.solution.plan
    vehicles = list(dict.fromkeys((t.vehicle, t.number, t.vehicle_id) for t in timetable.trips))
    rows = {vehicle[:2]: row for row, vehicle in enumerate(vehicles[:MOST_VEHICLES])}
    shown = [trip for trip in timetable.trips if (trip.vehicle, trip.number) in rows]
    colours = style.depot_colours({*chosen.open_depots, *chosen.standby_depots})
    bars = [
        _bars(plan, depot, colours[depot], own, rows)
        for depot in chosen.open_depots
        if (own := [trip for trip in shown if trip.depot == depot])
    ]
    names = [words.chart_text(words.shortened(name, 22)) for *_, name in vehicles[:MOST_VEHICLES]]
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


def _bars(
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
        return "<br>".join(map(words.chart_text, lines))

    return {
        "type": "bar",
        "orientation": "h",
        "name": words.chart_text(words.shortened(names.depots[depot], 28)),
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
