"""A sweep, a tornado and the spread of simulated crises."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from gclrp import words
from gclrp.analysis.parameter import FACTOR
from gclrp.analysis.simulation import Simulation
from gclrp.analysis.sweep import Sweep
from gclrp.analysis.what_if import SWING
from gclrp.arrays import Floats
from gclrp.report import glossary, style
from gclrp.report.sweeps import followed_name, plan_changes, shown_in_tornado, swing_name

_FLATTEST = 0.2  # an axis spans at least this share of its values, so that a ripple stays one
_LEGEND_PIXELS = 64  # left free above each chart of a sweep, so that they line up
_BINS = 50
_MOST_TICKS = 6


class _Panel(NamedTuple):
    figure: str  # of a Score
    title: str
    number_format: str
    write: Callable[[float], str]


def sweep_charts(sweep: Sweep, which: str) -> list[go.Figure]:
    """Who goes without, money and CO₂ for one kind of plan. The first chart has the legend."""
    panels = _panels(sweep)
    return [
        _sweep_chart(sweep, which, panel).update_layout(showlegend=panel is panels[0])
        for panel in panels
    ]


def _sweep_chart(sweep: Sweep, which: str, panel: _Panel) -> go.Figure:
    parameter, names = sweep.parameter, sweep.baseline.names
    name, title, number_format, write = panel
    scores = [point.followed.get(which) for point in sweep.points]
    x = pd.Series([point.value for point in sweep.points])
    y = pd.Series([getattr(score, name, np.nan) for score in scores], dtype=float)
    yours = sweep.tested if x.min() <= parameter.baseline <= x.max() and which == "tested" else None
    hover = [
        f"<b>{glossary.chart_text(parameter.show(value))}</b><br>{title}: {write(height)}<br>"
        + glossary.chart_text(words.listed(map(names.depot, score.solution.plan.open_depots)))
        if score
        else ""
        for value, height, score in zip(x, y, scores, strict=True)
    ]
    own = [getattr(yours, name)] if yours and np.isfinite(yours.spent) else []
    low, high = _y_range(np.append(y.dropna(), own))
    is_over = np.array([bool(score and (score.over or score.late_hours)) for score in scores])
    figure = go.Figure(
        [
            _line(x, y, hover, words.capitalised(followed_name(which, article=False))),
            *(_tested_mark(parameter.baseline, height) for height in own),
            *_change_marks(sweep, which, low, high),
            *_marks("Over your limits", "triangle-up", x[is_over], y[is_over]),
            *_marks("No plan", "x", x[y.isna()], y[y.isna()].fillna(low + (high - low) / 20)),
        ]
    )
    figure.update_yaxes(title=title, tickformat=number_format, range=(low, high))
    unit = f" ({parameter.unit})" if parameter.unit not in ("", FACTOR) else ""
    figure.update_xaxes(title=glossary.chart_text(parameter.label + unit))
    if parameter.unit == FACTOR or parameter.whole:
        ticks = _spaced(x.tolist())
        figure.update_xaxes(tickvals=ticks, ticktext=[parameter.write([tick]) for tick in ticks])
    return style.styled(figure, 340).update_layout(margin_t=_LEGEND_PIXELS)


def _panels(sweep: Sweep) -> list[_Panel]:
    currency = glossary.chart_text(sweep.baseline.case.settings.prices.currency)
    return [
        _Panel(
            "share_without", f"{glossary.WITHOUT.label} (of the need)", ".3~%", words.rough_percent
        ),
        _Panel(
            "spent", glossary.with_unit(glossary.SPENT.label, currency), ",~f", words.rough_money
        ),
        _Panel("co2_t", f"{glossary.CO2.label} (t)", ",~f", words.rough_tonnes),
    ]


def _spaced(values: list[float]) -> list[float]:
    """Those whose labels will not run into each other."""
    ticks = values[:1]
    for value in values[1:]:
        if value - ticks[-1] >= (values[-1] - values[0]) / (_MOST_TICKS - 1):
            ticks.append(value)
    return ticks


def _y_range(values: Floats) -> tuple[float, float]:
    if not values.any():
        return 0.0, 1.0
    margin = max(0.15 * np.ptp(values), _FLATTEST / 2 * values.max())
    return max(-margin / 4, values.min() - margin), values.max() + margin


def _tested_mark(x: float, y: float) -> go.Scatter:
    return go.Scatter(
        x=[x],
        y=[y],
        name="Your plan",
        mode="markers",
        marker={"color": style.DANGER, "symbol": "circle-open", "size": 16, "line_width": 2},
        hoverinfo="name",
    )


def _line(x: pd.Series, y: pd.Series, hover: list[str], name: str) -> go.Scatter:
    return go.Scatter(
        x=x.tolist(),
        y=y.tolist(),
        name=name,
        mode="lines+markers",
        line_color=style.BLUE,
        marker_size=8,
        hovertext=hover,
        hoverinfo="text",
    )


def _change_marks(sweep: Sweep, which: str, low: float, high: float) -> list[go.Scatter]:
    """Halfway between two values: the sweep cannot tell where between them it happens."""
    middles = [(a + b) / 2 for a, b, _ in plan_changes(sweep, which)]
    marks = go.Scatter(
        x=[x for middle in middles for x in (middle, middle, None)],
        y=[low, high, None] * len(middles),
        name="Depots or vehicles change",
        mode="lines",
        line={"color": style.ORANGE, "dash": "dot", "width": 2},
        hoverinfo="skip",
    )
    return [marks] if middles else []


def _marks(name: str, symbol: str, x: pd.Series, y: pd.Series) -> list[go.Scatter]:
    marks = go.Scatter(
        x=x.tolist(),
        y=y.tolist(),
        name=name,
        mode="markers",
        marker={"color": style.DANGER, "symbol": symbol, "size": 12},
        hoverinfo="skip",
    )
    return [marks] if len(x) else []


def tornado_chart(table: pd.DataFrame, objective: str, currency: str) -> go.Figure:
    """Bars of how each assumption moves "without_t" or "cost". What moves it most is on top."""
    change, title = table[objective], "tonnes that go without"
    if objective == "cost":
        title = glossary.with_unit(glossary.SPENT.label.lower(), glossary.chart_text(currency))
    bars = table.assign(
        label=table.parameter.map(glossary.chart_text),
        length=change,
        note=np.where(~table.fits & (objective == "cost"), "(no longer fits)", ""),
    )
    sizes = change.abs().groupby(bars.label, sort=False).max()
    order = sizes[[glossary.chart_text(label) for label in shown_in_tornado(table, objective)]]
    order = order.sort_values().index.tolist()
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
    return go.Bar(
        y=bars.label.tolist(),
        x=bars.length.tolist(),
        orientation="h",
        name=swing_name(swing),
        marker={"color": colour, "opacity": 0.85},
        hovertext=[
            f"At {glossary.chart_text(value)}: {words.about(length)} {note}".strip()
            for value, length, note in zip(bars.value, bars.length, bars.note, strict=True)
        ],
        hoverinfo="text",
    )


def crises_chart(simulation: Simulation) -> go.Figure:
    """How often each share of the need goes without."""
    without = 1 - simulation.served
    highest = max(np.ceil(10 * without.max()) / 10, 0.1)
    counts, edges = np.histogram(without, _BINS, range=(0, highest))
    shares = counts / counts.sum()
    bars = go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=shares,
        marker_color=style.BLUE,
        hovertext=[
            f"In {words.percent(share)} of crises, {words.percent(a)} to {words.percent(b)} goes "
            "without"
            for share, a, b in zip(shares, edges, edges[1:], strict=False)
        ],
        hoverinfo="text",
    )
    figure = style.styled(go.Figure(bars, layout={"bargap": 0.08}), 220)
    figure.update_xaxes(title="Need that goes without", tickformat=".1~%", range=(0, highest))
    return figure.update_yaxes(title="Share of crises", tickformat=".1~%")
