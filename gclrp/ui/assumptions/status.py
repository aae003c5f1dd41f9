"""What the assumptions come to: whether they leave room for a plan, and what was assumed."""

import streamlit as st

from gclrp.analysis.advice import proven_cause
from gclrp.case import BuiltCase
from gclrp.errors import InputError
from gclrp.model import NoPlanError, find_obstacles
from gclrp.report.explain.shortfall import allotment
from gclrp.ui.assumptions.inputs import with_setting
from gclrp.ui.text import plain, show_error
from gclrp.ui.workspace import Workspace


def status_section(workspace: Workspace) -> None:
    # The container is always there, so that a message does not redraw the table being typed in.
    with st.container():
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


def _rationing(workspace: Workspace, built: BuiltCase) -> None:
    if not (rationing := built.rationing):
        return
    sentence = allotment(built, built.rationed_scenario(built.default_scenario))
    path = "stock" if rationing.by_stock else "share"

    def lift() -> None:
        workspace.replace_case(with_setting(workspace.case, path, None))

    with st.container(horizontal=True, vertical_alignment="center"):
        st.warning(f"**This case is rationed.** {plain(sentence)}", icon=":material/pie_chart:")
        st.button(
            "Lift the limit on stock" if rationing.by_stock else "Plan for the full need again",
            key="stop_rationing",
            on_click=lift,
        )


def built_if_possible(workspace: Workspace) -> BuiltCase | None:
    """The status section says why there is none."""
    try:
        return workspace.built
    except InputError:
        return None
