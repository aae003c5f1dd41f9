"""A map file in; a `Hazard` with its zones, and notes on how it was read, out.

Start at `read_hazard`, which chooses the layers. `grades` finds the column that gives severity,
and `zones` turns features into zones.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, NamedTuple

import shapely

from gclrp.case import Hazard, HazardZone
from gclrp.errors import InputError
from gclrp.readers.formats.limits import Read
from gclrp.readers.hazards.grades import (
    Grading,
    grading_by,
    gradings,
    headers_of,
    possible_grades,
    unknown_classes,
)
from gclrp.readers.hazards.zones import (
    MOST_ZONES,
    Shaped,
    Zone,
    are_contours,
    graded_zones,
    joined,
    plain_zones,
    shaped,
)
from gclrp.readers.maps import read_layers
from gclrp.readers.maps.shapes import Layer
from gclrp.spelling import folded
from gclrp.words import counted, listed, quoted

DEFAULT_RADIUS_KM = 5.0

_MOST_GRADES = 3


__all__ = ["HazardReading", "read_hazard", "read_hazards"]


@dataclass(frozen=True)
class HazardReading(Read[Hazard]):
    """One hazard, with the choices that were made for it and their rivals."""

    layers: tuple[str, ...]  # empty unless the file has several
    layers_read: tuple[str, ...]
    grade_columns: tuple[str, ...]
    graded_by: str  # empty if all zones are equally severe

    @property
    def hazard(self) -> Hazard:
        return self.items[0]


class _Found(NamedTuple):
    zones: list[Zone]
    grading: Grading | None
    are_bands: bool
    grade_columns: tuple[str, ...]
    notes: list[str]


def read_hazard(
    content: bytes,
    file_name: str,
    radius_km: float = DEFAULT_RADIUS_KM,
    layers: Sequence[str] | None = None,
    graded_by: str | None = None,
) -> HazardReading:
    """The whole file as one hazard, whose zones may differ in severity.

    `radius_km` widens the shapes that have no area and no radius of their own. `layers` and
    `graded_by` are guessed if None; an empty `graded_by` makes all zones equally severe.
    """
    every = read_layers(content, file_name)
    chosen = _chosen(every, layers)
    found = _zones(chosen, radius_km, graded_by)
    zones = [zone for zone in found.zones if zone.severity > 0]
    if len(zones) == 1:
        shape = {"geometry": _geojson(zones[0].shape), "radius_km": zones[0].radius_km}
    else:
        shape = {"zones": tuple(map(_hazard_zone, zones))}
    return HazardReading(
        items=(Hazard(name=_stem(file_name), **shape),),
        notes=(*_layer_notes(every, chosen), *found.notes),
        layers=tuple(layer.name for layer in every if layer.name),
        layers_read=tuple(layer.name for layer in chosen if layer.name),
        grade_columns=found.grade_columns,
        graded_by=found.grading.header if found.grading else "",
    )


def read_hazards(
    content: bytes, file_name: str, radius_km: float = DEFAULT_RADIUS_KM
) -> Read[Hazard]:
    """A hazard for each zone. Graded ones lie inside each other, and share the usual rates."""
    every = read_layers(content, file_name)
    chosen = _chosen(every, None)
    zones, grading, are_bands, _, notes = _zones(chosen, radius_km, None)
    shares = _shares(zones, grading) if grading else [1.0] * len(zones)
    if are_bands:  # separate hazards add up, so each band also covers the worse ones
        shapes = [zone.shape for zone in zones]
        zones = [
            zone._replace(shape=shapely.GeometryCollection(shapes[at:]))
            for at, zone in enumerate(zones)
        ]
    hazards = []
    for zone, share in zip(zones, shares, strict=True):
        usual = Hazard(name=zone.name, geometry=_geojson(zone.shape), radius_km=zone.radius_km)
        hazards.append(
            usual.changed(
                road_failure_per_km=round(usual.road_failure_per_km * share, 6),
                depot_failure=round(usual.depot_failure * share, 4),
            )
        )
    return Read(tuple(hazards), (*_layer_notes(every, chosen), *notes))


def _shares(zones: list[Zone], grading: Grading) -> list[float]:
    harm = [zone.severity if grading.scale != "rank" else zone.severity > 0 for zone in zones]
    return [own / sum(harm) for own in harm]


def _chosen(layers: list[Layer], wanted: Sequence[str] | None) -> list[Layer]:
    """Beside a graded layer, the others show the same event by other measures, or its track."""
    if len(layers) == 1:
        return layers
    if wanted:
        by_name = {folded(layer.name): layer for layer in layers} | {x.name: x for x in layers}
        for name in wanted:
            if name not in by_name and folded(name) not in by_name:
                raise InputError(
                    f"{layers[0].file} has no layer {quoted(name)}. "
                    f"Choose from: {', '.join(layer.name for layer in layers)}."
                )
        return [by_name.get(name) or by_name[folded(name)] for name in wanted]
    graded = [
        (found[0].promise, "polygon" not in layer.features[0].kind, at)
        for at, layer in enumerate(layers)
        if (found := gradings([feature.properties for feature in layer.features]))
        and "point" not in layer.features[0].kind
        and found[0].scale != "rank"
    ]
    return [layers[min(graded)[-1]]] if graded else layers


def _layer_notes(every: list[Layer], chosen: list[Layer]) -> list[str]:
    def named(layers: list[Layer]) -> str:
        sizes = (f"{quoted(x.name)} ({counted(len(x.features), 'shape')})" for x in layers)
        return listed(sizes, 12)

    notes = list(dict.fromkeys(note for layer in chosen for note in layer.notes))
    read = {layer.name for layer in chosen}
    if others := [layer for layer in every if layer.name not in read]:
        notes.append(f"Read from {named(chosen)}. The file also has {named(others)}.")
    elif every[1:]:
        notes.append(f"Every layer was taken as part of the hazard: {named(every)}.")
    return notes


def _zones(layers: list[Layer], radius_km: float, graded_by: str | None) -> _Found:
    file_name = layers[0].file
    features, notes = _sound_features(layers)
    rows = [feature.properties for feature in features]
    rivals = gradings(rows)
    grading = next(iter(rivals), None) if graded_by is None else _asked(rows, graded_by, file_name)
    if grading:
        zones = graded_zones(features, grading, radius_km)
        notes += _grading_notes(features, grading, zones)
    else:
        zones = plain_zones(features, _stem(file_name), radius_km)
    if widened := sum(zone.radius_km > 0 for zone in zones):
        notes.append(f"Lines and points have no area, so {counted(widened, 'zone')} got a radius.")
    if not grading and len(zones) > MOST_ZONES:
        notes.append(f"Its {len(zones):,} shapes were joined into one zone for each radius.")
        zones = joined([zone._replace(name=PurePath(file_name).stem) for zone in zones])
    possible = [] if rivals else possible_grades(rows)[:_MOST_GRADES]
    if possible and graded_by is None:
        notes.append(
            f"All zones count as equally severe. If {' or '.join(map(quoted, possible))} gives "
            "their strength, choose it as the severity."
        )
    elif graded_by is None and not grading and (unknown := unknown_classes(rows)):
        notes.append(
            f"All zones count as equally severe, since the order of "
            f"{listed([*map(quoted, unknown[1])])} in column {quoted(unknown[0])} is not known. "
            "To grade them, write numbers there, with the highest for the worst."
        )
    columns = dict.fromkeys([*(rival.header for rival in (*rivals, grading) if rival), *possible])
    are_bands = grading is not None and not are_contours(features, grading)
    return _Found(zones, grading, are_bands, tuple(columns), notes)


def _sound_features(layers: list[Layer]) -> tuple[list[Shaped], list[str]]:
    try:
        read = [shaped(feature, layer.epsg) for layer in layers for feature in layer.features]
    except InputError as error:
        raise InputError(f"{layers[0].file}: {error}") from error
    sound = [feature for feature in read if feature]
    if not sound:
        raise InputError(
            f"{layers[0].file} has no area, line or point that can be read. Export it again."
        )
    broken = [str(number) for number, feature in enumerate(read, start=1) if feature is None]
    note = f"Left out, with no shape that can be read: feature {listed(broken)}."
    return sound, [note] if broken else []


def _asked(rows: list[dict[str, str]], header: str, file_name: str) -> Grading | None:
    if not header:
        return None
    headers = headers_of(rows)
    found = next((key for key in headers if folded(key) == folded(header)), header)
    if grading := grading_by(rows, found, is_asked=True):
        return grading
    raise InputError(
        f"{file_name} has no column {quoted(header)} with two or more levels in it. "
        f"Its columns are: {', '.join(headers[:60])}."
    )


def _grading_notes(features: list[Shaped], grading: Grading, zones: list[Zone]) -> list[str]:
    harmful = [zone for zone in zones if zone.severity > 0]
    kind = "contour" if are_contours(features, grading) else "band"
    note = (
        f"Read as {counted(len(grading.labels), kind)} by column {quoted(grading.header)}. "
        f"{quoted(harmful[-1].name)} has the hazard's full effect"
    )
    if harmful[0].severity < 1:
        note += f", and {quoted(harmful[0].name)} has {harmful[0].severity:.0%} of it"
    if harmless := [zone for zone in zones if zone.severity == 0]:
        note += f". Up to {quoted(harmless[-1].name)} it does no harm"
    notes = [f"{note}."]
    if ungraded := grading.levels.count(None):
        notes.append(f"Left out, with no level in that column: {counted(ungraded, 'shape')}.")
    return notes


def _stem(file_name: str) -> str:
    return PurePath(file_name).stem.removesuffix(".shp").replace("_", " ").strip() or "Hazard"


def _geojson(shape: shapely.Geometry) -> Any:
    return json.loads(shapely.to_geojson(shape))


def _hazard_zone(zone: Zone) -> HazardZone:
    return HazardZone(
        name=zone.name,
        geometry=_geojson(zone.shape),
        radius_km=zone.radius_km,
        severity=round(zone.severity, 4),
    )
