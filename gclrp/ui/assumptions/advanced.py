"""The rule for trips, the search's settings, and all the assumptions as one file."""

import pandas as pd
import streamlit as st

from gclrp import words
from gclrp.case import Case, write_settings
from gclrp.case.settings_file import (
    SettingsFile,
    read_settings_file,
    settings_with_conditions,
    with_settings_file,
)
from gclrp.errors import InputError
from gclrp.report.changes import Change, setting_changes
from gclrp.ui.assumptions.inputs import Figure, choice, folded, numbers, offered_toggle, upload
from gclrp.ui.downloads import download_button
from gclrp.ui.layout import heading
from gclrp.ui.text import plain, show_error
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_METHODS = {
    "nsga2": ("NSGA-II with local search", "The best plans for the time given."),
    "plain": ("The paper's plain NSGA-II", "For comparison. Its plans cost more."),
    "exact": ("Exact", "Proves plans the best. Slow; for a few dozen stops."),
}
_SECONDS = Figure(
    "Time to search (s)", "Longer finds slightly better plans, above all in large cases."
)
_GENERATIONS = Figure("Or generations", "They replace the time.", empty="Go by time", whole=True)
_TRIPS = {
    "as_needed": (
        "As needed",
        "Only when it has something to carry.",
    ),
    "fixed": (
        "Once in every scenario",
        "The paper's rule: it is paid for even if empty.",
    ),
}

_WAITING, _LOADED = "new_settings", "new_settings_loaded"
_WAYS = {False: "Change only what the file says", True: "Replace all the assumptions"}
_MOST_WRAPPED = 100  # a longer list is drawn as a grid, which is quicker


def advanced_tab(workspace: Workspace) -> None:
    """Draws the rule for trips, the settings file, and a fold with the search's settings."""
    trips, file = st.columns(2, gap="large")
    with trips:
        st.subheader("Trips", anchor=False)
        choice(workspace, "trips", "How often a route is driven", _TRIPS)
        _extra_trips(workspace)
    with file:
        heading("Settings file", "For another case, or the command line.")
        download_button(
            "Download settings",
            lambda: write_settings(settings_with_conditions(workspace.case)),
            "settings.toml",
            "application/toml",
            key="download_settings",
        )
        _settings_upload(workspace)
    folded(workspace, "search", "Search", _search, "tune")


def _search(workspace: Workspace) -> None:
    figures = {"search.seconds": _SECONDS}
    if workspace.case.settings.search.generations:  # from a settings file
        figures["search.generations"] = _GENERATIONS
    numbers(workspace, figures, per_row=4)
    choice(workspace, "search.method", "Method", _METHODS)


def _extra_trips(workspace: Workspace) -> None:
    offered_toggle(
        workspace,
        "extra_trips",
        "Extra trips in a surge",
        "Routes are driven again rather than run short, unless trips or days are limited.",
        disabled=workspace.case.settings.trips == "fixed",
    )


def _settings_upload(workspace: Workspace) -> None:
    def uploaded(case: Case, content: bytes, file_name: str) -> tuple[Case, list[str]]:
        st.session_state[_WAITING] = workspace.id, read_settings_file(content, file_name)
        return case, []

    upload(workspace, "settings", "Load a settings file", uploaded)
    with st.container():
        if name := st.session_state.pop(_LOADED, None):
            st.success(plain(f"The assumptions in {name} are now in use."), icon=":material/check:")
    case_id, file = st.session_state.get(_WAITING, (None, None))
    if file and case_id == workspace.id:
        _ask(workspace, file)


def _forget() -> None:
    st.session_state.pop(_WAITING, None)


@st.dialog("What this file would change", width="medium", on_dismiss=_forget)
def _ask(workspace: Workspace, file: SettingsFile) -> None:
    if _WAITING not in st.session_state:  # a second click
        st.rerun()
    replace_all = st.radio(
        "How to load it",
        list(_WAYS),
        index=int(file.is_complete),
        format_func=_WAYS.__getitem__,
        captions=[
            "The rest stays as it is.",
            "What it leaves out is removed, or made the default.",
        ],
        key=aimed_key("settings_way", file),
        horizontal=True,
        label_visibility="collapsed",
    )
    try:
        case, notes = with_settings_file(workspace.case, file, replace_all)
    except InputError as error:
        show_error(error)
        return
    changes = setting_changes(workspace.case, case)
    _show(changes, file.name)
    for note in notes:
        st.warning(plain(note))
    with st.container(horizontal=True):
        is_taken = st.button(
            f"Make {words.counted(len(changes), 'change')}" if changes else "Make the changes",
            key=aimed_key("settings_take", (file, changes)),
            type="primary",
            disabled=case == workspace.case,
        )
        is_dropped = st.button("Cancel", key="settings_cancel")
    if is_taken:
        workspace.replace_case(case, label=f"loading {words.shortened(file.name, 24)}")
        st.session_state[_LOADED] = file.name
    if is_taken or is_dropped:
        _forget()
        st.rerun()


def _show(changes: list[Change], file_name: str) -> None:
    headers = ["Assumption", "From", "To"]
    if not changes:
        st.info(plain(f"{file_name} changes nothing in this case."))
    elif len(changes) > _MOST_WRAPPED:
        st.dataframe(pd.DataFrame(changes, columns=headers), hide_index=True)
    else:
        rows = pd.DataFrame([list(map(plain, change)) for change in changes], columns=headers)
        st.table(rows, border="horizontal", hide_index=True)
