"""The one place where a road, a bridge, an area or a single leg is closed."""

from collections.abc import Callable
from functools import partial
from typing import Any

import shapely
import streamlit as st

from gclrp.case import Case, LegRule
from gclrp.case.building import distinct_labels
from gclrp.case.building.legs import PlacedRule, place_rules
from gclrp.case.case import with_settings
from gclrp.report.glossary import Wording
from gclrp.report.links import whereabouts
from gclrp.report.map import places_scene
from gclrp.report.map.road_edits import bridge_name, with_bridges, with_offer, with_picked
from gclrp.roads import Closure, RoadExtract
from gclrp.roads.bridges import Bridge, bridges_of, is_closed
from gclrp.roads.extract import closure_of
from gclrp.roads.network import keeps_tags
from gclrp.ui.data.bridges import bridge_editor, bridge_rules, pick_bridge, picked_bridge
from gclrp.ui.data.leg_roads import Offer, leg_offer, move_spot, offer_panel, offer_the_last
from gclrp.ui.layout import fold
from gclrp.ui.map_view import show_map
from gclrp.ui.text import plain
from gclrp.ui.ways_round import load_again
from gclrp.ui.widgets import aimed_key, mirror
from gclrp.ui.workspace import Workspace
from gclrp.words import numbered

_MOST_BUTTONS = 24  # beyond these, a table is the better list
_TOOL = "roads_tool"
_TOOLS = {
    "close": Wording(
        "Closes a road",
        "Click a road to close it at that spot, draw a line across roads to cut them, or draw "
        "an area to close every road in it. Routes go round what is closed.",
    ),
    "bridge": Wording(
        "Picks a bridge or ford",
        "Click a bridge or a ford. Then give its limit or its chance of failing under the map.",
    ),
    "move": Wording("Moves the ring", "Click where the leg's road should be closed."),
}


def closures_section(workspace: Workspace, more: Callable[[Workspace], None]) -> None:
    """Draws the fold that closes and reopens roads and legs, with `more` at its foot."""

    def draw() -> None:
        if isinstance(source := workspace.case.roads, RoadExtract):
            _road_map(workspace, source, leg_offer(workspace))
            with st.container():
                bridge_rules(workspace, source)
        _leg_picker(workspace)
        _reopening(workspace)
        more(workspace)

    fold("Closed roads and legs", "closures", draw, "block")


def end_keys(case: Case) -> list[str]:
    """How a leg's rule names each of the case's places: the depots, then the customers."""
    return [f"depot:{d.id}" for d in case.depots] + [f"customer:{c.id}" for c in case.customers]


def end_labels(case: Case) -> list[str]:
    """How a picker lists each place, in the order of `end_keys`."""
    depots = [f"{name} (depot)" for name in distinct_labels(case.depots)]
    return [*depots, *distinct_labels(case.customers)]


def _road_map(workspace: Workspace, source: RoadExtract, offer: Offer | None) -> None:
    """The map, the choice of what a click on it does, and the picked bridge or else the offer."""
    tool = _tool(workspace, source, offer)
    scene = with_bridges(places_scene(workspace.case), source)
    picked = picked_bridge(workspace, source) if tool == "bridge" else None
    if picked:
        scene = with_picked(scene, picked)
    elif offer:
        scene = with_offer(scene, offer.ends, offer.way, offer.spot)
    events = show_map(scene, key="roads_map", clicks=True, draw=True)
    if events.drawn or events.click:
        geometry: dict[str, Any] = events.drawn or {"type": "Point", "coordinates": events.click}
        if geometry["type"] != "Point" or tool == "close":
            workspace.set_case(_with_closure(workspace.case, source, geometry))
        elif tool == "move" and offer:
            move_spot(workspace, offer, geometry["coordinates"])
        else:
            pick_bridge(workspace, geometry["coordinates"])
        st.rerun()
    with st.container():
        if picked:
            bridge_editor(workspace, source, picked, partial(_close_bridge, workspace, picked))
        elif offer:
            move = partial(_take_tool, workspace, "move")
            offer_panel(workspace, offer, partial(_close_road_of, workspace, offer), move)


def _tool(workspace: Workspace, source: RoadExtract, offer: Offer | None) -> str:
    """Draws the choice of what a click does, with a sentence on it."""
    has = {"close": True, "bridge": bool(bridges_of(source.network)), "move": offer is not None}
    tools = [tool for tool in _TOOLS if has[tool]]
    case_id, tool = st.session_state.get(_TOOL, (None, None))
    tool = tool if case_id == workspace.id and tool in tools else "close"
    with st.container():  # always there, so that the map is not loaded again
        if len(tools) > 1:
            st.segmented_control(
                "A click on the map",
                tools,
                default=tool,
                required=True,
                format_func=lambda tool: _TOOLS[tool].label,
                **mirror("roads_tool_choice", tool, partial(_take_tool, workspace), about=tools),
            )
        no_bridges = "" if keeps_tags(source.network) else f" {load_again(source)}"
        st.caption(plain(_TOOLS[tool].help + no_bridges))
    return str(tool)


def _take_tool(workspace: Workspace, tool: str) -> None:
    st.session_state[_TOOL] = workspace.id, tool


def _with_closure(
    case: Case, source: RoadExtract, geometry: dict[str, Any], name: str = ""
) -> Case:
    """With no name, the closure is named for where it is."""
    closure = closure_of(source, geometry, "")
    if not name:
        name = " ".join(
            ["road", *whereabouts(case, shapely.get_coordinates(closure.area.centroid))]
        )
    closure = closure.changed(name=numbered(name, {other.name for other in source.closures}))
    return case.changed(roads=source.changed(closures=(*source.closures, closure)))


def _close_bridge(workspace: Workspace, bridge: Bridge) -> None:
    if isinstance(source := workspace.case.roads, RoadExtract) and not is_closed(source, bridge):
        spot = {"type": "Point", "coordinates": bridge.position}
        name = bridge_name(workspace.case, source, bridge)
        workspace.set_case(_with_closure(workspace.case, source, spot, name))


def _close_road_of(workspace: Workspace, offer: Offer) -> None:
    """The closure takes the place of the leg's rules."""
    case = workspace.case
    kept = [rule for rule in case.settings.legs if rule not in offer.rules]
    if isinstance(case.roads, RoadExtract) and len(kept) < len(case.settings.legs):
        spot, name = {"type": "Point", "coordinates": offer.spot}, f"road between {offer.ends}"
        closed = _with_closure(with_settings(case, legs=kept), case.roads, spot, name)
        workspace.replace_case(closed, label=f"closing the {name}")
        _take_tool(workspace, "close")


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
    offer_the_last(workspace)
    _take_tool(workspace, "move")


def _reopen_road(workspace: Workspace, closure: Closure) -> None:
    if isinstance(roads := workspace.case.roads, RoadExtract):
        others = tuple(other for other in roads.closures if other != closure)
        workspace.set_case(workspace.case.changed(roads=roads.changed(closures=others)))


def _reopen_leg(workspace: Workspace, rule: LegRule) -> None:
    _set_legs(workspace, [other for other in workspace.case.settings.legs if other != rule])


def _set_legs(workspace: Workspace, rules: list[LegRule]) -> None:
    workspace.replace_case(with_settings(workspace.case, legs=rules))
