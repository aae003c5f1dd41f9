"""A sweep, a tornado and the spread of simulated crises."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gclrp.analysis.simulation import Simulation
from gclrp.analysis.sweep import Sweep
from gclrp.report import style, words
from gclrp.report.what_if.sweeps import FOLLOWED, depot_changes, sweep_table

_FLATTEST = 0.02  # an axis spans at least this share of its values, so that a ripple stays one
_BINS = 50


def sweep_chart(sweep: Sweep, which: str) -> go.Figure:
    """Cost, risk and CO2 of the cheapest, recommended or safest plan, side by side."""
    table, prefix = sweep_table(sweep), FOLLOWED[which]
    measure, show = sweep.baseline.problem.risk_measure, sweep.parameter.show
    currency = words.chart_text(sweep.baseline.case.settings.prices.currency)
    panels: list[tuple[str, str, str, Callable[[float], str]]] = [
        ("cost", f"{words.COST.label} ({currency})", ",~f", words.money),
        (
            "risk",
            words.RISKS[measure].label,
            _risk_format(measure),
            lambda y: words.risk(y, measure),
        ),
        ("co2_t", f"{words.CO2.label} (t)", ",~f", words.tonnes),
    ]
    figure = make_subplots(cols=len(panels), horizontal_spacing=0.08)
    ticks = [words.chart_text(show(value)) for value in table.value]
    for column, (name, title, number_format, write) in enumerate(panels, start=1):
        y = table[prefix + name]
        hover = [
            f"<b>{tick}</b><br>{title}: {write(height)}<br>{words.chart_text(depots)}"
            for tick, height, depots in zip(ticks, y, table[f"{prefix}open_depots"], strict=True)
        ]
        low, high = _y_range(y.dropna())
        traces = [
            _line(table.value, y, hover, f"{which.capitalize()} plan"),
            *_depot_change_marks(sweep, which, low, high),
            *_no_plan_marks(table.value[~table.feasible], low + (high - low) / 20),
        ]
        for trace in traces:
            figure.add_trace(trace.update(showlegend=column == 1), row=1, col=column)
        figure.update_yaxes(title=title, tickformat=number_format, range=(low, high), col=column)
    figure.update_xaxes(
        title=words.chart_text(sweep.parameter.label), tickvals=table.value, ticktext=ticks
    )
    return style.styled(figure, 380)


def _risk_format(measure: str) -> str:
    return ".3~%" if measure == "unserved" else ",~f"


def _y_range(values: pd.Series) -> tuple[float, float]:
    if not values.any():
        return 0.0, 1.0
    margin = max(0.15 * np.ptp(values), _FLATTEST / 2 * values.max())
    return max(0.0, values.min() - margin), values.max() + margin


def _line(x: pd.Series, y: pd.Series, hover: list[str], name: str) -> go.Scatter:
    return go.Scatter(
        x=x.tolist(),
        y=y.tolist(),
        name=name,
        legendgroup="plan",
        mode="lines+markers",
        line_color=style.BLUE,
        marker_size=8,
        hovertext=hover,
        hoverinfo="text",
    )


def _depot_change_marks(sweep: Sweep, which: str, low: float, high: float) -> list[go.Scatter]:
    """Halfway between two values: the sweep cannot tell where between them it happens."""
    middles = [(a + b) / 2 for a, b, _ in depot_changes(sweep, which)]
    marks = go.Scatter(
        x=[x for middle in middles for x in (middle, middle, None)],
        y=[low, high, None] * len(middles),
        name="Depots change",
        legendgroup="depots",
        mode="lines",
        line={"color": style.ORANGE, "dash": "dot", "width": 2},
        hoverinfo="skip",
    )
    return [marks] if middles else []


def _no_plan_marks(values: pd.Series, height: float) -> list[go.Scatter]:
    marks = go.Scatter(
        x=values.tolist(),
        y=[height] * len(values),
        name="No plan",
        legendgroup="none",
        mode="markers",
        marker={"color": style.DANGER, "symbol": "x", "size": 11},
        hoverinfo="name",
    )
    return [marks] if len(values) else []


def tornado_chart(table: pd.DataFrame, objective: str, measure: str, currency: str) -> go.Figure:
    """`objective` is "cost" or "risk". The parameter that moves it most is on top."""
    if objective == "cost":
        title, number_format = f"{words.COST.label.lower()} ({words.chart_text(currency)})", "+,~f"
    elif measure == "unserved":
        table = table.assign(risk=100 * table.risk)
        title, number_format = f"{words.RISKS[measure].label.lower()} (points)", "+,~f"
    else:
        title, number_format = words.RISKS[measure].label.lower(), "+,~f"
    order = table[objective].abs().groupby(table.parameter, sort=False).max().sort_values().index
    figure = go.Figure(layout={"barmode": "group", "bargap": 0.3})
    for (swing, rows), colour in zip(
        table.groupby("swing"), (style.SKY, style.ORANGE), strict=True
    ):
        misfit = np.where(rows.fits, "", "no longer fits")
        hover = [
            f"{words.chart_text(value)}: {words.number(change)} {note}"
            for value, change, note in zip(rows.value, rows[objective], misfit, strict=True)
        ]
        figure.add_bar(
            y=[words.chart_text(label) for label in rows.parameter],
            x=rows[objective].tolist(),
            orientation="h",
            name=f"{abs(swing):.0%} {'higher' if swing > 0 else 'lower'}",
            marker_color=colour,
            text=misfit if objective == "cost" else None,
            constraintext="none",
            textfont_size=11,
            textangle=0,
            hovertext=hover,
            hoverinfo="text",
        )
    style.styled(figure, 110 + 36 * len(order))
    figure.update_xaxes(title=f"Change in {title}", tickformat=number_format, showgrid=True)
    figure.update_xaxes(zeroline=True, zerolinecolor=style.GREY)
    return figure.update_yaxes(categoryarray=[words.chart_text(label) for label in order])


def crises_chart(simulation: Simulation) -> go.Figure:
    """How often each share of the demand is reached."""
    lowest = min(np.floor(10 * simulation.served.min()) / 10, 0.9)
    counts, edges = np.histogram(simulation.served, _BINS, range=(lowest, 1))
    shares = counts / counts.sum()
    bars = go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=shares,
        name="Crises",
        marker_color=style.BLUE,
        hovertext=[
            f"{words.percent(share)} of crises reach {words.percent(a)} to {words.percent(b)}"
            for share, a, b in zip(shares, edges, edges[1:], strict=False)
        ],
        hoverinfo="text",
        showlegend=False,
    )
    figure = go.Figure(bars, layout={"bargap": 0.08})
    for name, share, colour in (
        ("Mean", simulation.mean, style.ORANGE),
        ("Mean of the worst 5%", simulation.worst, style.DANGER),
    ):
        line = {"color": colour, "dash": "dash", "width": 2}
        figure.add_vline(share, line=line, name=name, showlegend=True)
    style.styled(figure, 380).update_xaxes(title="Demand reached", tickformat=".1~%")
    return figure.update_yaxes(title="Share of crises", tickformat=".1~%")
