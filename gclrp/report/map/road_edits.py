"""What the map shows only where roads are edited: bridges, fords, and a closure that is offered."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from gclrp import words
from gclrp.arrays import Floats
from gclrp.case import Case
from gclrp.report import glossary, style
from gclrp.report.links import whereabouts
from gclrp.report.map.places import shown_of
from gclrp.report.map.scene import Dot, LegendEntry, Line, RoadMark, Scene
from gclrp.roads import BridgeRule, RoadExtract
from gclrp.roads.bridges import Bridge, bridges_of, ruled_bridges

_MOST_PLAIN, _FEW = 3000, 300  # bridges with no limit: any more are not drawn; so few are larger
_RING_RADIUS = 15  # wide enough to show round a depot
_VIOLET = "#8A5CC7"  # grey would be taken for a town
_ENTRIES = {
    "bridge": LegendEntry("bridge", _VIOLET, "Bridge"),
    "ford": LegendEntry("ford", style.BLUE, "Ford"),
    "limited": LegendEntry("limited", style.CLOSED, "With a limit, or your figures"),
}


def with_bridges(scene: Scene, source: RoadExtract) -> Scene:
    """Adds each bridge and ford that has a limit or a rule, and others on the fastest roads."""
    bridges, rules = bridges_of(source.network).values(), ruled_bridges(source)
    marked = {b: None for b in bridges if b in rules or b.max_tonnes < math.inf}
    others = islice((bridge for bridge in bridges if bridge not in marked), _MOST_PLAIN)
    small = 3 if len(bridges) <= _FEW else 2

    def dot(bridge: Bridge, kind: RoadMark, radius: float) -> Dot:
        x, y = scene.placed(bridge.position).round(6).tolist()
        return Dot(kind, x, y, radius, _ENTRIES[kind].colour, _tip(bridge, rules.get(bridge)))

    dots = [dot(bridge, "ford" if bridge.is_ford else "bridge", small) for bridge in others]
    dots += [dot(bridge, "limited", small + 1.5) for bridge in marked]
    scene = replace(scene, dots=(*scene.dots, *dots))
    return replace(scene, legend=(*scene.legend, *shown_of(_ENTRIES.values(), scene)))


def _tip(bridge: Bridge, rule: BridgeRule | None) -> tuple[str, ...]:
    own = [f"Your figures: {glossary.bridge_figures(rule)}"] if rule else []
    return words.capitalised(_on_its_road(bridge)), mapped_limit(bridge), *own


def mapped_limit(bridge: Bridge) -> str:
    """Such as "Mapped limit: 7.5 t"."""
    is_known = bridge.max_tonnes < math.inf
    return f"Mapped limit: {words.tonnes(bridge.max_tonnes)}" if is_known else "No limit is mapped"


def _on_its_road(bridge: Bridge) -> str:
    kind = "ford" if bridge.is_ford else "bridge"
    return f"{kind} ({bridge.road})" if bridge.road else kind


def bridge_name(case: Case, source: RoadExtract, bridge: Bridge) -> str:
    """Its rule's name, or else such as "bridge (RN6) near Mopti"."""
    if rule := ruled_bridges(source).get(bridge):
        return rule.name
    return " ".join([_on_its_road(bridge), *whereabouts(case, np.array([bridge.position]))])


def with_picked(scene: Scene, bridge: Bridge) -> Scene:
    """Adds a ring round the bridge that is being edited."""
    return _with_ring(
        scene, bridge.position, f"The {'ford' if bridge.is_ford else 'bridge'} picked"
    )


def with_offer(scene: Scene, ends: str, way: Floats, spot: tuple[float, float] | None) -> Scene:
    """Adds the road of a closed leg, and a ring where it would be closed."""
    label = "The closed leg's road"
    line = Line("haul", scene.placed(way), style.GREEN, (label, f"Between {ends}"))
    entry = LegendEntry("haul", style.GREEN, label)
    scene = replace(scene, lines=(line, *scene.lines), legend=(*scene.legend, entry))
    return _with_ring(scene, spot, "Where it would be closed") if spot else scene


def _with_ring(scene: Scene, position: tuple[float, float], label: str) -> Scene:
    x, y = scene.placed(position).tolist()
    ring = Dot("picked", x, y, _RING_RADIUS, style.GREEN, (label,))
    entry = LegendEntry("picked", style.GREEN, label)
    return replace(scene, dots=(*scene.dots, ring), legend=(*scene.legend, entry))
