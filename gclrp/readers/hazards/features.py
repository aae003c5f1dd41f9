"""The layers of a map in; what they show, and their zones of severity, out."""

from collections.abc import Sequence
from pathlib import PurePath

from gclrp.errors import InputError
from gclrp.readers.hazards.grades import (
    Grading,
    grading_by,
    gradings,
    headers_of,
    possible_grades,
    unknown_classes,
)
from gclrp.readers.hazards.kinds import guess_of_shapes, is_dry, is_of_classes, said_in, short_cells
from gclrp.readers.hazards.measures import measured
from gclrp.readers.hazards.zones import (
    MOST_ZONES,
    Found,
    Shaped,
    Zone,
    are_contours,
    graded_zones,
    joined,
    plain_zones,
    shaped,
)
from gclrp.readers.maps.shapes import Layer
from gclrp.roads import HazardKind
from gclrp.spelling import folded
from gclrp.words import counted, listed, quoted, rough_percent

_MOST_GRADES = 3


def likeliest_layers(layers: list[Layer], seeks_water: bool) -> list[Layer]:
    """The graded layer, or those of flood water: the others are other measures, or the setting."""
    graded = [
        (found[0].promise, "polygon" not in layer.features[0].kind, at)
        for at, layer in enumerate(layers)
        if (found := gradings([feature.properties for feature in layer.features]))
        and "point" not in layer.features[0].kind
        and found[0].scale != "rank"
    ]
    if graded:
        return [layers[min(graded)[-1]]]
    if not seeks_water:
        return layers
    wetness = list(map(_wetness, layers))
    return [layer for layer, own in zip(layers, wetness, strict=True) if own == max(wetness)]


def _wetness(layer: Layer) -> int:
    """Highest for a layer of flood water, and lowest for one that says that it is none."""
    named = said_in([layer.name])
    if "no_flood" in named:
        return -1
    if not any("polygon" in feature.kind for feature in layer.features):
        return 0
    labels = said_in(cell[:40] for f in layer.features[:20] for cell in f.properties.values())
    if not named & {"flood", "depth"} and "water" not in labels:
        return 0
    return 1 if "prone" in named else 3 if "depth" in named else 2


def feature_zones(
    layers: list[Layer],
    names: Sequence[str],
    radius_km: float,
    kind: HazardKind | None,
    graded_by: str | None,
) -> Found:
    """The zones of these layers. `names` are any that the file and the layers go by."""
    file_name = layers[0].file
    features, notes = _sound_features(layers)
    rows = [feature.properties for feature in features]
    rivals = gradings(rows)
    are_lines = all("LineString" in feature.shape.geom_type for feature in features)
    guess = guess_of_shapes(names, features, rivals, bool(measured(rows, "flood", names, False)))
    kind = kind or guess.kind
    if kind == "flood":
        dry = set(filter(is_dry, short_cells(features)))
        wet = [feature for feature in features if dry.isdisjoint(feature.properties.values())]
        if 0 < len(wet) < len(features):
            left_out = counted(len(features) - len(wet), "shape")
            notes.append(
                f"Left out, as no flood: {left_out} marked {listed(map(quoted, sorted(dry)))}."
            )
            features, rows = wet, [feature.properties for feature in wet]
            rivals = gradings(rows)
    measures = measured(rows, kind, names, are_lines)
    if graded_by is None:
        likely = (rival for rival in rivals if kind != "flood" or is_of_classes(rival))
        grading = next(iter([*measures, *likely]), None)
    else:
        grading = _asked(rows, graded_by, measures, file_name)
    rivals = [*measures, *rivals]
    if grading:
        zones = graded_zones(features, grading, radius_km)
        if not any(zone.severity for zone in zones):
            raise InputError(
                f"By its column {quoted(grading.header)}, {file_name} is too "
                f"{'shallow' if kind == 'flood' else 'weak'} to do harm, so there is no hazard to "
                "add. Check that it is the right map."
            )
        notes += _grading_notes(features, grading, zones)
    else:
        zones = plain_zones(features, stem(file_name), radius_km)
    if widened := sum(zone.radius_km > 0 for zone in zones):
        notes.append(f"Lines and points have no area, so {counted(widened, 'zone')} got a radius.")
    if not grading and len(zones) > MOST_ZONES:
        notes.append(f"Its {len(zones):,} shapes were joined into one zone for each radius.")
        zones = joined([zone._replace(name=stem(file_name)) for zone in zones])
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
    return Found(zones, grading, are_bands, tuple(columns), notes, kind, guess)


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


def _asked(
    rows: list[dict[str, str]], header: str, measures: list[Grading], file_name: str
) -> Grading | None:
    if not header:
        return None
    headers = headers_of(rows)
    found = next((key for key in headers if folded(key) == folded(header)), header)
    measure = next((measure for measure in measures if measure.header == found), None)
    if grading := measure or grading_by(rows, found, is_asked=True):
        return grading
    raise InputError(
        f"{file_name} has no column {quoted(header)} with two or more levels in it. "
        f"Its columns are: {', '.join(headers[:60])}."
    )


def _grading_notes(features: list[Shaped], grading: Grading, zones: list[Zone]) -> list[str]:
    harmful = [zone for zone in zones if zone.severity > 0]
    if grading.scale == "depth":
        classes = listed(dict.fromkeys(quoted(zone.name) for zone in harmful))
        return [f"Read by column {quoted(grading.header)} as {classes}."]
    kind = "contour" if are_contours(features, grading) else "band"
    note = (
        f"Read as {counted(len(grading.labels), kind)} by column {quoted(grading.header)}. "
        f"{quoted(harmful[-1].name)} has the hazard's full effect"
    )
    if harmful[0].severity < 1:
        note += f", and {quoted(harmful[0].name)} has {rough_percent(harmful[0].severity)} of it"
    if harmless := [zone for zone in zones if zone.severity == 0]:
        note += f". Up to {quoted(harmless[-1].name)} it does no harm"
    notes = [f"{note}."]
    if ungraded := grading.levels.count(None):
        notes.append(f"Left out, with no level in that column: {counted(ungraded, 'shape')}.")
    return notes


def stem(file_name: str) -> str:
    """What a hazard is called after its file."""
    return PurePath(file_name).stem.removesuffix(".shp").replace("_", " ").strip() or "Hazard"
