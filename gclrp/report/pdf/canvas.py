"""A vector drawing, in points from its top left corner, whose labels keep clear of each other."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import ArrayLike

from gclrp import geo
from gclrp.arrays import Floats
from gclrp.report.pdf.blocks import INK, MUTED, Drawing, Label, text_widths

Box = tuple[float, float, float, float]  # left, top, right, bottom

_BESIDE = [(1, 0), (-1, 0), (0, -1), (0, 1), (0.9, -0.9), (-0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)]
_AROUND = [(math.cos(turn), math.sin(turn)) for turn in np.arange(0.1, math.tau, math.tau / 32)]
_ADJOINING = 2.0  # a label further from its point gets a leader line
_GAPS = (_ADJOINING, 10, 19, 30, 44, 62, 85, 115)
_PADDING = 2.5


@dataclass
class Canvas:
    """Shapes and labels, gathered until `drawing` makes a block of them."""

    width: float
    height: float
    shapes: list[str] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def path(self, lines: Iterable[ArrayLike], *, closed: bool = False, **look: object) -> None:
        """Lines through (x, y) points. `look` is SVG's attributes, with _ for -."""
        ending = "Z" if closed else ""
        parts = (" ".join(f"{x:.1f},{y:.1f}" for x, y in np.asarray(line)) for line in lines)
        if steps := "".join(f"M{part}{ending}" for part in parts if part):
            self._add("path", {"d": steps, "fill": "none", "fill_rule": "evenodd", **look})

    def circle(self, x: float, y: float, radius: float, **look: object) -> None:
        self._add("circle", {"cx": f"{x:.1f}", "cy": f"{y:.1f}", "r": f"{radius:.2f}", **look})

    def box(self, box: Box, **look: object) -> None:
        left, top, right, bottom = box
        size = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        self._add("rect", {name: f"{value:.1f}" for name, value in size.items()} | look)

    def write(self, text: str, x: float, y: float, size: float, colour: str = MUTED) -> None:
        self.labels.append(Label(text, x, y, size, colour))

    def write_from(self, starts: Sequence[tuple[str, float, float]], size: float) -> None:
        """Each text from its left end, where `write` centres it."""
        widths = text_widths([(text, size, 400) for text, _, _ in starts])
        for (text, x, y), width in zip(starts, widths, strict=True):
            self.write(text, x + width / 2, y, size)

    def drawing(self, description: str) -> Drawing:
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width} {self.height}" '
            f'stroke-linejoin="round">{"".join(self.shapes)}</svg>'
        )
        return Drawing(description, self.width, self.height, svg, self.labels)

    def _add(self, tag: str, attributes: dict[str, object]) -> None:
        pairs = (f'{name.replace("_", "-")}="{value}"' for name, value in attributes.items())
        self.shapes.append(f"<{tag} {' '.join(pairs)}/>")


@dataclass(frozen=True)
class Callout:
    """A label that belongs beside a marker."""

    text: str
    x: float
    y: float
    radius: float  # of the marker
    size: float
    colour: str = INK
    weight: int = 600
    essential: bool = True  # it may stand far off, on a leader line
    edge: str = "none"
    marks: bool = False  # its point has no marker, and gets a small one if the label finds room


def add_callouts(
    canvas: Canvas,
    callouts: Sequence[Callout],
    frame: Box,
    taken: Sequence[Box] = (),
    clutter: ArrayLike = (),
) -> None:
    """Puts each, in order, where it covers no marker or label, and the fewest `clutter` points.

    One that finds no room is left out.
    """
    points = geo.positions(callouts)
    radii = np.array([callout.radius for callout in callouts])[:, None]
    markers = shapely.box(*np.hstack([points - radii, points + radii]).T)
    written = [shapely.box(*box) for box in taken]
    soft = shapely.STRtree(shapely.points(np.reshape(clutter, (-1, 2))))
    widths = text_widths([(c.text, c.size, c.weight) for c in callouts])
    placed = []
    for index, (callout, width) in enumerate(zip(callouts, widths, strict=True)):
        others = np.delete(markers, index)
        if box := _best_spot(callout, width, frame, others, written, soft):
            written += [shapely.box(*box), _leader(callout, box)]
            placed.append((callout, box))
    for callout, box in reversed(placed):  # so that a leader passes under the labels before it
        _draw(canvas, callout, box)


