"""The front as a chart: every plan by cost and risk, with the chosen one picked out."""

import math

import numpy as np

from gclrp.arrays import Floats
from gclrp.case import Study
from gclrp.report import style, words
from gclrp.report.explain import column_label, plan_marks, plan_title
from gclrp.report.pdf.blocks import INK, MUTED, RULE, TEXT_WIDTH, Drawing
from gclrp.report.pdf.canvas import Callout, Canvas, add_callouts, round_below

_HEIGHT = 250.0
_LEFT, _TOP, _RIGHT, _BOTTOM = 44.0, 20.0, TEXT_WIDTH - 24, _HEIGHT - 32
_SIZE = 7.8


def front_figure(study: Study) -> Drawing:
    """For a front of two plans or more."""
    measure, currency = study.built.problem.risk_measure, study.built.case.settings.prices.currency
    unit, factor = ("%", 100) if measure == "unserved" else ("", 1)
    cost, risk = (study.front.points * (1, factor)).T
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
    canvas.write(column_label("cost", currency), (_LEFT + _RIGHT) / 2, _HEIGHT - 7, _SIZE)
    canvas.write_from([(words.RISKS[measure].label, 0, 6)], _SIZE)
    _draw_plans(canvas, study, np.column_stack([x, y]))
    return canvas.drawing(f"Chart of {len(x)} plans by cost and risk")


def _draw_plans(canvas: Canvas, study: Study, points: Floats) -> None:
    canvas.path([points], stroke=style.SKY, stroke_width=0.9)
    for x, y in points:
        canvas.circle(x, y, 2, fill=style.BLUE)
    marked = list(dict.fromkeys([study.chosen, *plan_marks(study).values()]))
    for x, y in points[marked[1:]]:
        canvas.circle(x, y, 3.8, fill="white", stroke=INK, stroke_width=1.1)
    x, y = points[study.chosen]
    canvas.circle(x, y, 5, fill=style.ORANGE, stroke=INK, stroke_width=1.1)

    callouts = [Callout(plan_title(study, study.chosen), x, y, 6, _SIZE, edge=style.ORANGE)]
    for index in marked[1:]:
        x, y = points[index]
        callouts.append(Callout(plan_title(study, index), x, y, 5, _SIZE, weight=400))
    line = np.linspace(points[:-1], points[1:], 12)
    add_callouts(canvas, callouts, (_LEFT, 0, TEXT_WIDTH, _BOTTOM), clutter=line)


def _axis(values: Floats, start: float, end: float) -> tuple[Floats, list[tuple[str, float]]]:
    """Where the values go, and the round figures to mark, each with its place."""
    margin = 0.06 * np.ptp(values)
    low, high = values.min() - margin, values.max() + margin
    step = round_below((high - low) / 3.2)
    ticks = step * np.arange(max(0, math.ceil(low / step)), math.floor(high / step) + 1)
    decimals = max(0, -math.floor(math.log10(step)))
    places = np.interp(ticks, (low, high), (start, end))
    marks = [(f"{tick:,.{decimals}f}", float(at)) for tick, at in zip(ticks, places, strict=True)]
    return np.interp(values, (low, high), (start, end)), marks
