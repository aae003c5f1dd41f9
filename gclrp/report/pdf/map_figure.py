"""The plan's map for print: the page's own scene as vectors, with a scale and a legend."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gclrp import gazetteer, geo, words
from gclrp.arrays import Floats
from gclrp.outlines import mended
from gclrp.report.map import LegendEntry, Scene, base_map
from gclrp.report.map.scene import DotKind, LineKind
from gclrp.report.pdf.blocks import INK, MUTED, RULE, TEXT_WIDTH, Drawing
from gclrp.report.pdf.canvas import Box, Callout, Canvas, add_callouts, round_below
from gclrp.report.pdf.letters import shortened
from gclrp.report.style import DANGER, GREY

_WIDTH, _USUAL_HEIGHT, _MARGIN = TEXT_WIDTH, 480.0, 16.0
_SEA, _LAND, _BORDER = "#DCE8F0", "#F8F7F3", "#B9B4AA"
_LEGEND_COLUMNS, _LEGEND_ROW, _LEGEND_SIZE = 4, 12.5, 6.6
_CREDIT_ROW, _CREDIT_SIZE = 9.0, 5.5
_MOST_NAMED, _LONGEST_LABEL = 20, 28
_POINTS_A_CUSTOMER, _POINTS_A_TOWN = 16_000, 12_000  # of the map's area, for each that is named
_TOWNS_APART, _TRIPS_APART = 34.0, 11.0
_BESIDE_THE_END = np.array([(0, -12), (0, 12), (-14, 0), (14, 0)])  # of a short shuttle
_LARGE, _SMALL = 8.0, 6.4
_DOT = 0.6  # points for each pixel of a customer's radius on the screen
_PIN = 2.2
_FINEST_DETAIL = 0.15
_IN_USE = ("open", "standby", "failed")
# A haul from a source, or a backup's arc, may run off the map.
_IN_VIEW = ("route", "flight", "takeover", "transfer")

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


@dataclass(frozen=True)
class _View:
    """From positions to the page. On the Earth, distances are true at the middle latitude."""

    middle: Floats
    scale: Floats  # points for one unit of x and of y
    height: float

    @staticmethod
    def of(scene: Scene, height: float) -> "_View":
        corners = np.reshape(scene.bounds, (2, 2))
        shown = np.vstack(
            [corners, *(line.points for line in scene.lines if line.kind in _IN_VIEW)]
        )
        low, high = shown.min(axis=0), shown.max(axis=0)
        middle = (low + high) / 2
        shape = np.array([1 if scene.planar else max(math.cos(math.radians(middle[1])), 0.02), 1])
        room = np.array([_WIDTH, height]) - 2 * _MARGIN
        return _View(middle, shape * (1, -1) / ((high - low) * shape / room).max(), height)

    def to_page(self, xy: ArrayLike) -> Floats:
        return (np.asarray(xy) - self.middle) * self.scale + (_WIDTH / 2, self.height / 2)

    def clipped(self, lines: Iterable[Floats]) -> list[Floats]:
        """On the page, without what lies off the map or is too fine to print."""
        shapes = [shapely.LineString(self.to_page(line)) for line in lines if len(line) > 1]
        simple = shapely.simplify(shapes, _FINEST_DETAIL, preserve_topology=False)
        parts = shapely.get_parts(shapely.clip_by_rect(simple, 0, 0, _WIDTH, self.height))
        return [shapely.get_coordinates(part) for part in parts if part.length]

    def holds(self, x: float, y: float) -> bool:
        left, top = self.to_page((x, y))
        return bool(0 <= left <= _WIDTH and 0 <= top <= self.height)

    @property
    def bounds(self) -> Box:
        half = np.array([_WIDTH, self.height]) / 2 / np.abs(self.scale)
        west, south, east, north = np.concatenate([self.middle - half, self.middle + half]).tolist()
        return west, south, east, north


def is_crowded(scene: Scene) -> bool:
    """Too many depots are in use for their names to fit, so the map gives their ids."""
    return sum(depot.kind in _IN_USE for depot in scene.depots) > _MOST_NAMED


def map_figure(scene: Scene, depot_ids: Sequence[str], height: float = _USUAL_HEIGHT) -> Drawing:
    """A scene drawn for print. `height` is that of the whole, with its legend and credits."""
    rows = math.ceil(len(scene.legend) / _LEGEND_COLUMNS)
    view = _View.of(scene, height - _CREDIT_ROW - 2 - rows * _LEGEND_ROW)
    canvas = Canvas(_WIDTH, height)
    _draw_ground(canvas, scene, view)
    _draw_plan(canvas, scene, view)
    canvas.box((0.3, 0.3, _WIDTH - 0.3, view.height), fill="none", stroke=RULE, stroke_width=0.6)
    busy = _busy_points(scene, view)
    taken = [_draw_scale(canvas, scene, view, busy), *_draw_trips(canvas, scene, view)]
    callouts = _callouts(scene, view, depot_ids)
    frame = (2, 2, _WIDTH - 2, view.height - 2)
    callouts += _towns(scene, view, callouts)
    add_callouts(canvas, callouts, frame, taken, busy)
    _draw_legend(canvas, scene, view.height)
    return canvas.drawing("Map of the plan's depots, routes and customers")


def _draw_ground(canvas: Canvas, scene: Scene, view: _View) -> None:
    canvas.box((0, 0, _WIDTH, view.height), fill=_LAND if scene.planar else _SEA)
    if not scene.planar:
        land, borders = base_map(view.bounds)
        for polygon in land:
            canvas.path(map(view.to_page, _rings(polygon)), closed=True, fill=_LAND)
        canvas.path(map(view.to_page, borders), stroke=_BORDER, stroke_width=0.6)
    if scene.roads:
        _draw_roads(canvas, view.clipped(map(scene.placed, scene.roads.lines)), GREY)
    frame = shapely.box(0, 0, _WIDTH, view.height)
    for area in scene.areas:
        outline, *holes = map(view.to_page, area.rings)
        inside = mended(shapely.Polygon(outline, holes)).buffer(0) & frame
        _draw_area(canvas, _rings(inside), area.colour, area.severity, area.might)


def _rings(area: shapely.Geometry) -> list[Floats]:
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(shapely.get_parts(area))]


def _draw_plan(canvas: Canvas, scene: Scene, view: _View) -> None:
    usual = float(np.clip(7 / math.sqrt(len(scene.lines) + 1), 0.45, 1.3))
    for line in scene.lines:
        for points in view.clipped([line.points]):
            width, dash = line.stroke
            _draw_line(canvas, line.kind, points, line.colour, usual * width, dash)
    for dot in sorted(scene.dots, key=lambda dot: (dot.kind == "closure", -dot.radius)):
        if view.holds(dot.x, dot.y):
            x, y = view.to_page((dot.x, dot.y))
            _draw_dot(canvas, dot.kind, x, y, _DOT * dot.radius, dot.colour, dot.share)
    for depot in sorted([*scene.sources, *scene.depots], key=lambda depot: depot.kind in _IN_USE):
        if view.holds(depot.x, depot.y):
            x, y = view.to_page((depot.x, depot.y))
            _draw_depot(canvas, depot.kind, x, y, depot.colour)
            if depot.struck:
                _draw_struck(canvas, x, y, _depot_radius(depot.kind) + 3.5)
    for x, y in (view.to_page((pin.x, pin.y)) for pin in scene.pins):
        canvas.circle(x, y, _PIN, fill=INK, stroke="white", stroke_width=0.6)


def _draw_trips(canvas: Canvas, scene: Scene, view: _View) -> list[Box]:
    """On each shuttle's line, where it is clear of the depots and of the others."""
    taken = [view.to_page((depot.x, depot.y)) for depot in scene.depots]
    boxes = []
    for line in (line for line in scene.lines if line.label):
        drawn = shapely.LineString(view.to_page(line.points))
        outward = drawn.length / (2 if drawn.is_closed else 1)
        spots = shapely.get_coordinates(drawn.interpolate(outward * np.array([0.6, 0.4, 0.8, 1])))
        spots = np.vstack([spots, spots[-1] + _BESIDE_THE_END])
        clear = np.abs(spots[:, None] - taken).max(axis=2).min(axis=1) > _TRIPS_APART
        if clear.any():
            x, y = spots[clear][0]
            taken.append(spots[clear][0])
            boxes.append(_draw_trip_count(canvas, line.label, x, y, line.colour))
    return boxes


