"""The map's symbols. Each kind differs in shape too, for a report printed without colour."""

import numpy as np

from gclrp.arrays import Floats
from gclrp.report.map import LegendEntry
from gclrp.report.pdf.blocks import INK
from gclrp.report.pdf.canvas import Canvas

_SHORTEST_WITH_ARROW = 24.0
_ARROW = np.array([(2.6, 0), (-2.0, 2.0), (-2.0, -2.0)])
_DIAMOND = np.array([(0, -1), (1, 0), (0, 1), (-1, 0)])


def depot_radius(kind: str) -> float:
    return {"open": 5.5, "standby": 6.5}.get(kind, 3.0)


def draw_depot(canvas: Canvas, kind: str, x: float, y: float, colour: str) -> None:
    r = depot_radius(kind)
    square = (x - r, y - r, x + r, y + r)
    if kind == "open":
        canvas.box(square, fill=colour, stroke=INK, stroke_width=1.2, rx=1.2)
    elif kind == "standby":
        diamond = (x, y) + (r - 0.5) * _DIAMOND
        canvas.path([diamond], closed=True, fill="white", stroke=colour, stroke_width=2)
    elif kind == "unused":
        canvas.box(square, fill="white", stroke=colour, stroke_width=1)
    else:
        cross = [[(x - r, y - r), (x + r, y + r)], [(x - r, y + r), (x + r, y - r)]]
        canvas.path(cross, stroke=colour, stroke_width=1.3)


def draw_customer(canvas: Canvas, kind: str, x: float, y: float, r: float, colour: str) -> None:
    if kind == "left_out":
        canvas.circle(x, y, r, fill="white", stroke=colour, stroke_width=1.1)
    elif kind == "cut_off":
        canvas.circle(x, y, r, fill=INK, stroke=colour, stroke_width=1.4)
    else:
        canvas.circle(x, y, r, fill=colour, stroke="white", stroke_width=0.4)


def draw_area(canvas: Canvas, rings: list[Floats], colour: str) -> None:
    look = {"fill_opacity": 0.13, "stroke_opacity": 0.55, "stroke_width": 0.6}
    canvas.path(rings, closed=True, fill=colour, stroke=colour, **look)


def draw_line(canvas: Canvas, kind: str, points: Floats, colour: str, width: float = 1.0) -> None:
    """With an arrow, for its direction."""
    if kind == "backup":
        canvas.path([points], stroke=INK, stroke_width=0.9, stroke_dasharray="3 2.2")
        _draw_arrow(canvas, points, 0.55, INK, 1.25)
    elif kind == "no_road":
        canvas.path([points], stroke=colour, stroke_width=0.9, stroke_dasharray="1.2 2.4")
    else:
        canvas.path([points], stroke=colour, stroke_width=width, stroke_opacity=0.85)
        _draw_arrow(canvas, points, 0.3, colour, width**0.5)


def _draw_arrow(canvas: Canvas, points: Floats, share: float, colour: str, size: float) -> None:
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    if lengths.sum() < _SHORTEST_WITH_ARROW:
        return
    step = int(np.searchsorted(lengths.cumsum(), share * lengths.sum()))
    dx, dy = steps[step] / lengths[step]
    arrow = points[step] + steps[step] / 2 + size * _ARROW @ [(dx, dy), (-dy, dx)]
    canvas.path([arrow], closed=True, fill=colour)


def draw_key(canvas: Canvas, entry: LegendEntry, x: float, y: float) -> None:
    """The legend's sample of a symbol, up to 24 wide, around a point."""
    if entry.symbol in ("route", "no_road", "backup"):
        draw_line(canvas, entry.symbol, np.array([(x - 12.1, y), (x + 12.1, y)]), entry.colour)
    elif entry.symbol == "area":
        corners = np.add((x, y), [(-9, -4.5), (9, -4.5), (9, 4.5), (-9, 4.5)])
        draw_area(canvas, [corners], entry.colour)
    elif entry.symbol == "customer":
        draw_customer(canvas, entry.symbol, x - 5, y, 2, entry.colour)
        draw_customer(canvas, entry.symbol, x + 3, y, 4.2, entry.colour)
    elif entry.symbol in ("left_out", "cut_off"):
        draw_customer(canvas, entry.symbol, x, y, 2.6, entry.colour)
    else:
        draw_depot(canvas, entry.symbol, x, y, entry.colour)
