"""One look for charts and maps. Every colour reads on a light and on a dark background."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from gclrp import geo

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from gclrp.case import BuiltCase
    from gclrp.model import Plan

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

# The olive and the purple are from Paul Tol's muted scheme.
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, "#999933", "#AA4499", "#8C5A2B")


# Linear RGB as it is seen in full, and without red, green or blue cones (Machado et al., 2009).
_SIGHTS = (
    ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
    ((0.152, 1.053, -0.205), (0.115, 0.786, 0.099), (-0.004, -0.048, 1.052)),
    ((0.367, 0.861, -0.228), (0.280, 0.673, 0.047), (-0.012, 0.043, 0.969)),
    ((1.256, -0.077, -0.179), (-0.078, 0.931, 0.148), (0.005, 0.691, 0.304)),
)
# The two steps from linear RGB to Ottosson's Oklab, in which distance is how unlike colours look.
_TO_CONES = ((0.412, 0.536, 0.051), (0.212, 0.681, 0.107), (0.088, 0.282, 0.630))
_TO_OKLAB = ((0.210, 0.794, -0.004), (1.978, -2.429, 0.451), (0.026, 0.783, -0.809))
PLAINLY = 0.15
"""Colours whose `unlikeness` is this much are told apart at a glance."""

_NEIGHBOURS = 3  # how many of the nearest depots count as beside one


@cache
def unlikeness(one: str, other: str) -> float:
    """How far apart two colours such as "#0072B2" look, to the reader who sees them most alike."""
    linear = (np.array([list(bytes.fromhex(c[1:])) for c in (one, other)]).T / 255) ** 2.2
    seen = _TO_OKLAB @ np.cbrt(_TO_CONES @ np.clip(_SIGHTS @ linear, 0, 1))
    return float(np.linalg.norm(seen[..., 0] - seen[..., 1], axis=1).min())


def plan_colours(built: "BuiltCase", *plans: "Plan") -> dict[int, str]:
    """A colour for each depot of these plans, unlike those of the depots that serve next to it."""
    case = built.case
    served: dict[int, list[int]] = defaultdict(list)
    xy = case.sites.xy
    xy = xy if case.planar else geo.unwrapped(xy, geo.centre(xy)[0])
    for route in (route for plan in plans for route in plan.routes):
        stops = built.place_of_node[built.problem.depots + np.array(route.stops, dtype=int)]
        served[route.depot] += [route.depot, *stops.tolist()]
    for plan in plans:  # a standby depot's colour is seen on the routes that it takes over
        for depot, backup in plan.backups.items():
            if backup is not None and backup in plan.standby_depots:
                served[backup] += [backup, *served.get(depot, ())]
    areas = {d: shapely.MultiPoint(xy[places]).convex_hull for d, places in sorted(served.items())}
    neighbours = defaultdict(set)
    for depot, area in areas.items():
        gaps = {
            other: (area.distance(theirs), area.centroid.distance(theirs.centroid))
            for other, theirs in areas.items()
            if other != depot
        }
        for other in sorted(gaps, key=gaps.__getitem__)[:_NEIGHBOURS]:
            neighbours[depot].add(other)
            neighbours[other].add(depot)
    return depot_colours(areas, neighbours)


def depot_colours(
    depots: Iterable[int], neighbours: Mapping[int, Collection[int]] | None = None
) -> dict[int, str]:
    """A colour by depot: the same from plan to plan, unless taken or too like a neighbour's."""
    beside = {depot: (neighbours or {}).get(depot, ()) for depot in sorted(depots)}
    colours: dict[int, str] = {}

    def faults(depot: int, colour: str) -> tuple[object, ...]:
        others = [taken for other, taken in colours.items() if other != depot]
        apart = (unlikeness(colour, colours[other]) for other in beside[depot] if other in colours)
        is_own = colour == PALETTE[depot % len(PALETTE)]
        repeats = others.count(colour) if len(beside) <= len(PALETTE) else 0
        return repeats, -min([PLAINLY, *apart]), others.count(colour), not is_own

    for depot in (*beside, *beside, *beside):  # the first were chosen without regard to the last
        colours[depot] = min(PALETTE, key=partial(faults, depot))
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
