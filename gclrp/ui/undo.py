"""Undo and Redo, in the title row of every page."""

import streamlit as st

from gclrp.case.edits.history import Step
from gclrp.report.words import shortened
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_LONGEST_LABEL = 48


def undo_buttons(workspace: Workspace) -> None:
    """Each is there only while it has something to do, and says what."""
    history = workspace.opened.history
    with st.container(horizontal=True, width="content", gap="small", key="undo_buttons"):
        for verb, steps in (("Undo", history.done), ("Redo", history.undone)):
            if steps:
                _button(workspace, verb, steps[-1])


def _button(workspace: Workspace, verb: str, step: Step) -> None:
    whole = f"{verb} {step.label}"
    label = shortened(whole, _LONGEST_LABEL)
    st.button(
        plain(label),
        key=aimed_key(verb.lower(), (id(step), workspace.revision)),
        help=None if label == whole else plain(whole),
        icon=f":material/{verb.lower()}:",
        type="tertiary",
        on_click=workspace.step,
        args=(step,),
    )
