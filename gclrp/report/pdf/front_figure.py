"""The front as a chart: plans by money spent and risk, with the chosen one picked out."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.case.worth import money_spent
from gclrp.report import style, words
from gclrp.report.explain import Option, column_label, plan_title, unbeaten
from gclrp.report.pdf.blocks import INK, MUTED, RULE, TEXT_WIDTH, Drawing
from gclrp.report.pdf.canvas import Callout, Canvas, add_callouts, round_below

_HEIGHT = 190.0
_LEFT, _TOP, _RIGHT, _BOTTOM = 44.0, 20.0, TEXT_WIDTH - 24, _HEIGHT - 32
_SIZE = 7.8


def front_figure(study: Study, table: pd.DataFrame, options: Sequence[Option]) -> Drawing:
    """`table` holds the plans to draw. With the study's own, they are two or more."""
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    unit, factor = ("%", 100) if measure == "unserved" else ("", 1)
    scored = study.solution.evaluation
    drawn = table[["spent", "risk"]].to_numpy()
    if math.isfinite(spent := money_spent(study.built, scored)):
        drawn = np.vstack([drawn, (spent, scored.risk)])
    cost, risk = (drawn * (1, factor)).T
    x, x_ticks = _axis(cost, _LEFT, _RIGHT)
    y, y_ticks = _axis(risk, _BOTTOM, _TOP)

    canvas = Canvas(TEXT_WIDTH, _HEIGHT)
    for text, at in y_ticks:
        canvas.path([[(_LEFT, at), (_RIGHT, at)]], stroke=RULE, stroke_width=0.4)
        canvas.write(text + unit, _LEFT / 2, at, _SIZE)
    for text, at in x_ticks:
        canvas.path([[(at, _BOTTOM), (at, _BOTTOM + 3)]], stroke=MUTED, stroke_width=0.6)
        canvas.write(text, at, _BOTTOM + 10, _SIZE)
    canvas.path([[(_LEFT, _BOTTOM), (_RIGHT, _BOTTOM)]], stroke=MUTED, stroke_width=0.6)
    canvas.write(column_label("spent", currency), (_LEFT + _RIGHT) / 2, _HEIGHT - 7, _SIZE)
    canvas.write_from([(words.RISKS[measure].label, 0, 6)], _SIZE)
    _draw_plans(canvas, study, table, options, np.column_stack([x, y]))
    return canvas.drawing(f"Chart of {len(x)} plans by cost and risk")


def _draw_plans(
    canvas: Canvas, study: Study, table: pd.DataFrame, options: Sequence[Option], points: Floats
) -> None:
    found, best = points[: len(table)], unbeaten(table).to_numpy()
    line = found[best][found[best, 0].argsort()]
    canvas.path([line], stroke=style.SKY, stroke_width=0.9)
    for (x, y), is_best in zip(found, best, strict=True):
        canvas.circle(x, y, 2, fill=style.BLUE, fill_opacity=1 if is_best else 0.3)
    callouts = []
    for option in options:
        if option.index in table.index and (study.own_chosen or option.index != study.chosen):
            x, y = found[table.index.get_loc(option.index)]
            canvas.circle(x, y, 3.8, fill="white", stroke=INK, stroke_width=1.1)
            callouts.append(Callout(option.title, x, y, 5, _SIZE, weight=400))
    for x, y in points[len(table) :]:
        canvas.circle(x, y, 5, fill=style.ORANGE, stroke=INK, stroke_width=1.1)
        callouts.insert(0, Callout(plan_title(study), x, y, 6, _SIZE, edge=style.ORANGE))
    clutter = np.linspace(line[:-1], line[1:], 12)
    add_callouts(canvas, callouts, (_LEFT, 0, TEXT_WIDTH, _BOTTOM), clutter=clutter)


def _axis(values: Floats, start: float, end: float) -> tuple[Floats, list[tuple[str, float]]]:
    """Where the values go, and the round figures to mark, each with its place."""
    margin = 0.06 * (np.ptp(values) or abs(values[0]) or 1)
    low, high = values.min() - margin, values.max() + margin
    step = round_below((high - low) / 3.2)
    ticks = step * np.arange(max(0, math.ceil(low / step)), math.floor(high / step) + 1)
    decimals = max(0, -math.floor(math.log10(step)))
    places = np.interp(ticks, (low, high), (start, end))
    marks = [(f"{tick:,.{decimals}f}", float(at)) for tick, at in zip(ticks, places, strict=True)]
    return np.interp(values, (low, high), (start, end)), marks
