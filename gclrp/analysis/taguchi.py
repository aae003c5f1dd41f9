"""The paper's Taguchi tuning of its plain NSGA-II (section 5.2.5)."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

import gclrp
from gclrp.analysis.metrics import hypervolume_ratio
from gclrp.arrays import Floats
from gclrp.errors import GclrpError
from gclrp.model import NoPlanError, Problem, Progress

LEVELS: dict[str, tuple[float, ...]] = {
    "population": (100, 200, 250),
    "crossover": (0.8, 0.85, 0.9),
    "mutation": (0.2, 0.25, 0.3),
    "generations": (150, 250, 300),
}
"""The paper's Table 4."""

L27 = tuple((a, b, c, (a + b + c) % 3) for a, b, c in product(range(3), repeat=3))
"""Four columns of the orthogonal array, chosen so that no two-way interaction hides in a factor."""

_LEAST_SCORE = 1e-3  # for a run with no feasible plan, whose ratio would be minus infinity


@dataclass(frozen=True, eq=False)
class Tuning:
    """The results of the 27 trials, and what they say of each factor."""

    trials: pd.DataFrame  # a row for each of the 27: the four factors, mean, signal_to_noise

    @property
    def effects(self) -> pd.DataFrame:
        """A row for each factor and level, averaged over its nine trials."""
        responses = ["mean", "signal_to_noise"]
        by_factor = {name: self.trials.groupby(name)[responses].mean() for name in LEVELS}
        return pd.concat(by_factor, names=["factor", "level"]).reset_index()

    @property
    def best(self) -> dict[str, float]:
        """Each factor's level with the highest signal-to-noise ratio."""
        effects = self.effects
        rows = effects.loc[effects.groupby("factor", sort=False)["signal_to_noise"].idxmax()]
        return dict(zip(rows["factor"], rows["level"], strict=True))


def signal_to_noise(scores: Floats) -> Floats:
    """Taguchi's larger-is-better ratio in decibels, over the last axis."""
    ratio: Floats = -10 * np.log10(np.mean(np.maximum(scores, _LEAST_SCORE) ** -2.0, axis=-1))
    return ratio


def tune_plain_search(
    problem: Problem,
    *,
    repeats: int = 2,
    scale: float = 1.0,
    seed: int = 1,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> Tuning:
    """Runs the 27 trials. A run scores its share of the hypervolume of all the runs together.

    `scale` shrinks the populations and generations, for a quick look.
    """
    levels = dict(LEVELS)
    for name in ("population", "generations"):
        levels[name] = tuple(round(level * scale) for level in LEVELS[name])
    trials = [{name: levels[name][at] for name, at in zip(levels, row, strict=True)} for row in L27]
    runs = list(product(trials, range(seed, seed + repeats)))
    fronts: list[Floats] = []
    for settings, run_seed in runs:
        on_progress(Progress("Running the 27 trials", len(fronts) / len(runs)))
        fronts.append(_run(problem, settings, run_seed, stop))
        if stop and stop.is_set():
            raise GclrpError("The tuning was stopped. It needs all 27 trials to say anything.")
    everything = np.vstack(fronts)
    if not len(everything):
        raise GclrpError("No trial found a feasible plan. Tune on a smaller or a looser case.")
    scores = np.reshape([hypervolume_ratio(front, everything) for front in fronts], (-1, repeats))
    responses = {"mean": scores.mean(axis=1), "signal_to_noise": signal_to_noise(scores)}
    return Tuning(pd.DataFrame(trials).assign(**responses))


def _run(
    problem: Problem, settings: dict[str, float], seed: int, stop: threading.Event | None
) -> Floats:
    try:
        return gclrp.solve(
            problem,
            method="plain",
            population=int(settings["population"]),
            crossover=settings["crossover"],
            mutation=settings["mutation"],
            generations=int(settings["generations"]),
            seed=seed,
            stop=stop,
        ).points
    except NoPlanError as error:
        if error.obstacles:
            raise
        return np.empty((0, 2))
