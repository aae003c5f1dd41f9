"""The map's symbols. Each kind differs in shape too, for a report printed without colour."""

from typing import get_args

import numpy as np

from gclrp.arrays import Floats
from gclrp.report.map import LegendEntry
from gclrp.report.map.scene import DotKind, LineKind
from gclrp.report.pdf.blocks import INK
from gclrp.report.pdf.canvas import Box, Canvas
from gclrp.report.style import DANGER

_SHORTEST_WITH_ARROW = 24.0
_ARROW = np.array([(2.6, 0), (-2.0, 2.0), (-2.0, -2.0)])
_WING = [
    (2, 0),
    (1.6, 0.3),
    (0.5, 0.3),
    (-0.5, 1.9),
    (-1, 1.9),
    (-0.5, 0.3),
    (-1.4, 0.25),
    (-2, 0.9),
]
_AIRCRAFT = 2.2 * np.array([*_WING, *((x, -y) for x, y in reversed(_WING))])
_TRIANGLE = np.array([(0, -1), (1, 0.8), (-1, 0.8)])
_DIAMOND = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])


def depot_radius(kind: str) -> float:
    return {"open": 5.5, "standby": 6.5, "failed": 5.5, "source": 5.0}.get(kind, 3.0)


def draw_depot(canvas: Canvas, kind: str, x: float, y: float, colour: str) -> None:
    r = depot_radius(kind)
    square = (x - r, y - r, x + r, y + r)
    if kind == "open":
        canvas.box(square, fill=colour, stroke=INK, stroke_width=1.2, rx=1.2)
    elif kind == "standby":
        diamond = (x, y) + (r - 0.5) * _DIAMOND
        canvas.path([diamond], closed=True, fill="white", stroke=colour, stroke_width=2)
    elif kind == "source":
        canvas.path([(x, y) + r * _TRIANGLE], closed=True, fill=INK)
    elif kind == "unused":
        canvas.box(square, fill="white", stroke=colour, stroke_width=1)
    else:
        cross = [[(x - r, y - r), (x + r, y + r)], [(x - r, y + r), (x + r, y - r)]]
        canvas.path(cross, stroke=colour, stroke_width=2.2 if kind == "failed" else 1.3)


def draw_struck(canvas: Canvas, x: float, y: float, r: float) -> None:
    canvas.circle(x, y, r, fill="none", stroke=DANGER, stroke_dasharray="2 1.4")


def draw_dot(
    canvas: Canvas, kind: str, x: float, y: float, r: float, colour: str, share: float = 1
) -> None:
    if kind == "left_out":
        canvas.circle(x, y, r, fill="white", stroke=colour, stroke_width=1.1)
    elif kind == "cut_off":
        canvas.circle(x, y, r, fill=INK, stroke=colour, stroke_width=1.4)
    elif share < 1:
        canvas.circle(x, y, r, fill="white", stroke=colour, stroke_width=0.6)
        turn = np.linspace(0, 2 * np.pi * share, 20)
        rim = (x, y) + r * np.column_stack([np.sin(turn), -np.cos(turn)])
        canvas.path([[(x, y), *rim]], closed=True, fill=colour)
    else:
        canvas.circle(x, y, r, fill=colour, stroke="white", stroke_width=0.4)
    if kind == "at_risk":
        canvas.circle(x, y, r + 0.5, fill="none", stroke=DANGER, stroke_width=1.2)
    elif kind == "closure":
        canvas.box((x - 0.65 * r, y - 0.2 * r, x + 0.65 * r, y + 0.2 * r), fill="white")


def draw_area(
    canvas: Canvas, rings: list[Floats], colour: str, severity: float = 1, might: bool = False
) -> None:
    shade = 0.05 * severity if might else 0.03 + 0.13 * severity
    look = {"fill_opacity": f"{shade:.3f}", "stroke_opacity": 0.55, "stroke_width": 0.6}
    dashes = "2.5 2" if might else "none"
    canvas.path(rings, closed=True, fill=colour, stroke=colour, stroke_dasharray=dashes, **look)


