"""Taguchi's main-effects plots, as in the paper's Figs. 3 and 4."""

import io

from matplotlib.figure import Figure

from gclrp.analysis.taguchi import Tuning
from gclrp.report import style

_FACTORS = {
    "population": "Population",
    "crossover": "Crossover rate",
    "mutation": "Mutation rate",
    "generations": "Generations",
}
_RESPONSES = {"mean": "Mean share of hypervolume", "signal_to_noise": "Mean signal to noise (dB)"}


def effects_plot(tuning: Tuning, response: str) -> bytes:
    """A PNG with a panel for each factor. Higher is better."""
    figure = Figure(figsize=(9, 2.8), layout="constrained")
    panels, effects = figure.subplots(1, len(_FACTORS), sharey=True), tuning.effects
    for panel, (factor, label) in zip(panels, _FACTORS.items(), strict=True):
        rows = effects[effects["factor"] == factor]
        panel.axhline(tuning.trials[response].mean(), color=style.GREY, ls="--", lw=1)
        panel.plot([f"{level:g}" for level in rows["level"]], rows[response], "o-", c=style.BLUE)
        panel.set_xlabel(label)
        panel.margins(x=0.15)
    panels[0].set_ylabel(_RESPONSES[response])
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
