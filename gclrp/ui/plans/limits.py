"""The planner's limits on cost, risk and CO2, which narrow the front."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import streamlit as st

from gclrp.model import exceeds
from gclrp.report import words
from gclrp.ui.plans.view import View
from gclrp.ui.widgets import number_box
from gclrp.ui.workspace import Workspace


class _Limit(NamedTuple):
    key: str
    label: str
    values: pd.Series  # by plan, in the unit of the label


def limits_form(workspace: Workspace, view: View) -> None:
    for key, label, values in _limits(workspace, view):
        number_box(
            label,
            st.session_state.get(f"{key}.most"),
            partial(_set_limit, workspace, view, key),
            name=key,
            empty=f"Plans run from {words.about(values.min())} to {words.about(values.max())}",
            width=320,
        )


def within_limits(workspace: Workspace, view: View) -> pd.Series | None:
    """Whether each plan is within them. None while no limit is set."""
    over = [
        exceeds(values, most)
        for key, _, values in _limits(workspace, view)
        if (most := st.session_state.get(f"{key}.most")) is not None
    ]
    return pd.Series(~np.any(over, axis=0)) if over else None


def _limits(workspace: Workspace, view: View) -> list[_Limit]:
    """The keys name the case and the measure, as a limit means nothing under another."""
    table, key = view.table, f"plans.limit.{workspace.id}"
    if table.empty:
        return []
    scale, unit = (100, " (%)") if view.measure == "unserved" else (1, "")
    risk = f"{words.RISKS[view.measure].label} at most{unit}"
    budget = f"Budget: money spent at most ({view.currency})".removesuffix(" ()")
    return [
        _Limit(f"{key}.cost", budget, table["spent"]),
        _Limit(f"{key}.{view.measure}", risk, scale * table["risk"]),
        _Limit(f"{key}.co2", "CO₂ at most (t)", table["co2_t"]),
    ]


def _set_limit(workspace: Workspace, view: View, key: str, most: float | None) -> None:
    """The choice moves to the nearest plan within the limits."""
    st.session_state[f"{key}.most"] = most
    kept = within_limits(workspace, view)
    if kept is not None and kept.any():
        plans = np.flatnonzero(kept)
        workspace.choose(int(plans[np.abs(plans - view.study.chosen).argmin()]))
