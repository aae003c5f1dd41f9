"""One bridge's limit and chance of failing, and the list of the bridges that were given any."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.errors import InputError
from gclrp.readers.cells.typed import Bounds
from gclrp.report.glossary import bridge_figures
from gclrp.report.map.road_edits import bridge_name, mapped_limit
from gclrp.roads import BridgeRule, RoadExtract
from gclrp.roads.bridges import Bridge, has_twin, is_closed, nearest_bridge, ruled_bridges
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key, number_box
from gclrp.ui.workspace import Workspace

_CLICK = "bridge_click"
_BOX_WIDTH = 220


def pick_bridge(workspace: Workspace, position: Sequence[float]) -> None:
    """Remembers a click, which picks the bridge or ford nearest to it."""
    st.session_state[_CLICK] = workspace.id, tuple(position)


def picked_bridge(workspace: Workspace, source: RoadExtract) -> Bridge | None:
    """The one that was last clicked in this case, if any."""
    case_id, position = st.session_state.get(_CLICK, (None, None))
    return nearest_bridge(source.network, position) if case_id == workspace.id else None


def bridge_editor(
    workspace: Workspace, source: RoadExtract, bridge: Bridge, close: Callable[[], None]
) -> None:
    """Draws the boxes for a bridge's limit and chance, and the button to `close` it."""
    rule, is_shut = ruled_bridges(source).get(bridge), is_closed(source, bridge)
    limit, chance = (rule.max_tonnes, rule.failure_probability) if rule else (None, None)
    box = partial(number_box, about=(workspace.id, bridge), width=_BOX_WIDTH)
    with st.container(border=True):
        name = words.capitalised(bridge_name(workspace.case, source, bridge))
        st.markdown(f"**{plain(name)}**{' is closed' if is_shut else ''}")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            box(
                "Limit (t)",
                limit,
                partial(_set_limit, workspace, bridge),
                name="bridge_limit",
                empty=mapped_limit(bridge),
                help="The heaviest vehicle that may cross, with its load.",
            )
            box(
                "Chance of failing (%)",
                None if chance is None else round(100 * chance, 12),
                partial(_set_chance, workspace, bridge),
                name="bridge_chance",
                bounds=Bounds(high=100),
                empty="By its length and hazards",
                help="During one round, in every scenario. Hazards add nothing to it.",
            )
            st.button(
                f"Close this {'ford' if bridge.is_ford else 'bridge'}",
                key=aimed_key("close_bridge", bridge),
                icon=":material/block:",
                disabled=is_shut,
                on_click=close,
            )
        if said := " ".join(filter(None, _remarks(workspace, source, bridge, limit))):
            st.caption(plain(said))


def _remarks(
    workspace: Workspace, source: RoadExtract, bridge: Bridge, limit: float | None
) -> tuple[str, str]:
    most, fleet = limit or bridge.max_tonnes, workspace.case.settings.vehicles
    weights = {v.name: v.size.tonnes for v in fleet if v.travels == "road"}
    heavy = [f"{name} ({words.tonnes(t)} laden)" for name, t in weights.items() if t > most]
    fits = "Every vehicle is light enough." if most < math.inf else ""
    twin = "Another lies right beside it, perhaps its other carriageway: give that figures too."
    return (
        f"Too heavy for it: {words.listed(heavy)}." if heavy else fits,
        twin if has_twin(source.network, bridge) else "",
    )


def _set_limit(workspace: Workspace, bridge: Bridge, tonnes: float | None) -> None:
    if tonnes == 0:
        raise InputError("A limit must be above 0. If nothing may cross, close it.")
    _set(workspace, bridge, max_tonnes=tonnes)


def _set_chance(workspace: Workspace, bridge: Bridge, percent: float | None) -> None:
    _set(workspace, bridge, failure_probability=percent and round(percent / 100, 14))


def _set(workspace: Workspace, bridge: Bridge, **figures: float | None) -> None:
    """A rule that is left with no figure is removed."""
    if not isinstance(source := workspace.case.roads, RoadExtract):
        return
    rules = list(source.bridges)
    if not (old := ruled_bridges(source).get(bridge)):
        name = words.numbered(
            bridge_name(workspace.case, source, bridge), {rule.name for rule in rules}
        )
        rules.append(old := BridgeRule(name=name, position=bridge.position))
    new = old.changed(**figures)
    is_empty = new.max_tonnes is None and new.failure_probability is None
    at = rules.index(old)
    rules[at : at + 1] = [] if is_empty else [new]
    workspace.set_case(workspace.case.changed(roads=source.changed(bridges=rules)))


def bridge_rules(workspace: Workspace, source: RoadExtract) -> None:
    """Lists the planner's figures for bridges, each with a button that removes them."""
    for index, rule in enumerate(source.bridges):
        with st.container(horizontal=True, vertical_alignment="center"):
            name = plain(words.capitalised(rule.name))
            st.markdown(f"**{name}:** {plain(bridge_figures(rule))}", width="content")
            st.button(
                "Remove",
                key=aimed_key(f"remove_bridge_{index}", rule),
                icon=":material/delete:",
                type="tertiary",
                on_click=_remove,
                args=(workspace, rule),
            )


def _remove(workspace: Workspace, rule: BridgeRule) -> None:
    if isinstance(source := workspace.case.roads, RoadExtract):
        others = [other for other in source.bridges if other != rule]
        workspace.set_case(workspace.case.changed(roads=source.changed(bridges=others)))
