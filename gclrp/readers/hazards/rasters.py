"""Grids in; what their figures mean, and a few zones of severity, out."""

from collections.abc import Iterator, Sequence
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gclrp import geo, words
from gclrp.arrays import Floats
from gclrp.errors import InputError
from gclrp.readers.hazards import harm
from gclrp.readers.hazards.grades import Grading, Scale
from gclrp.readers.hazards.grids import CLIP, Grid
from gclrp.readers.hazards.kinds import PRONE, UNKNOWN, by_words, said_in
from gclrp.readers.hazards.tracing import MOST_POINTS, corners, pooled, traced
from gclrp.readers.hazards.zones import Found, Guess, Shaped, graded_zones
from gclrp.roads import HazardKind
from gclrp.spelling import folded

Cells = NDArray[np.float32]
Window = tuple[range, range]  # rows and columns

_MOST_HELD = 12_000_000  # cells in memory; beyond this they are pooled as they are read
_MOST_READ = 250_000_000  # cells, and bytes to unpack: about ten seconds
_MOST_EFFORT = 1_500_000_000
_AT_ONCE = 2_000_000  # cells
_LEAST_ROOM_KM, _ROOM = 25, 0.25  # round the places, as for the roads of an extract
_NO_FIGURE = 1e10
_FULL_BYTE = 255
_MOST_CLASSES, _STEPS = 10, 5
_CLASSES, _INTENSITY = "Classes", "Intensity"
_DEPTH_IN = {f"Depth in {unit}": metres for unit, metres in harm.METRES.items()}


class _Part(NamedTuple):
    """The cells that were read of one grid. Those with no figure are 0."""

    grid: Grid
    window: Window
    step: int  # of the grid's cells to a side of one of these
    cells: Cells
    stand_ins: set[float]


def likeliest_grids(grids: Sequence[Grid]) -> list[Grid]:
    """The grid that best shows the hazard, and any others that are tiles of the same map."""

    def promise(grid: Grid) -> tuple[bool, ...]:
        said = said_in([grid.name, grid.about])
        is_motion = bool(harm.motion_in([grid.name, grid.about]))
        is_named = not said.isdisjoint(("flood", "shaking"))
        return bool(grid.event), "no_flood" not in said, "depth" in said, is_named, not is_motion

    best = max(map(promise, grids))
    chosen: list[tuple[Grid, shapely.Geometry]] = []
    for grid in (grid for grid in grids if promise(grid) == best):
        ends = grid.place.degrees(np.array([[0, 0], [grid.columns, grid.rows]]))
        box = shapely.box(*np.nan_to_num(ends, posinf=180).ravel())
        if all((box & other).area < min(box.area, other.area) / 4 for _, other in chosen):
            chosen.append((grid, box))
    return [grid for grid, _ in chosen] or [grids[0]]


