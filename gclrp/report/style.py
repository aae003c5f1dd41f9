"""One look for charts and maps. Every colour reads on a light and on a dark background."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
PINK = "#CC79A7"
SKY = "#56B4E9"
DANGER = "#D55E00"  # kept for hazards, failures and what is cut off
CLOSED = "#CC3355"  # roads
GREY = "#8A939E"
FAINT = "rgba(138, 147, 158, 0.25)"

# The last three are from Paul Tol's muted scheme.
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, "#999933", "#AA4499", "#44AA99")

LOW_TO_HIGH = (BLUE, SKY, "#D9C95B", ORANGE)


def depot_colours(depots: Iterable[int]) -> dict[int, str]:
    """A colour by depot: the same from plan to plan, unless another of `depots` has it."""
    colours: dict[int, str] = {}
    free: list[str] = []
    for depot in sorted(depots):
        free = free or list(PALETTE)
        own = PALETTE[depot % len(PALETTE)]
        colours[depot] = own if own in free else free[-1]
        free.remove(colours[depot])
    return colours


def layout(height: int = 360, **own: Any) -> dict[str, Any]:
    """A Plotly layout that leaves the background and text colour to the page's theme."""
    axis = {"gridcolor": FAINT, "zeroline": False, "automargin": True}
    axes = {name: axis | own.pop(name, {}) for name in ("xaxis", "yaxis")}
    for each in axes.values():
        each["title"] = {"standoff": 8} | each.get("title", {})
    legend = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "title": {"text": ""}}
    return {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": "rgba(0, 0, 0, 0)",
        "plot_bgcolor": "rgba(0, 0, 0, 0)",
        "colorway": PALETTE,
        "legend": legend | own.pop("legend", {}),
        "hoverlabel": {"align": "left"},
        **axes,
        **own,
    }


def risk_format(measure: str) -> str:
    """Plotly's format for the ticks of an axis of risk."""
    return ".3~%" if measure == "unserved" else ",~f"


def styled(figure: "Figure", height: int = 360) -> "Figure":
    """The figure, with `layout` applied to all its axes."""
    look = layout(height)
    figure.update_xaxes(look.pop("xaxis")).update_yaxes(look.pop("yaxis"))
    return figure.update_layout(look)