def draw_roads(canvas: Canvas, lines: list[Floats], colour: str) -> None:
    canvas.path(lines, stroke=colour, stroke_width=0.4, stroke_opacity=0.7)


def draw_line(
    canvas: Canvas,
    kind: str,
    points: Floats,
    colour: str,
    width: float = 1.0,
    dash: tuple[float, ...] = (),
) -> None:
    """What is driven or flown has an arrow, for its direction."""
    if kind == "backup":
        canvas.path(
            [points],
            stroke=INK,
            stroke_width=0.9,
            stroke_dasharray="0.1 2.4",
            stroke_linecap="round",
        )
        _draw_arrow(canvas, points, 0.55, INK, 1.25 * _ARROW)
    elif kind in ("no_road", "closed"):
        canvas.path([points], stroke=colour, stroke_width=0.9, stroke_dasharray="1.2 2.4")
    elif kind in ("haul", "ferry"):
        canvas.path([points], stroke=colour, stroke_width=3.5, stroke_opacity=0.35)
    else:
        lengths = (4, 2) if kind == "takeover" else dash
        dashes = " ".join(f"{length:g}" for length in lengths) or "none"
        canvas.path(
            [points],
            stroke=colour,
            stroke_width=width,
            stroke_opacity=0.85,
            stroke_dasharray=dashes,
        )
        _draw_arrow(
            canvas, points, 0.3, colour, _AIRCRAFT if kind == "flight" else width**0.5 * _ARROW
        )


def _draw_arrow(canvas: Canvas, points: Floats, share: float, colour: str, shape: Floats) -> None:
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    if lengths.sum() < _SHORTEST_WITH_ARROW:
        return
    step = int(np.searchsorted(lengths.cumsum(), share * lengths.sum()))
    dx, dy = steps[step] / lengths[step]
    arrow = points[step] + steps[step] / 2 + shape @ [(dx, dy), (-dy, dx)]
    canvas.path([arrow], closed=True, fill=colour)


def draw_trips(canvas: Canvas, label: str, x: float, y: float, colour: str) -> Box:
    half = 1.6 * len(label) + 1.5
    box = (x - half, y - 3.8, x + half, y + 3.8)
    canvas.box(box, fill="white", stroke=colour, stroke_width=0.7, rx=3.8)
    canvas.write(label, x, y, 5.5, INK)
    return box


def draw_key(canvas: Canvas, entry: LegendEntry, x: float, y: float) -> None:
    """The legend's sample of a symbol, up to 24 wide, around a point."""
    symbol, colour, line = entry.symbol, entry.colour, np.array([(x - 12.1, y), (x + 12.1, y)])
    if symbol in get_args(LineKind):
        draw_line(canvas, symbol, line, colour, *entry.stroke)
    elif symbol == "road":
        draw_roads(canvas, [line], colour)
    elif symbol in ("area", "might"):
        corners = np.add((x, y), [(-9, -4), (9, -4), (9, 4), (-9, 4)])
        draw_area(canvas, [corners], colour, might=symbol == "might")
    elif symbol == "customer":
        draw_dot(canvas, symbol, x - 5, y, 2, colour)
        draw_dot(canvas, symbol, x + 3, y, 4.2, colour)
    elif symbol == "rationed":
        draw_dot(canvas, "customer", x, y, 4, colour, share=0.65)
    elif symbol in get_args(DotKind):
        draw_dot(canvas, symbol, x, y, 1.2 if symbol == "idle" else 3, colour)
    elif symbol == "struck":
        draw_struck(canvas, x, y, 4.5)
    elif symbol == "trips":
        draw_trips(canvas, "×3", x, y, colour)
    else:
        draw_depot(canvas, symbol, x, y, colour)
