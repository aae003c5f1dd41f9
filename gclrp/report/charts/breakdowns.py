"""Charts of one plan: bars for the report's tables, and the schedule."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from math import ceil, floor
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gclrp import words
from gclrp.case import Settings
from gclrp.case.schedule import moment, short_date
from gclrp.report import glossary, style
from gclrp.report.explain import Explanation
from gclrp.report.explain.times import TimedTrip

MOST_BARS = 15
_BAR_PIXELS = 28
_LABEL_CHARACTERS = 28

MOST_VEHICLES = 40
_MOST_TIME_LABELS = 12
_MOST_STOPS = 8  # that a hover lists
_ROW_PIXELS = 26  # with less, a route's number does not fit its bar
_BAR_ROWS = 0.8

_Rows = dict[tuple[int, int], int]  # by type and number of a vehicle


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
        ("transfer_co2_t", "Transfers to the depot", style.GREY),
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
    layout = style.layout(
        100 + _BAR_PIXELS * max(len(rows), 2),
        barmode="stack",
        bargap=0.3,
        annotations=figures,
        legend={"traceorder": "normal"},
        xaxis={"range": [0, 1.2 * max(totals, default=0) or 1], "fixedrange": True} | xaxis,
        yaxis=_row_axis(labels, _LABEL_CHARACTERS),
    )
    return go.Figure(bars, layout)


def _row_axis(labels: Sequence[str], longest: int) -> dict[str, Any]:
    """A row for each label, from the top down."""
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [glossary.chart_text(words.shortened(label, longest)) for label in labels],
        "range": [len(labels) - 0.5, -0.5],
        "showgrid": False,
        "fixedrange": True,
    }


def timeline_chart(plan: Explanation) -> go.Figure:
    """Each vehicle's trips and empty drives, by the clock. Of a large fleet it shows the first."""
    timetable, chosen = plan.timetable, plan.solution.plan
    vehicles = list(dict.fromkeys((t.vehicle, t.number, t.vehicle_id) for t in timetable.trips))
    rows = {vehicle[:2]: row for row, vehicle in enumerate(vehicles[:MOST_VEHICLES])}
    shown = [t for t in plan.timed_trips if (t.trip.vehicle, t.trip.number) in rows]
    colours = style.plan_colours(plan.built, chosen)
    bars = [
        _trip_bars(plan, depot, colours[depot], own, rows)
        for depot in sorted({timed.trip.depot for timed in shown})
        if (own := [timed for timed in shown if timed.trip.depot == depot])
    ]
    if any(timed.move for timed in shown):
        bars.append(_move_bars(plan, rows))
    # The last day is in sight unless it would squeeze the trips into a corner.
    asked, days = timetable.days_asked or 0, max(timetable.days, 1)
    days = asked if days < asked <= 2 * days else days
    layout = style.layout(
        130 + _ROW_PIXELS * max(len(rows), 2),
        xaxis=_time_axis(plan.built.case.settings, days),
        yaxis=_row_axis([name for *_, name in vehicles[:MOST_VEHICLES]], 22),
        barmode="overlay",
        uniformtext={"minsize": 8, "mode": "hide"},
        showlegend=True,
        legend={"itemclick": False, "itemdoubleclick": False},
    )
    figure = go.Figure(bars, layout)
    day_hours = timetable.day_hours
    for day in range(1, days if days <= _MOST_TIME_LABELS else 0):
        figure.add_vline(day * day_hours, line={"color": style.GREY, "width": 1})
    if 0 < asked <= days:
        figure.add_vline(asked * day_hours, line={"color": style.DANGER, "dash": "dash"})
        place = {"x": asked * day_hours, "xanchor": "right", "y": 1, "yref": "paper"}
        figure.add_annotation(place, text="End of the last day", yanchor="bottom", showarrow=False)
    if 0 < asked < days:
        shade = {"fillcolor": style.DANGER, "opacity": 0.12, "line_width": 0}
        figure.add_vrect(asked * day_hours, days * day_hours, **shade)
    return figure


