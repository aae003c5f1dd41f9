"""A sweep, a tornado and the spread of simulated crises."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from gclrp.analysis.parameter import FACTOR
from gclrp.analysis.simulation import Simulation
from gclrp.analysis.sweep import Sweep
from gclrp.analysis.tornado import SWING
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
    values = [words.chart_text(show(value)) for value in table.value]
    for column, (name, title, number_format, write) in enumerate(panels, start=1):
        y = table[prefix + name]
        hover = [
            f"<b>{value}</b><br>{title}: {write(height)}<br>{words.chart_text(depots)}"
            for value, height, depots in zip(values, y, table[f"{prefix}open_depots"], strict=True)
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
    parameter = sweep.parameter
    unit = f" ({parameter.unit})" if parameter.unit not in ("", FACTOR) else ""
    figure.update_xaxes(
        title=words.chart_text(parameter.label + unit),
        tickvals=table.value,
        ticktext=[parameter.write([value]) for value in table.value],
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
    """`objective` is "cost" or "risk". What moves it most is on top; what doesn't is left out."""
    change, misfit = table[objective], ~table.fits & (objective == "cost")
    if objective == "cost":
        title = f"{words.COST.label.lower()} ({words.chart_text(currency)})"
    elif measure == "unserved":
        change, title = 100 * change, f"{words.RISKS[measure].label.lower()} (points)"
    else:
        title = words.RISKS[measure].label.lower()
    # Priced as shortage, a plan that does not fit would dwarf every other bar.
    bars = table.assign(
        label=table.parameter.map(words.chart_text),
        length=change.mask(misfit, 0),
        note=np.where(misfit, "no longer fits", ""),
    )
    sizes = change.abs().mask(misfit, np.inf).groupby(bars.label, sort=False).max()
    order = sizes[sizes > 0].sort_values().index.tolist()
    figure = go.Figure(layout={"barmode": "overlay", "bargap": 0.35})
    for swing, colour in ((-SWING, style.SKY), (SWING, style.ORANGE)):
        figure.add_trace(
            _swing_bars(bars[bars.label.isin(order) & (bars.swing == swing)], swing, colour)
        )
    style.styled(figure, 120 + 36 * max(1, len(order)))
    figure.update_xaxes(title=f"Change in {title}", tickformat=",~f", showgrid=True)
    figure.update_xaxes(zeroline=True, zerolinecolor=style.GREY)
    return figure.update_yaxes(categoryarray=order, showgrid=False)


def _swing_bars(bars: pd.DataFrame, swing: float, colour: str) -> go.Bar:
    name = f"{abs(swing):.0%} {'higher' if swing > 0 else 'lower'}"
    return go.Bar(
        y=bars.label.tolist(),
        x=bars.length.tolist(),
        orientation="h",
        name=name,
        marker={"color": colour, "opacity": 0.85},
        text=[note and f" {name}: {note}" for note in bars.note],
        textposition="outside",
        textfont={"color": style.DANGER, "size": 12},
        cliponaxis=False,
        constraintext="none",
        hovertext=[
            f"At {words.chart_text(value)}: {note or words.number(length)}"
            for value, length, note in zip(bars.value, bars.length, bars.note, strict=True)
        ],
        hoverinfo="text",
    )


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
    style.styled(figure, 380).update_xaxes(
        title="Demand reached", tickformat=".1~%", range=(lowest - 0.005, 1.005)
    )
    return figure.update_yaxes(title="Share of crises", tickformat=".1~%")
