"""Whether the assumptions, as they stand, leave room for a plan."""

import streamlit as st

from gclrp.case import BuiltCase
from gclrp.errors import InputError
from gclrp.model import NoPlanError, find_obstacles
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
            st.warning(plain(NoPlanError(obstacles, names=built.names)), icon=":material/block:")


def built_if_possible(workspace: Workspace) -> BuiltCase | None:
    """The status section says why there is none."""
    try:
        return workspace.built
    except InputError:
        return None