def raster_zones(
    grids: Sequence[Grid],
    file_name: str,
    kind: HazardKind | None,
    graded_by: str | None,
    around: Floats | None,
) -> Found:
    """The zones of these grids. Large or intricate ones are cropped to the places `around`."""
    whole = [(grid, (range(grid.rows), range(grid.columns))) for grid in grids]
    near = whole if around is None else [(grid, _window(grid, around)) for grid in grids]
    near = [(grid, window) for grid, window in near if all(window)]
    is_large = sum(grid.rows * grid.columns for grid in grids) > _MOST_HELD
    if is_large and not near:
        raise InputError(f"{file_name} covers none of your places. Give the map of their region.")
    is_cropped = is_large and near != whole
    parts = _read(near if is_large else whole, file_name, around is not None)
    figures = np.concatenate([part.cells[part.cells > 0] for part in parts])
    if not len(figures):
        raise _harmless(file_name, "no figure above 0", is_cropped)
    sample = figures[:: ceil(len(figures) / 100_000)]
    values = np.unique([*sample, figures.max()])
    is_coded = (len(values) == 1 or values[-1] <= _MOST_CLASSES) and (values % 1 == 0).all()
    codes = [int(value) for value in values] if is_coded else []
    texts = [*dict.fromkeys(text for g in grids for text in (g.unit, g.about, g.name)), file_name]
    wet = len(figures) / sum(part.cells.size for part in parts)
    guess = _guess(grids[0], texts, codes, wet)
    kind = kind or guess.kind
    ways = _ways(kind, texts, codes, sample)
    way = ways[0] if graded_by is None else _asked(graded_by, ways, file_name)
    scale, labels, ranks = _ranked(parts, way, codes, float(values[-1]))
    if not is_large and near not in ([], whole) and sum(map(corners, ranks)) > MOST_POINTS:
        parts, is_cropped = _read(near, file_name, True), True
        scale, labels, ranks = _ranked(parts, way, codes, float(values[-1]))
    features, levels, blur_km = [], list[float | None](), 0.0
    for part, own in zip(parts, ranks, strict=True):
        areas, blur = traced(own, MOST_POINTS // len(parts))
        blur_km = max(blur_km, (blur or part.step > 1) * _cell_km(part))
        for rank, area in areas.items():
            if not (area := _on_earth(area, part)).is_empty:
                features.append(Shaped(area, {}))
                levels.append(list(labels)[rank - 1])
    if not features:
        lack = {"depth": "no water over 5 cm deep", "shaking": "no shaking that does damage"}
        raise _harmless(file_name, lack.get(scale, "no hazard"), is_cropped)
    grading = Grading(way, scale, levels, {n: name for n, name in labels.items() if n in levels})
    notes = _notes(parts, way, codes, float(values[-1]), is_cropped, blur_km)
    columns = tuple(filter(None, ways)) if not grids[0].event else ()
    zones = graded_zones(features, grading, 0)
    return Found(zones, grading, False, columns, list(notes), kind, guess)


def _harmless(file_name: str, lack: str, is_cropped: bool) -> InputError:
    return InputError(
        f"{file_name} has {lack}{' near your places' if is_cropped else ''}, so there is no "
        "hazard to add. Check that it is the right map."
    )


def _window(grid: Grid, places: Floats) -> Window:
    """The cells round some places, with room for the roads between them."""
    places = geo.unwrapped(places, geo.centre(places)[0])
    km = geo.KM_PER_DEGREE * np.array(
        [max(np.cos(np.radians(np.abs(places[:, 1]).max())), 0.05), 1]
    )
    room = max(_LEAST_ROOM_KM, _ROOM * (np.ptp(places, axis=0) * km).max()) / km
    xs, ys = np.linspace(places.min(axis=0) - room, places.max(axis=0) + room, 21).T
    lattice = np.stack(np.meshgrid(xs, ys.clip(-90, 90)), axis=-1).reshape(-1, 2)
    if not len(cells := grid.place.cells(lattice, grid.columns)):
        return range(0), range(0)
    ends = np.array([np.floor(cells.min(axis=0)), np.ceil(cells.max(axis=0))])
    columns, rows = ends.clip(0, (grid.columns, grid.rows)).astype(int).T.tolist()
    return range(*rows), range(*columns)


def _read(windows: Sequence[tuple[Grid, Window]], file_name: str, has_places: bool) -> list[_Part]:
    count = sum(len(rows) * len(columns) for _, (rows, columns) in windows)
    if count > _MOST_READ or sum(grid.effort(*window) for grid, window in windows) > _MOST_EFFORT:
        near = " round your places" if has_places else ""
        size = f"{words.number(count / 1e6)} million cells{near}"
        cause = f"has {size}" if count > _MOST_READ else "is stored in pieces that are too large"
        raise InputError(f"{file_name} {cause}, which is more than can be read. {CLIP}")
    step = ceil(sqrt(count / _MOST_HELD))
    parts = [_part(grid, window, step, True) for grid, window in windows]
    is_mask = any(_FULL_BYTE in p.stand_ins and np.isnan(p.grid.no_data) for p in parts)
    if is_mask and not any(part.cells.any() for part in parts):  # of 0 and 255
        return [_part(grid, window, step, False) for grid, window in windows]
    return parts


def _part(grid: Grid, window: Window, step: int, has_stand_ins: bool) -> _Part:
    done, waiting, seen = [], list[Cells](), set[float]()
    most_rows = max(_AT_ONCE // len(window[1]), 1)
    for strip in grid.strips(*window):
        stand_ins = (_FULL_BYTE,) if strip.dtype == np.uint8 else harm.STAND_INS
        for top in range(0, len(strip), most_rows):
            raw = strip[top : top + most_rows]
            with np.errstate(all="ignore"):
                cells = raw.astype(np.float32)
                is_blank = cells == np.float32(grid.no_data)
                for figure in stand_ins if has_stand_ins else ():
                    if (is_it := (cells == figure) & ~is_blank).any():
                        seen.add(figure)
                        is_blank |= is_it
                if (grid.scale, grid.offset) != (1, 0):
                    cells = (raw * grid.scale + grid.offset).astype(np.float32)
                waiting.append(np.where((cells > 0) & (cells < _NO_FIGURE) & ~is_blank, cells, 0))
            if sum(map(len, waiting)) >= step:
                rows = np.vstack(waiting)
                whole = len(rows) - len(rows) % step
                done.append(pooled(rows[:whole], step))
                waiting = [rows[whole:]]
    return _Part(grid, window, step, np.vstack([*done, pooled(np.vstack(waiting), step)]), seen)


def _guess(grid: Grid, texts: Sequence[str], codes: Sequence[int], wet: float) -> Guess:
    if grid.event:
        return Guess("shaking", "it is a ShakeMap")
    said = said_in(texts)
    guess = by_words(said, "its name speaks")
    if guess and guess.kind == "flood" and codes[1:] and said.isdisjoint(("depth", "water")):
        return PRONE
    is_like_depths = not codes and wet < 0.5 and "prone" not in said
    if guess is None and ("depth" in said or is_like_depths):
        return Guess("flood", "its figures seem to be depths")
    return guess or UNKNOWN


def _ways(kind: HazardKind, texts: Sequence[str], codes: Sequence[int], sample: Cells) -> list[str]:
    """The ways to read the figures, the likeliest first. An empty one makes all cells alike."""
    said = said_in(texts)
    only = [f"Only {code}" for code in reversed(codes)] if codes[1:] else []
    ways, best = [_CLASSES, *only], _CLASSES
    if kind == "flood":
        ways = [*_DEPTH_IN, *ways]
        if not codes or ("depth" in said and list(codes) != [1]):
            best = f"Depth in {harm.depth_unit(texts, sample)}"
        elif only and "water" in said:  # the lower codes are then mostly permanent water
            best = only[0]
    elif kind == "shaking":
        ways = [_INTENSITY, *harm.MOTIONS, *ways]
        motion, most = harm.motion_in(texts), sample.max()
        is_scale = harm.HARMLESS_MMI < most <= 12 and (not codes or most > _STEPS)
        if motion or is_scale or "mercalli" in said or not codes:
            best = motion or (_INTENSITY if is_scale or "mercalli" in said else "PGA")
    return list(dict.fromkeys(["" if best == _CLASSES and len(codes) == 1 else best, *ways]))


def _asked(asked: str, ways: Sequence[str], file_name: str) -> str:
    found = next((way for way in ("", *ways) if folded(way) == folded(asked)), None)
    if found is None:
        raise InputError(
            f"{file_name} is a raster, and its figures cannot be read as {words.quoted(asked)}. "
            f"Choose from: {', '.join(filter(None, ways))}."
        )
    return found


def _ranked(
    parts: Sequence[_Part], way: str, codes: Sequence[int], most: float
) -> tuple[Scale, dict[float, str], list[NDArray[np.uint8]]]:
    """The scale, the name of each level from the mildest, and by cell its level's number or 0."""
    scale: Scale = "rank"
    cells = [part.cells for part in parts]
    if way in _DEPTH_IN:
        scale, edges = "depth", [least / _DEPTH_IN[way] for least in harm.DEPTHS]
        labels = {least + 0.01: name for least, (name, _) in harm.DEPTHS.items()}
    elif way == _INTENSITY or way in harm.MOTIONS:
        if way != _INTENSITY:
            cells = [harm.intensities(part.cells, way, part.grid.unit) for part in parts]
        levels = np.arange(harm.HARMLESS_MMI + 0.5, 10.1, 0.5).tolist()
        scale, edges = "shaking", [level - 0.25 for level in levels]
        labels = {level: f"Intensity {level:g}" for level in levels}
    elif way == _CLASSES and codes:
        edges, labels = [code - 0.5 for code in codes], {code: f"Class {code}" for code in codes}
    elif way == _CLASSES:
        edges = [most * step / _STEPS for step in range(_STEPS)]
        labels = {at + 1: f"Over {words.number(edge)}" for at, edge in enumerate(edges)}
    else:
        if way:
            cells = [own == next(c for c in codes if way == f"Only {c}") for own in cells]
        edges, labels = [0], {1: "Marked cells"}
    ranks = [np.zeros(own.shape, dtype=np.uint8) for own in cells]
    for own, rank in zip(cells, ranks, strict=True):
        for edge in edges:
            rank += own > np.float32(edge)
    return scale, labels, ranks


def _degrees(xy: Floats, part: _Part) -> Floats:
    rows, columns = part.window
    within = np.minimum(xy * part.step, (len(columns), len(rows)))
    return part.grid.place.degrees(within + np.array([columns.start, rows.start]))


def _cell_km(part: _Part) -> float:
    middle = np.array(part.cells.shape[::-1]) // 2
    ends = _degrees(np.array([middle, middle + 1]), part)
    return float(np.nan_to_num(geo.distance_km(*ends))) / sqrt(2)


def _on_earth(area: shapely.Geometry, part: _Part) -> shapely.Geometry:
    """In degrees. A straight edge of the grid is a curve there, so long ones get more points."""
    area = area.segmentize(max(max(part.cells.shape) / 50, 8))
    decimals = 5 if _cell_km(part) > 0.02 else 7
    moved = shapely.get_parts(shapely.transform(area, lambda xy: _degrees(xy, part)))
    kept = shapely.MultiPolygon([p for p in moved if np.isfinite(p.bounds).all()])
    return shapely.transform(kept, lambda xy: xy.clip((-540, -90), (540, 90)).round(decimals))


def _notes(
    parts: Sequence[_Part],
    way: str,
    codes: Sequence[int],
    most: float,
    is_cropped: bool,
    blur_km: float,
) -> Iterator[str]:
    if way in _DEPTH_IN:
        deepest = words.number(most * _DEPTH_IN[way], 2)
        yield f"Its figures are read as {words.in_a_sentence(way)}, so the deepest is {deepest} m."
    elif way == _INTENSITY:
        yield f"Its highest Mercalli intensity is {words.number(most, 2)}."
    elif way in harm.MOTIONS:
        yield f"Its figures are read as {way}, and turned into Mercalli intensities."
    elif not way:
        yield "Every cell above 0 counts alike."
    elif way == _CLASSES:
        yield "Its figures are read as classes, of which the highest is the worst."
    else:
        listed = words.listed(map(str, codes), _MOST_CLASSES)
        yield f"Its cells hold the codes {listed}, and {words.in_a_sentence(way)} counts."
    if figures := sorted({figure for part in parts for figure in part.stand_ins}):
        listed = words.listed(map(str, figures))
        yield f"Cells of {listed} are left out, as permanent water or no data."
    if is_cropped:
        yield "Only the part round your places is kept. Add it again if you add places far away."
    if blur_km:
        yield (
            f"Its outlines are simplified to about {words.about(1000 * blur_km, 1)} m, and specks "
            "are left out. A map of a smaller region keeps more detail."
        )
