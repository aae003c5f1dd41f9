"""The one place where a road, a bridge, an area or a single leg is closed."""

from collections.abc import Callable, Collection
from itertools import count

import streamlit as st

from gclrp.case import Case, LegRule
from gclrp.case.building import distinct_labels
from gclrp.case.building.legs import PlacedRule, place_rules
from gclrp.case.case import with_settings
from gclrp.report.map import places_scene
from gclrp.report.map.scene import town_near
from gclrp.roads import Closure, RoadExtract
from gclrp.roads.extract import closure_of
from gclrp.ui.layout import fold
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_MOST_BUTTONS = 24  # beyond these, a table is the better list


def closures_section(workspace: Workspace, more: Callable[[Workspace], None] | None = None) -> None:
    """Draws the fold that closes and reopens roads and legs, with `more` at its foot."""

    def draw() -> None:
        if isinstance(source := workspace.case.roads, RoadExtract):
            _road_map(workspace, source)
        _leg_picker(workspace)
        _reopening(workspace)
        if more:
            more(workspace)

    fold("Closed roads and legs", "closures", draw, "block")


def end_keys(case: Case) -> list[str]:
    """How a leg's rule names each of the case's places: the depots, then the customers."""
    return [f"depot:{d.id}" for d in case.depots] + [f"customer:{c.id}" for c in case.customers]


def end_labels(case: Case) -> list[str]:
    """How a picker lists each place, in the order of `end_keys`."""
    depots = [f"{name} (depot)" for name in distinct_labels(case.depots)]
    return [*depots, *distinct_labels(case.customers)]


def numbered(name: str, taken: Collection[str]) -> str:
    """The name, or if that is taken the first free one of "name (2)", "name (3)" and so on."""
    names = (name if number == 1 else f"{name} ({number})" for number in count(1))
    return next(name for name in names if name not in taken)


def _road_map(workspace: Workspace, source: RoadExtract) -> None:
    st.caption(
        "Click a road to close it at that spot, draw a line across roads to cut them, or draw "
        "an area to close every road in it. Routes go round what is closed."
    )
    events = show_map(places_scene(workspace.case), key="roads_map", clicks=True, draw=True)
    click = {"type": "Point", "coordinates": events.click} if events.click else None
    if geometry := events.drawn or click:
        closure = closure_of(source, geometry, "")
        _set_closures(workspace, (*source.closures, closure.changed(name=_name(source, closure))))
        st.rerun()


def _name(source: RoadExtract, closure: Closure) -> str:
    middle = closure.area.centroid
    town = None if middle.is_empty else town_near(middle.x, middle.y)
    return numbered(f"road near {town}" if town else "road", {c.name for c in source.closures})


def _leg_picker(workspace: Workspace) -> None:
    case = workspace.case
    st.caption(
        "A leg is the drive from one place straight to another. Plans then go by other stops."
    )
    labels = end_labels(case)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        origin, destination = (
            st.selectbox(
                label,
                range(len(labels)),
                index=None,
                format_func=labels.__getitem__,
                placeholder="Choose a place",
                key=f"close_leg_{end}_{workspace.revision}",
            )
            for end, label in enumerate(("Close the leg between", "and"))
        )
        st.button(
            "Close it",
            key=f"close_leg_{workspace.revision}",
            icon=":material/block:",
            disabled=None in (origin, destination) or origin == destination,
            on_click=_close_leg,
            args=(workspace, origin, destination),
        )


def _reopening(workspace: Workspace) -> None:
    case, labels = workspace.case, end_labels(workspace.case)
    closures = case.roads.closures if isinstance(case.roads, RoadExtract) else ()
    legs = [placed for placed in place_rules(case) if placed.rule.closed]
    with st.container(horizontal=True):
        for index, closure in enumerate(closures):
            st.button(
                f"Reopen {plain(closure.name)}",
                key=aimed_key(f"reopen_road_{index}", closure),
                icon=":material/undo:",
                on_click=_reopen_road,
                args=(workspace, closure),
            )
        for ends, placed in list({_ends(leg, labels): leg for leg in legs}.items())[:_MOST_BUTTONS]:
            st.button(
                f"Reopen {plain(ends)}",
                key=f"reopen_leg_{ends}",
                icon=":material/undo:",
                on_click=_reopen_leg,
                args=(workspace, placed.rule),
            )


def _ends(placed: PlacedRule, labels: list[str]) -> str:
    ends = ((placed.origins, placed.rule.origin), (placed.destinations, placed.rule.destination))
    return " to ".join(labels[found[0]] if len(found) == 1 else written for found, written in ends)


def _close_leg(workspace: Workspace, *ends: int) -> None:
    case = workspace.case
    origin, destination = (end_keys(case)[end] for end in ends)
    rule = LegRule(origin=origin, destination=destination, closed=True)
    _set_legs(workspace, list(dict.fromkeys([*case.settings.legs, rule])))


def _reopen_road(workspace: Workspace, closure: Closure) -> None:
    if isinstance(roads := workspace.case.roads, RoadExtract):
        _set_closures(workspace, tuple(other for other in roads.closures if other != closure))


def _reopen_leg(workspace: Workspace, rule: LegRule) -> None:
    _set_legs(workspace, [other for other in workspace.case.settings.legs if other != rule])


def _set_legs(workspace: Workspace, rules: list[LegRule]) -> None:
    workspace.replace_case(with_settings(workspace.case, legs=rules))


def _set_closures(workspace: Workspace, closures: tuple[Closure, ...]) -> None:
    workspace.set_case(
        workspace.case.changed(roads=workspace.case.roads.changed(closures=closures))
    )