def _busy_points(scene: Scene, view: _View) -> Floats:
    """Where a label would hide something. A place counts for more than a stretch of route."""
    places = view.to_page([(d.x, d.y) for d in scene.dots] + [(d.x, d.y) for d in scene.depots])
    lines = [shapely.LineString(points) for points in view.clipped(x.points for x in scene.lines)]
    along = shapely.get_coordinates(shapely.segmentize(lines, 6)) if lines else places
    return np.vstack([np.repeat(places, 6, axis=0), along])


def _draw_scale(canvas: Canvas, scene: Scene, view: _View, busy: Floats) -> Box:
    """In the emptiest corner. Returns the space that it takes."""
    one_point_north = view.middle - (0, 1 / view.scale[1])
    km_a_point = float(geo.distance_km(view.middle, one_point_north, scene.planar))
    km = round_below(90 * km_a_point)
    width = km / km_a_point + 12
    corners = [(x, y) for y in (view.height - 26, 4.0) for x in (4.0, _WIDTH - 4 - width)]
    left, top = min(corners, key=lambda c: (abs(busy - c - (width / 2, 11)) < 45).all(axis=1).sum())
    box = (left, top, left + width, top + 22)
    start, end, level = left + 6, left + width - 6, top + 17
    canvas.box(box, fill="white", fill_opacity=0.75, rx=2)
    bar = [(start, level - 3.5), (start, level), (end, level), (end, level - 3.5)]
    canvas.path([bar], stroke=INK, stroke_width=0.9)
    canvas.write(words.km(km), (start + end) / 2, top + 9, 7, INK)
    return box


