"""What the assumptions come to: whether they leave room for a plan, and what advice changed."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from gclrp import words
from gclrp.analysis.advice import proven_cause
from gclrp.case import BuiltCase, Case
from gclrp.case.building.shares import LAPSED, has_lapsed
from gclrp.case.case import with_own_fleet, with_settings
from gclrp.errors import InputError
from gclrp.model import NoPlanError, find_obstacles
from gclrp.report.explain.assumed import wanted_vehicles
from gclrp.report.explain.shortfall import allotment
from gclrp.ui.data.rate import rate_notice
from gclrp.ui.text import plain, show_error
from gclrp.ui.ways_round import offer_buttons, offer_ways_round
from gclrp.ui.workspace import Workspace


def status_section(workspace: Workspace) -> None:
    """Draws why the case can have no plan, and any rationing or additions, each with a way back."""
    # The container is always there, so that a message does not redraw the table being typed in.
    with st.container():
        rate_notice(workspace)
        try:
            built = workspace.built
        except InputError as error:
            show_error(error)
            return
        if obstacles := find_obstacles(built.problem):
            cause = plain(proven_cause(NoPlanError(obstacles, names=built.names)))
            remedy = "Press **Find plans** to see the smallest changes that give one."
            st.warning(f"{cause}\n\n{remedy}", icon=":material/block:")
        _rationing(workspace, built)
        _additions(workspace)
        _offer_extra_trips(workspace)
        offer_ways_round(workspace)


def _offer_extra_trips(workspace: Workspace) -> None:
    """Offers extra trips to a case that may run short without them, until the planner answers."""
    settings = workspace.case.settings
    is_moot = settings.trips == "fixed" or all(s.must_cover for s in settings.scenarios)
    if settings.extra_trips or is_moot or "extra_trips" in workspace.opened.declined:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info(
            "In this case a surge runs short even with trucks to spare.", icon=":material/upgrade:"
        )
        offer_buttons(workspace, "extra_trips", "Allow extra trips", "allowing extra trips")


def built_if_possible(workspace: Workspace) -> BuiltCase | None:
    """The case as a problem, or None while it cannot be built. `status_section` says why."""
    try:
        return workspace.built
    except InputError:
        return None


def _rationing(workspace: Workspace, built: BuiltCase) -> None:
    unshared = partial(with_settings, share=None, advised_share=None)
    if (workspace.study is None or workspace.is_stale) and has_lapsed(built.case):
        said = f"{LAPSED} If that has no plan, Find plans offers new shares."
        _notice(workspace, "No longer shared out.", said, "Forget those shares", unshared)
    if not (rationing := built.rationing):
        return
    said = allotment(built, built.rationed_scenario(built.default_scenario))
    if rationing.by_stock and rationing.tonnes != built.case.settings.stock:
        # It is what the depots hold, which no button can lift.
        st.warning(f"**This case is rationed.** {plain(said)}", icon=":material/pie_chart:")
        return
    if rationing.by_stock:
        label, lift = "Lift the limit on stock", partial(with_settings, stock=None)
    else:
        label, lift = "Plan for the full need again", unshared
    _notice(workspace, "This case is rationed.", said, label, lift)


def _additions(workspace: Workspace) -> None:
    settings, title = workspace.case.settings, "Not there yet."
    if room := settings.added_room:
        said = f"Plans may use {100 * room:,g}% more room than each depot's capacity."
        lift = partial(with_settings, added_room=None)
        _notice(workspace, title, said, "Plan without the added room", lift, "construction")
    if trips := settings.added_trips:
        said = f"Plans may use {words.counted(trips, 'more trip')} than each depot's limit."
        lift = partial(with_settings, added_trips=None)
        _notice(workspace, title, said, "Plan without the added trips", lift, "construction")
    if wanted := wanted_vehicles(settings):
        said = f"Plans may use {words.listed(wanted.values())}."
        _notice(workspace, title, said, "Go back to your own fleet", with_own_fleet, "construction")


def _notice(
    workspace: Workspace,
    title: str,
    text: str,
    label: str,
    lift: Callable[[Case], Case],
    icon: str = "pie_chart",
) -> None:
    """Each button has a key of its own, and changes nothing more if it is pressed twice."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(f"**{title}** {plain(text)}", icon=f":material/{icon}:")
        st.button(
            label, key=f"lift_{label}", on_click=workspace.change_case, args=(lift, f"“{label}”")
        )
