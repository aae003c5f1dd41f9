"""The plan's map for print: the page's own scene as vectors, with a scale and a legend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.report import words
from gclrp.report.map import LegendEntry, Scene, base_map
from gclrp.report.pdf import map_symbols as symbols
from gclrp.report.pdf.blocks import INK, MUTED, RULE, TEXT_WIDTH, Drawing
from gclrp.report.pdf.canvas import Box, Callout, Canvas, add_callouts, round_below
from gclrp.report.pdf.scripts import shortened

_WIDTH, _HEIGHT, _MARGIN = TEXT_WIDTH, 440.0, 24.0
_SEA, _LAND, _BORDER = "#DCE8F0", "#F8F7F3", "#B9B4AA"
_LEGEND_COLUMNS, _LEGEND_ROW, _LEGEND_SIZE = 4, 15.0, 7.0
_MOST_NAMED, _TOWNS_NAMED, _LONGEST_LABEL = 20, 8, 28
_LARGE, _SMALL = 8.0, 6.4
_DOT = 0.6  # points for each pixel of a customer's radius on the screen
_FINEST_DETAIL = 0.15
_IN_USE = ("open", "standby")


@dataclass(frozen=True)
class _View:
    """From positions to the page. On the Earth, distances are true at the middle latitude."""

    middle: Floats
    scale: Floats  # points for one unit of x and of y

    @staticmethod
    def of(scene: Scene) -> "_View":
        corners = np.reshape(scene.bounds, (2, 2))
        shown = np.vstack([corners, *(line.points for line in scene.lines)])
        low, high = shown.min(axis=0), shown.max(axis=0)
        middle = (low + high) / 2
        shape = np.array([1 if scene.planar else max(math.cos(math.radians(middle[1])), 0.02), 1])
        room = np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN
        return _View(middle, shape * (1, -1) / ((high - low) * shape / room).max())

    def to_page(self, xy: ArrayLike) -> Floats:
        return (np.asarray(xy) - self.middle) * self.scale + (_WIDTH / 2, _HEIGHT / 2)

    @property
    def bounds(self) -> Box:
        half = np.array([_WIDTH, _HEIGHT]) / 2 / np.abs(self.scale)
        west, south, east, north = np.concatenate([self.middle - half, self.middle + half]).tolist()
        return west, south, east, north


def is_crowded(scene: Scene) -> bool:
    """Too many depots are in use for their names to fit, so the map gives their ids."""
    return sum(depot.kind in _IN_USE for depot in scene.depots) > _MOST_NAMED


def map_figure(scene: Scene, depot_ids: Sequence[str]) -> Drawing:
    view = _View.of(scene)
    rows = math.ceil(len(scene.legend) / _LEGEND_COLUMNS)
    canvas = Canvas(_WIDTH, _HEIGHT + 5 + rows * _LEGEND_ROW)
    _draw_ground(canvas, scene, view)
    _draw_plan(canvas, scene, view)
    canvas.box((0.3, 0.3, _WIDTH - 0.3, _HEIGHT), fill="none", stroke=RULE, stroke_width=0.6)
    busy = _busy_points(scene, view)
    scale, frame = _draw_scale(canvas, scene, view, busy), (2, 2, _WIDTH - 2, _HEIGHT - 2)
    add_callouts(canvas, _callouts(scene, view, depot_ids), frame, [scale], busy)
    _draw_legend(canvas, scene.legend)
    return canvas.drawing("Map of the plan's depots, routes and customers", fills_page=True)


def _draw_ground(canvas: Canvas, scene: Scene, view: _View) -> None:
    canvas.box((0, 0, _WIDTH, _HEIGHT), fill=_LAND if scene.planar else _SEA)
    if not scene.planar:
        land, borders = base_map(view.bounds)
        for polygon in land:
            canvas.path(map(view.to_page, _rings(polygon)), closed=True, fill=_LAND)
        canvas.path(map(view.to_page, borders), stroke=_BORDER, stroke_width=0.7)
    for area in scene.areas:
        outline, *holes = map(view.to_page, area.rings)
        inside = shapely.clip_by_rect(shapely.Polygon(outline, holes), 0, 0, _WIDTH, _HEIGHT)
        symbols.draw_area(canvas, _rings(inside), area.colour)


def _rings(area: shapely.Geometry) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def _draw_plan(canvas: Canvas, scene: Scene, view: _View) -> None:
    width = float(np.clip(7 / math.sqrt(len(scene.lines)), 0.45, 1.3))
    for line in scene.lines:
        if len(line.points) > 1:
            drawn = shapely.LineString(view.to_page(line.points))
            points = shapely.get_coordinates(
                drawn.simplify(_FINEST_DETAIL, preserve_topology=False)
            )
            symbols.draw_line(canvas, line.kind, points, line.colour, width)
    for dot in sorted(scene.dots, key=lambda dot: -dot.radius):
        x, y = view.to_page((dot.x, dot.y))
        symbols.draw_customer(canvas, dot.kind, x, y, _DOT * dot.radius, dot.colour)
    for depot in sorted(scene.depots, key=lambda depot: depot.kind in _IN_USE):
        x, y = view.to_page((depot.x, depot.y))
        symbols.draw_depot(canvas, depot.kind, x, y, depot.colour)


def _busy_points(scene: Scene, view: _View) -> Floats:
    """Where a label would hide something. A place counts for more than a stretch of route."""
    places = view.to_page([(d.x, d.y) for d in scene.dots] + [(d.x, d.y) for d in scene.depots])
    lines = [shapely.LineString(view.to_page(x.points)) for x in scene.lines if len(x.points) > 1]
    along = shapely.get_coordinates(shapely.segmentize(lines, 6)) if lines else places
    return np.vstack([np.repeat(places, 6, axis=0), along])


def _draw_scale(canvas: Canvas, scene: Scene, view: _View, busy: Floats) -> Box:
    """In the emptiest corner. Returns the space that it takes."""
    one_point_north = view.middle - (0, 1 / view.scale[1])
    km_a_point = float(geo.distance_km(view.middle, one_point_north, scene.planar))
    km = round_below(90 * km_a_point)
    width = km / km_a_point + 12
    corners = [(x, y) for y in (_HEIGHT - 26, 4.0) for x in (4.0, _WIDTH - 4 - width)]
    left, top = min(corners, key=lambda c: (abs(busy - c - (width / 2, 11)) < 45).all(axis=1).sum())
    box = (left, top, left + width, top + 22)
    start, end, level = left + 6, left + width - 6, top + 17
    canvas.box(box, fill="white", fill_opacity=0.75, rx=2)
    bar = [(start, level - 3.5), (start, level), (end, level), (end, level - 3.5)]
    canvas.path([bar], stroke=INK, stroke_width=0.9)
    canvas.write(words.km(km), (start + end) / 2, top + 9, 7, INK)
    return box


def _callouts(scene: Scene, view: _View, depot_ids: Sequence[str]) -> list[Callout]:
    """In their order of claim to a place: open depots, standby ones, large customers, the rest."""
    crowded = is_crowded(scene)
    used, towns, unused = [], [], []
    for depot, depot_id in zip(scene.depots, depot_ids, strict=True):
        text = shortened(depot_id if crowded else depot.label, _LONGEST_LABEL)
        (x, y), radius = view.to_page((depot.x, depot.y)), symbols.depot_radius(depot.kind)
        if depot.kind in _IN_USE:
            size = _SMALL if crowded else _LARGE
            used.append((depot.kind, Callout(text, x, y, radius, size, edge=depot.colour)))
        else:
            unused.append(Callout(text, x, y, radius, _SMALL, MUTED, 400, essential=False))
    named = _MOST_NAMED if len(scene.dots) <= _MOST_NAMED else _TOWNS_NAMED
    for dot in sorted(scene.dots, key=lambda dot: -dot.radius)[: 0 if crowded else named]:
        text, (x, y) = shortened(dot.tip[0], _LONGEST_LABEL), view.to_page((dot.x, dot.y))
        towns.append(Callout(text, x, y, _DOT * dot.radius, _SMALL, INK, 400, essential=False))
    return [*(callout for _, callout in sorted(used, key=lambda pair: pair[0])), *towns, *unused]


def _draw_legend(canvas: Canvas, legend: Sequence[LegendEntry]) -> None:
    labels = []
    for index, entry in enumerate(legend):
        row, column = divmod(index, _LEGEND_COLUMNS)
        x, y = column * _WIDTH / _LEGEND_COLUMNS + 13, _HEIGHT + 12 + row * _LEGEND_ROW
        symbols.draw_key(canvas, entry, x, y)
        labels.append((entry.label, x + 16, y))
    canvas.write_from(labels, _LEGEND_SIZE)
