"""Makes the shipped land and borders, from the TopoJSON of npm's `world-atlas`.

Install it, then run `python -m gclrp.roads.sea.pack_atlas node_modules/world-atlas`.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any, get_args

import numpy as np
import shapely

from gclrp.arrays import Ints
from gclrp.roads.sea.atlas import Layer, Scale, file_of

_CONTINENT_POINTS = 20_000  # mending one of these when it is loaded would be slow


class _Topology:
    """Points stay on the file's grid, as whole numbers, since the steps between them pack well."""

    def __init__(self, path: Path) -> None:
        document = json.loads(path.read_bytes())
        self.objects = document["objects"]
        self.step, self.origin = (
            np.array(document["transform"][k]) for k in ("scale", "translate")
        )
        self.turn = round(360 / self.step[0])
        self.arcs = [np.cumsum(arc, axis=0) for arc in document["arcs"]]

    def polygons(self, shape: dict[str, Any]) -> list[list[list[int]]]:
        return list(shape["arcs"]) if shape["type"] == "MultiPolygon" else [shape["arcs"]]

    def line(self, arcs: list[int]) -> Ints:
        """It runs on past the 180th meridian, where it crosses it."""
        points = np.concatenate([self.arcs[a] if a >= 0 else self.arcs[~a][::-1] for a in arcs])
        return np.column_stack([np.unwrap(points[:, 0], period=self.turn), points[:, 1]])

    def ring(self, arcs: list[int]) -> Ints:
        points = self.line(arcs)
        if abs(points[-1, 0] - points[0, 0]) > self.turn / 2:  # Antarctica's coast circles the pole
            pole = int((-90 - self.origin[1]) // self.step[1])
            points = np.concatenate([points, [(points[-1, 0], pole), (points[0, 0], pole)]])
        return np.concatenate([points, points[:1]])

    def rings(self, polygon: list[list[int]]) -> list[Ints]:
        outline, *holes = map(self.ring, polygon)
        middle = (outline[:, 0].min() + outline[:, 0].max()) / 2
        turns = (round((hole[0, 0] - middle) / self.turn) for hole in holes)
        return [outline, *(h - (self.turn * n, 0) for h, n in zip(holes, turns, strict=True))]

    def needs_mending(self, rings: list[Ints]) -> bool:
        outline, *holes = (ring * self.step + self.origin for ring in rings)
        is_small = sum(map(len, rings)) <= _CONTINENT_POINTS
        return is_small and not shapely.Polygon(outline, holes).is_valid

    def borders(self) -> list[Ints]:
        """Countries share arcs: one that two of them use is a border."""
        users = defaultdict(set)
        for country, shape in enumerate(self.objects["countries"]["geometries"]):
            for arc in (arc for rings in self.polygons(shape) for ring in rings for arc in ring):
                users[max(arc, ~arc)].add(country)
        return [self.line([arc]) for arc, countries in users.items() if len(countries) > 1]

    def save(self, layer: Layer, scale: Scale, lines: list[Ints], **more: Any) -> None:
        steps = np.diff(np.concatenate(lines), axis=0, prepend=0)
        np.savez_compressed(
            file_of(layer, scale),
            steps=np.asfortranarray(steps, np.int32),
            step_degrees=self.step,
            origin=self.origin,
            lines=np.cumsum([0, *map(len, lines)]),
            **more,
        )


def _pack(folder: Path, scale: Scale) -> None:
    world = _Topology(folder / f"countries-{scale}.json")
    shapes = world.objects["land"]["geometries"]
    land = [world.rings(polygon) for shape in shapes for polygon in world.polygons(shape)]
    world.save(
        "land",
        scale,
        [ring for rings in land for ring in rings],
        polygons=np.cumsum([0, *map(len, land)]),
        crossed=np.flatnonzero([world.needs_mending(rings) for rings in land]),
    )
    world.save("borders", scale, world.borders())


if __name__ == "__main__":
    for each in get_args(Scale):
        _pack(Path(sys.argv[1]), each)
