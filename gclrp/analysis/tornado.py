"""Which assumptions matter most to the chosen plan: each is moved down and up, one at a time."""

import math
from collections.abc import Callable
from threading import Event

import pandas as pd

from gclrp.analysis.parameter import Parameter
from gclrp.analysis.parameters import main_parameters
from gclrp.analysis.scores import score
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import Study
from gclrp.model import Progress

SWING = 0.25


def tornado(
    study: Study,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> pd.DataFrame:
    """Two rows a parameter. The plan is kept; `cost`, `risk` and `short_t` are its changes.

    `cost` is money spent, which the preferences and the price of shortage cannot move.
    """
    before, rows = score(study.built, study.solution), []
    parameters = [p for p in main_parameters(study.built.case) if _can_swing(p)]
    for done, parameter in enumerate(parameters):
        if stop and stop.is_set():
            break
        on_progress(Progress("Scoring the plan", done / len(parameters)))
        for swing in (-SWING, SWING):
            value = parameter.baseline * (1 + swing)
            kept = keep_plan(study, WhatIf().setting(parameter, value))
            after = score(kept.built, kept.solution)
            changes = (
                _change(getattr(before, figure), getattr(after, figure))
                for figure in ("spent", "risk", "undelivered_t")
            )
            fits = kept.solution.evaluation.feasible or not before.solution.evaluation.feasible
            rows.append((parameter.label, swing, parameter.show(value), *changes, fits))
    columns = ["parameter", "swing", "value", "cost", "risk", "short_t", "fits"]
    return pd.DataFrame(rows, columns=columns)


def _can_swing(parameter: Parameter) -> bool:
    """A quarter more of a count, or of no limit, means nothing."""
    steers_only = parameter.name in ("lambda", "omega", "shortage_cost")
    return 0 < parameter.baseline < math.inf and not (parameter.whole or steers_only)


def _change(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after, abs_tol=1e-12) else after - before
