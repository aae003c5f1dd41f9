"""`gclrp tune`: the paper's Taguchi experiment on its plain NSGA-II."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gclrp.cli.options import CaseOptions

_PLOTS = {"taguchi_means.png": "mean", "taguchi_signal_to_noise.png": "signal_to_noise"}
_TRIALS, _EFFECTS = "taguchi_trials.csv", "taguchi_effects.csv"


def tune(
    given: CaseOptions,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the tables and plots.")],
    repeats: Annotated[
        int, typer.Option(min=1, metavar="N", help="Runs of each trial, with other seeds.")
    ] = 2,
    scale: Annotated[
        float,
        typer.Option(
            min=0.04, max=10, metavar="N", help="Multiplies the populations and the generations."
        ),
    ] = 1.0,
) -> None:
    """Tune the paper's plain NSGA-II by Taguchi's L27 design. The default search needs none."""
    from gclrp.analysis.taguchi import tune_plain_search
    from gclrp.case import build
    from gclrp.cli.console import watched
    from gclrp.cli.inputs import load_case
    from gclrp.cli.outputs import OutputFolder, input_paths
    from gclrp.cli.spare_copy import spare_copy
    from gclrp.report.charts.tuning import effects_plot
    from gclrp.report.export.spreadsheets import csv_bytes

    built = build(load_case(given))
    seed = built.case.settings.search.seed
    folder = OutputFolder.prepare(out, [_TRIALS, _EFFECTS, *_PLOTS], input_paths(given))
    with watched() as (stop, report):
        tuning = tune_plain_search(
            built.problem, repeats=repeats, scale=scale, seed=seed, stop=stop, on_progress=report
        )
    levels = ", ".join(f"{factor} {level:g}" for factor, level in tuning.best.items())
    print(f"Best by signal to noise: {levels}.")
    trials = partial(csv_bytes, tuning.trials)
    with spare_copy(out, f".{_TRIALS}", trials, "The trials are saved in {}".format):
        plots = {name: effects_plot(tuning, response) for name, response in _PLOTS.items()}
        folder.write({_TRIALS: trials(), _EFFECTS: csv_bytes(tuning.effects), **plots})
    print(f"Wrote the trials, effects and two plots to {out}")
