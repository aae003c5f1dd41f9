"""Taguchi's main-effects plots, as in the paper's Figs. 3 and 4."""

import numpy as np

from gclrp.analysis.taguchi import Tuning
from gclrp.report import style
from gclrp.report.pdf.blocks import INK, MUTED, RULE, png_bytes
from gclrp.report.pdf.canvas import Canvas, axis

_FACTORS = {
    "population": "Population",
    "crossover": "Crossover rate",
    "mutation": "Mutation rate",
    "generations": "Generations",
}
_RESPONSES = {"mean": "Mean share of hypervolume", "signal_to_noise": "Mean signal to noise (dB)"}

_WIDTH, _HEIGHT, _PIXELS_AN_INCH = 648.0, 201.6, 110
_LEFT, _TOP, _BOTTOM, _GAP = 46.0, 24.0, _HEIGHT - 36, 8.0
_SIZE = 9.5


def effects_plot(tuning: Tuning, response: str) -> bytes:
    """A PNG of "mean" or "signal_to_noise" by level, a panel a factor. The dashes are its mean."""
    effects, canvas = tuning.effects, Canvas(_WIDTH, _HEIGHT)
    values = np.append(effects[response], tuning.trials[response].mean()).round(9)  # no noise
    places, ticks = axis(values, _BOTTOM, _TOP)
    effects, mean = effects.assign(y=places[:-1]), places[-1]
    canvas.write_from([(_RESPONSES[response], _GAP, _TOP / 2)], _SIZE)
    for text, y in ticks:
        canvas.write(text, _LEFT / 2, y, _SIZE)
    lefts, step = np.linspace(_LEFT, _WIDTH, len(_FACTORS), endpoint=False, retstep=True)
    for left, (factor, label) in zip(lefts, _FACTORS.items(), strict=True):
        right, rows = left + step - _GAP, effects[effects["factor"] == factor]
        canvas.path([[(left, y), (right, y)] for _, y in ticks], stroke=RULE, stroke_width=0.4)
        canvas.box((left, _TOP, right, _BOTTOM), fill="none", stroke=MUTED, stroke_width=0.6)
        canvas.path([[(left, mean), (right, mean)]], stroke=style.GREY, stroke_dasharray="4 2")
        across = np.linspace(left + 2 * _GAP, right - 2 * _GAP, len(rows))
        canvas.path([np.column_stack([across, rows["y"]])], stroke=style.BLUE, stroke_width=1.5)
        for x, y, level in zip(across, rows["y"], rows["level"], strict=True):
            canvas.circle(x, y, 3.4, fill=style.BLUE)
            canvas.write(f"{level:g}", x, _BOTTOM + 10, _SIZE)
        canvas.write(label, (left + right) / 2, _HEIGHT - 11, _SIZE, INK)
    return png_bytes(canvas.drawing(_RESPONSES[response]), _PIXELS_AN_INCH)