def _callouts(scene: Scene, view: _View, depot_ids: Sequence[str]) -> list[Callout]:
    """In their order of claim to a place: pins, depots in use, large customers, the rest."""
    crowded = is_crowded(scene)
    used, towns, unused = [], [], []
    for depot, depot_id in zip(scene.depots, depot_ids, strict=True):
        text = shortened(depot_id if crowded else depot.label, _LONGEST_LABEL)
        (x, y), radius = view.to_page((depot.x, depot.y)), _depot_radius(depot.kind)
        if depot.kind in _IN_USE:
            size = _SMALL if crowded else _LARGE
            used.append((depot.kind, Callout(text, x, y, radius, size, edge=depot.colour)))
        else:
            unused.append(Callout(text, x, y, radius, _SMALL, MUTED, 400, essential=False))
    for port in (port for port in scene.sources if view.holds(port.x, port.y)):
        text, (x, y) = shortened(port.label, _LONGEST_LABEL), view.to_page((port.x, port.y))
        used.append((port.kind, Callout(text, x, y, _depot_radius(port.kind), _SMALL)))
    customers = [dot for dot in scene.dots if dot.kind != "closure"]
    named = (
        _MOST_NAMED if len(customers) <= _MOST_NAMED else _WIDTH * view.height // _POINTS_A_CUSTOMER
    )
    for dot in sorted(customers, key=lambda dot: -dot.radius)[: 0 if crowded else int(named)]:
        text, (x, y) = shortened(dot.tip[0], _LONGEST_LABEL), view.to_page((dot.x, dot.y))
        towns.append(Callout(text, x, y, _DOT * dot.radius, _SMALL, INK, 400, essential=False))
    spots = ((str(pin.number), view.to_page((pin.x, pin.y))) for pin in scene.pins)
    pins = [Callout(text, x, y, _PIN, _LARGE, weight=700, edge=DANGER) for text, (x, y) in spots]
    by_kind = (callout for _, callout in sorted(used, key=lambda pair: pair[0]))
    return [*pins, *by_kind, *towns, *unused]