def _best_spot(
    callout: Callout,
    width: float,
    frame: Box,
    markers: np.ndarray,
    written: list[shapely.Geometry],
    clutter: shapely.STRtree,
) -> Box | None:
    """The nearest that adjoins no other marker, if possible with no label across its leader."""
    spots = [
        (gap, box)
        for gap in (_GAPS if callout.essential else _GAPS[:1])
        for box in _spots(callout, width, gap)
    ]
    areas = shapely.box(*np.transpose([box for _, box in spots]))
    leaders = shapely.shortest_line(shapely.Point(callout.x, callout.y), areas)
    labels = shapely.STRtree([shape for shape in written if shape.area])
    free = shapely.contains(shapely.box(*frame), areas)
    free[shapely.STRtree(markers).query(areas, "dwithin", 2 * _ADJOINING)[0]] = False
    free[shapely.STRtree(written).query(areas, "intersects")[0]] = False
    crossed = np.bincount(labels.query(leaders, "intersects")[0], minlength=len(spots))
    covered = np.bincount(clutter.query(areas)[0], minlength=len(spots))
    ranked = [(crossed[at], spots[at][0], covered[at], at) for at in np.flatnonzero(free)]
    return spots[min(ranked)[-1]][1] if ranked else None


def _spots(callout: Callout, width: float, gap: float) -> Iterator[Box]:
    half_width, half_height = width / 2 + _PADDING, callout.size * 0.76
    away = callout.radius + gap
    for across, down in _BESIDE if gap == _ADJOINING else _AROUND:
        x = callout.x + across * away + float(np.sign(across)) * half_width
        y = callout.y + down * away + float(np.sign(down)) * half_height
        yield x - half_width, y - half_height, x + half_width, y + half_height


def _leader(callout: Callout, box: Box) -> shapely.LineString:
    return shapely.shortest_line(shapely.Point(callout.x, callout.y), shapely.box(*box))


def _draw(canvas: Canvas, callout: Callout, box: Box) -> None:
    leader = _leader(callout, box)
    if leader.length > 1.5 * (callout.radius + _ADJOINING):
        ends = leader.interpolate(callout.radius).coords[0], leader.coords[1]
        canvas.path([ends], stroke=INK, stroke_width=0.5)
    if callout.marks:
        canvas.circle(callout.x, callout.y, callout.radius, fill=callout.colour)
    opacity = 0 if callout.marks else 0.92 if callout.essential else 0.6
    canvas.box(box, fill="white", fill_opacity=opacity, rx=2, stroke=callout.edge, stroke_width=0.8)
    x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    canvas.labels.append(Label(callout.text, x, y, callout.size, callout.colour, callout.weight))


def axis(values: Floats, start: float, end: float) -> tuple[Floats, list[tuple[str, float]]]:
    """Where the values go between `start` and `end`, and round figures to mark, with places."""
    margin = 0.06 * (np.ptp(values) or abs(values[0]) or 1)
    low, high = values.min() - margin, values.max() + margin
    step = round_below((high - low) / 3.2)
    first = low if values.min() < 0 else max(low, 0)  # the margin gives no cost a negative mark
    ticks = step * np.arange(math.ceil(first / step), math.floor(high / step) + 1)
    decimals = max(0, -math.floor(math.log10(step)))
    places = np.interp(ticks, (low, high), (start, end))
    marks = [(f"{tick:,.{decimals}f}", float(at)) for tick, at in zip(ticks, places, strict=True)]
    return np.interp(values, (low, high), (start, end)), marks


def round_below(amount: float) -> float:
    """The largest of ... 0.5, 1, 2, 5, 10 ... that is no more than `amount`."""
    power = 10.0 ** math.floor(math.log10(amount))
    return power * next((digit for digit in (5, 2) if digit * power <= amount), 1)
