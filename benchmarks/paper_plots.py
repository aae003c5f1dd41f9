"""The plots of the paper's study: its Figs. 5 to 11, and 12 to 16."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gclrp.analysis.parameters import PAPER_VALUES
from gclrp.arrays import Floats
from gclrp.exact import Bound
from gclrp.report import style

SEARCH, PLAIN, EXACT = "Our search", "Plain NSGA-II", "Exact"
_LOOKS = {
    SEARCH: {"color": style.BLUE, "marker": ".", "markersize": 3, "linewidth": 0.6},
    PLAIN: {"color": style.GREY, "marker": "x", "markersize": 4, "linewidth": 0},
    EXACT: {"color": style.ORANGE, "marker": "o", "fillstyle": "none", "linewidth": 0},
}
_AXES = {
    "vehicle_capacity": "Vehicle capacity (multiple)",
    "demand": "Demand (multiple)",
    "depot_capacity": "Depot capacity (multiple)",
    "omega": "Stock mismatch (ω)",
    "lambda": "Cost stability (λ)",
}
_DPI = 100


def plot_fronts(sizes: Mapping[str, tuple[Mapping[str, Floats], Bound]], path: Path) -> None:
    figure = Figure(figsize=(13, 6.4), layout="constrained")
    *panels, spare = figure.subplots(2, 4).ravel()
    for panel in (*panels[len(sizes) :], spare):
        panel.axis("off")
    for panel, (size, (fronts, bound)) in zip(panels, sizes.items(), strict=False):
        for name, points in fronts.items():
            panel.plot(points[:, 0] / 1000, points[:, 1], label=name, **_LOOKS[name])
        cost, risk = bound.curve(fronts[SEARCH][0, 1]).T
        panel.plot(cost / 1000, risk, "--", color=style.GREEN, label="Lower bound")
        panel.set(title=size, xlabel="Cost with preferences (thousands)", ylabel="Failure index")
    spare.legend(*panels[0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(path, dpi=_DPI)


def plot_sensitivity(changes: Mapping[str, Mapping[str, Floats]], path: Path) -> None:
    """`changes[size][parameter]` has a (cost, risk) row for each value; NaN if no plan."""
    figure = Figure(figsize=(13, 5.6), layout="constrained")
    panels = figure.subplots(2, len(PAPER_VALUES), sharex="col")
    for (cost, risk), (parameter, values) in zip(panels.T, PAPER_VALUES.items(), strict=True):
        for colour, (size, by_parameter) in zip(style.PALETTE, changes.items(), strict=False):
            for panel, change in zip((cost, risk), by_parameter[parameter].T, strict=True):
                panel.plot(values, 100 * change, ".-", color=colour, label=size)
        risk.set_xlabel(_AXES[parameter])
        # Without a least range, a change of nothing would fill the panel with rounding noise.
        for panel in (cost, risk):
            low, high = panel.get_ylim()
            panel.set_ylim(np.minimum(low, -1), np.maximum(high, 1))
    panels[0, 0].set_ylabel("Least cost: change (%)")
    panels[1, 0].set_ylabel("Least failure index: change (%)")
    handles, labels = panels[0, 0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels), frameon=False)
    figure.savefig(path, dpi=_DPI)