def _towns(scene: Scene, view: _View, named: Sequence[Callout]) -> list[Callout]:
    """The largest, wherever the map has no other name near."""
    most, towns = int(_WIDTH * view.height // _POINTS_A_TOWN), list[Callout]()
    taken = [(callout.x, callout.y) for callout in named]
    for town in () if scene.planar else gazetteer.towns_within(view.bounds, 20 * most):
        x, y = view.to_page((town.x, town.y))
        if len(towns) < most and np.hypot(*np.subtract(taken, (x, y)).T).min() > _TOWNS_APART:
            taken.append((x, y))
            text = shortened(town.name, _LONGEST_LABEL)
            towns.append(Callout(text, x, y, 1, _SMALL, MUTED, 400, essential=False, marks=True))
    return towns


def _draw_legend(canvas: Canvas, scene: Scene, top: float) -> None:
    small_print = " · ".join(filter(None, [shortened(scene.title, 60), *scene.credits]))
    canvas.write_from([(small_print, 0, top + _CREDIT_ROW / 2 + 1)], _CREDIT_SIZE)
    labels = []
    for index, entry in enumerate(scene.legend):
        row, column = divmod(index, _LEGEND_COLUMNS)
        x, y = (
            column * _WIDTH / _LEGEND_COLUMNS + 13,
            top + _CREDIT_ROW + 2 + (row + 0.5) * _LEGEND_ROW,
        )
        _draw_key(canvas, entry, x, y)
        labels.append((shortened(entry.label, 34), x + 16, y))
    canvas.write_from(labels, _LEGEND_SIZE)


def _depot_radius(kind: str) -> float:
    return {"open": 5.5, "standby": 6.5, "failed": 5.5, "source": 5.0}.get(kind, 3.0)


def _draw_depot(canvas: Canvas, kind: str, x: float, y: float, colour: str) -> None:
    r = _depot_radius(kind)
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


def _draw_struck(canvas: Canvas, x: float, y: float, r: float) -> None:
    canvas.circle(x, y, r, fill="none", stroke=DANGER, stroke_dasharray="2 1.4")


def _draw_dot(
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


def _draw_area(
    canvas: Canvas, rings: list[Floats], colour: str, severity: float = 1, might: bool = False
) -> None:
    shade = 0.05 * severity if might else 0.03 + 0.13 * severity
    look = {"fill_opacity": f"{shade:.3f}", "stroke_opacity": 0.55, "stroke_width": 0.6}
    dashes = "2.5 2" if might else "none"
    canvas.path(rings, closed=True, fill=colour, stroke=colour, stroke_dasharray=dashes, **look)


def _draw_roads(canvas: Canvas, lines: list[Floats], colour: str) -> None:
    canvas.path(lines, stroke=colour, stroke_width=0.4, stroke_opacity=0.7)


def _draw_line(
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
    elif kind in ("haul", "transfer", "ferry", "critical"):
        canvas.path(
            [points],
            stroke=colour,
            stroke_width=4.5 if kind == "critical" else 3.5,
            stroke_opacity=0.35,
        )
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


def _draw_trip_count(canvas: Canvas, label: str, x: float, y: float, colour: str) -> Box:
    half = 1.6 * len(label) + 1.5
    box = (x - half, y - 3.8, x + half, y + 3.8)
    canvas.box(box, fill="white", stroke=colour, stroke_width=0.7, rx=3.8)
    canvas.write(label, x, y, 5.5, INK)
    return box


def _draw_key(canvas: Canvas, entry: LegendEntry, x: float, y: float) -> None:
    """The legend's sample of a symbol, up to 24 wide, around a point."""
    symbol, colour, line = entry.symbol, entry.colour, np.array([(x - 12.1, y), (x + 12.1, y)])
    if symbol in get_args(LineKind):
        _draw_line(canvas, symbol, line, colour, *entry.stroke)
    elif symbol == "road":
        _draw_roads(canvas, [line], colour)
    elif symbol in ("area", "might"):
        corners = np.add((x, y), [(-9, -4), (9, -4), (9, 4), (-9, 4)])
        _draw_area(canvas, [corners], colour, might=symbol == "might")
    elif symbol == "customer":
        _draw_dot(canvas, symbol, x - 5, y, 2, colour)
        _draw_dot(canvas, symbol, x + 3, y, 4.2, colour)
    elif symbol == "rationed":
        _draw_dot(canvas, "customer", x, y, 4, colour, share=0.65)
    elif symbol in get_args(DotKind):
        _draw_dot(canvas, symbol, x, y, 1.2 if symbol == "idle" else 3, colour)
    elif symbol == "struck":
        _draw_struck(canvas, x, y, 4.5)
    elif symbol == "pin":
        _draw_line(canvas, "critical", line, colour)
        canvas.circle(x, y, _PIN, fill=INK)
    elif symbol == "trips":
        _draw_trip_count(canvas, "×3", x, y, colour)
    else:
        _draw_depot(canvas, symbol, x, y, colour)
