"""Changes to many rows at one click, which one more click takes back."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from gclrp.case import Case
from gclrp.ui.workspace import Workspace

_LAST = "data_last_change"


class _Change(NamedTuple):
    before: Case
    after: Case


def change_case(workspace: Workspace, change: Callable[[Case], Case]) -> None:
    before = workspace.case
    workspace.replace_case(change(before))
    st.session_state[_LAST] = _Change(before, workspace.case)


def undo_button(workspace: Workspace) -> None:
    """Offered only until the next edit, which going back would lose."""
    last: _Change | None = st.session_state.get(_LAST)
    if last and last.after is workspace.case:

        def undo() -> None:
            workspace.replace_case(last.before)

        st.button("Undo", icon=":material/undo:", type="tertiary", on_click=undo)