def _trip_bars(
    plan: Explanation, depot: int, colour: str, timed: list[TimedTrip], rows: _Rows
) -> dict[str, Any]:
    trips, day_hours = [each.trip for each in timed], plan.timetable.day_hours
    return _lanes(plan.built.names.depots[depot], [_trip_lines(plan, each) for each in timed]) | {
        "y": [rows[trip.vehicle, trip.number] for trip in trips],
        "base": [(trip.day - 1) * day_hours + trip.start_hour for trip in trips],
        "x": [trip.end_hour - trip.start_hour for trip in trips],
        "text": [str(trip.route + 1) for trip in trips],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 11},
        "marker": {"color": colour, "line": {"color": "white", "width": 1}},
    }


def _trip_lines(plan: Explanation, timed: TimedTrip) -> Iterator[str]:
    steps = [(timed.loads, "loads"), (timed.leaves, "leaves")]
    for at in timed.stops[:_MOST_STOPS]:
        name = words.shortened(plan.built.case.customers[at.customer].label, 40)
        steps.append((at.arrives, f"{name} (late: {at.why_late})" if at.late else name))
    if rest := timed.stops[_MOST_STOPS:]:
        steps.append((rest[0].arrives, f"on to {words.counted(len(rest), 'more stop')}"))
    steps.append((timed.ends, "back" if timed.back else "ends, with no return"))
    yield f"Route {timed.trip.route + 1}: {words.tonnes(timed.trip.tonnes)}"
    for day, own in groupby(steps, lambda step: step[0].day_name):
        yield words.capitalised(day)
        yield from (f"  {at.time} {what}" for at, what in own)


def _move_bars(plan: Explanation, rows: _Rows) -> dict[str, Any]:
    names, own = plan.built.names.depots, plan.timetable.timetable.trips
    row_of = {id(trip): at for at, trip in enumerate(plan.timetable.trips)}
    shown, lanes, lines = [], [], []
    for trip, *_, move in plan.timed_trips:
        if move and trip.moved_from is not None and (trip.vehicle, trip.number) in rows:
            shown.append(row_of[id(trip)])
            lanes.append(rows[trip.vehicle, trip.number])
            way = f"Empty, from {names[trip.moved_from]} to {names[trip.depot]}"
            lines.append([way, f"Leaves at {move[0]}", f"Arrives at {move[1]}"])
    return _lanes("Empty drive", lines) | {
        "y": lanes,
        "width": _BAR_ROWS / 2,
        "base": own.move_start[shown].tolist(),
        "x": (own.move_end - own.move_start)[shown].tolist(),
        "marker": {"color": style.GREY},
    }


def _lanes(name: str, hovers: Iterable[Iterable[str]]) -> dict[str, Any]:
    return {
        "type": "bar",
        "orientation": "h",
        "name": glossary.chart_text(words.shortened(name, _LABEL_CHARACTERS)),
        # Plotly's own choice is the gap between this depot's vehicles, which may be many rows.
        "width": _BAR_ROWS,
        "hovertext": ["<br>".join(map(glossary.chart_text, lines)) for lines in hovers],
        "hoverinfo": "text",
        "hoverlabel": {"align": "left"},
    }


def _time_axis(settings: Settings, days: int) -> dict[str, Any]:
    """Each day's start has its name, and the hours between have labels where there is room."""
    length, ticks = settings.day_hours, {}
    step = ceil(length / max(_MOST_TIME_LABELS // days, 1))
    for day in range(0, days, ceil(days / _MOST_TIME_LABELS)):
        dawn = moment(settings, day * length)
        date = f"<br>{short_date(dawn.date)}" if dawn.date else ""
        ticks[day * length] = f"{dawn.time}<br>Day {dawn.day}{date}"
        for hour in range(step, floor(length - step / 2) + 1, step):
            ticks[day * length + hour] = moment(settings, day * length + hour).time
    ends = moment(settings, length, since=0).time
    return {
        "range": [0, days * length],
        "fixedrange": True,
        "showgrid": True,
        "tickvals": list(ticks),
        "ticktext": list(ticks.values()),
        "tickangle": 0,
        "title": {"text": f"A working day runs from {settings.day_starts} to {ends}"},
    }
