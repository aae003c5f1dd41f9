"""Which assumptions matter most to the chosen plan: each is moved down and up, one at a time."""

import math
from collections.abc import Callable
from threading import Event

import pandas as pd

from gclrp.analysis.parameters import main_parameters
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import Study
from gclrp.model import Progress

SWING = 0.25


def tornado(
    study: Study,
    stop: Event | None = None,
    on_progress: Callable[[Progress], None] = lambda progress: None,
) -> pd.DataFrame:
    """Two rows a parameter. The plan is kept, and `cost` and `risk` are its changes."""
    before, rows = study.solution.evaluation, []
    parameters = main_parameters(study.built.case)
    for done, parameter in enumerate(parameters):
        if stop and stop.is_set():
            break
        on_progress(Progress("Scoring the plan", done / len(parameters)))
        for swing in (-SWING, SWING):
            value = parameter.baseline * (1 + swing)
            after = keep_plan(study, WhatIf().setting(parameter, value)).solution.evaluation
            changes = _change(before.cost, after.cost), _change(before.risk, after.risk)
            rows.append((parameter.label, swing, parameter.show(value), *changes, after.feasible))
    return pd.DataFrame(rows, columns=["parameter", "swing", "value", "cost", "risk", "fits"])


def _change(before: float, after: float) -> float:
    return 0.0 if math.isclose(before, after) else after - before
