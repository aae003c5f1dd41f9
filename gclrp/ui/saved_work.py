"""The case's menu: rename, download, open a saved file, and the cases kept on this machine."""

import re
from datetime import datetime

import streamlit as st

from gclrp.case.saved import LARGEST_MEGABYTES, SUFFIX, peek_saved, read_saved, write_saved
from gclrp.errors import GclrpError
from gclrp.ui import open_cases
from gclrp.ui.downloads import download_button
from gclrp.ui.open_cases import Store, is_format_1
from gclrp.ui.text import plain, showing_errors
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace
from gclrp.words import counted

_LONGEST_LABEL = 30
_CASES_A_PAGE = 6
_OPEN_BUTTON, _MENUS = "open_saved_case", "case_menus_closed"


def case_menu(workspace: Workspace) -> None:
    """Draws the menu under the case's name, and its dialog when that is asked for."""
    name, limits = workspace.case.name, workspace.opened.store.limits
    label = name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1].rstrip()}…"
    # A new key closes the menu, which would otherwise stay on top of its own dialog.
    wants_dialog = st.session_state.get(_OPEN_BUTTON, False)
    menu = st.session_state[_MENUS] = st.session_state.get(_MENUS, 0) + wants_dialog
    with (
        st.container(key="case_menu", width="content"),
        st.popover(plain(label), icon=":material/folder_open:", key=f"case_menu_{menu}"),
    ):
        _name_box(workspace)
        download_case_button(workspace, key="menu_download_case")
        st.button("Open a saved case", _OPEN_BUTTON, icon=":material/folder_open:", width="stretch")
        if workspace.opened.save_failure:
            st.caption(":red[Not saved. Download the case before you close this tab.]")
        elif limits:
            st.caption(
                f"Saved as you work, for up to {counted(limits.keep_days, 'day')} after its last "
                "use. Bookmark this page to come back. Anyone with its link can see and change it."
            )
        else:
            st.caption("Saved on this computer as you work.")
    if wants_dialog:
        _open_dialog(workspace)


def unsaved_warning(workspace: Workspace) -> None:
    """Warns that the case cannot be saved, at the foot of the window, where it stays in sight."""
    if failure := workspace.opened.save_failure:
        with st.container(key="unsaved", horizontal=True, vertical_alignment="center"):
            st.warning(
                f"Your work is not being saved ({plain(failure)}). "
                "Download it before you close this tab.",
                icon=":material/warning:",
            )
            with st.container(width=200):
                download_case_button(workspace, key="unsaved_download_case")
            st.button("Try to save", on_click=workspace.opened.save)


def download_case_button(workspace: Workspace, key: str = "download_case") -> None:
    """Draws a button that gives the case and its plans as one file."""
    stem = re.sub(r"\W+", "-", workspace.case.name.lower()).strip("-")[:60] or "case"
    download_button(
        "Download the case",
        lambda: write_saved(workspace.case, workspace.study),
        f"{stem}{SUFFIX}",
        "application/json",
        icon="save",
        key=key,
        width="stretch",
    )


def _name_box(workspace: Workspace) -> None:
    def rename(name: str) -> None:
        if text := " ".join(name.split()):
            workspace.set_case(workspace.case.changed(name=text))

    name = workspace.case.name
    st.text_input("Name of this case", name, 200, **mirror("case_name", name, rename, workspace.id))


@st.dialog("Open a saved case", width="medium")
def _open_dialog(workspace: Workspace) -> None:
    upload = st.file_uploader(
        f"A {SUFFIX} file, with its data, assumptions and plans",
        key=f"saved_case_{workspace.revision}",
        max_upload_size=LARGEST_MEGABYTES,
    )
    if upload:
        with showing_errors():
            workspace.open_case(*read_saved(upload.getvalue(), upload.name))
            workspace.opened.is_from_format_1 = is_format_1(workspace.case, upload.getvalue())
            st.rerun()
    # Only a planner's own store has no limits. A visitor must never see a list of cases.
    if workspace.opened.store.limits is None:
        _list_cases(workspace, workspace.opened.store)


def _list_cases(workspace: Workspace, store: Store) -> None:
    saved = list(store.saved_at().items())
    st.subheader("On this computer", anchor=False)
    if not saved:
        st.caption("None yet. A case is saved as soon as you change it or find plans for it.")
    rows = st.container()
    pages = -(-len(saved) // _CASES_A_PAGE)
    first = (st.pagination(pages) - 1) * _CASES_A_PAGE if pages > 1 else 0
    for case_id, saved_at in saved[first : first + _CASES_A_PAGE]:
        with rows:
            _case_row(workspace, store, case_id, saved_at)


def _case_row(workspace: Workspace, store: Store, case_id: str, saved_at: float) -> None:
    is_open = case_id == workspace.id
    name, contents = _summary(store, case_id)
    with st.container(horizontal=True, vertical_alignment="center", key=f"saved_{case_id}"):
        when = f"{datetime.fromtimestamp(saved_at):%d %b %Y, %H:%M}"
        st.markdown(f"**{plain(name)}**  \n:gray[{contents} · {when}]", width="stretch")
        reopen = st.button("In use" if is_open else "Open", key=f"open_{case_id}", disabled=is_open)
        with st.popover("Delete", key=f"ask_{case_id}"):
            st.caption("Its data and plans cannot be brought back.")
            if st.button("Delete for good", key=f"delete_{case_id}", type="primary"):
                open_cases.delete(store, case_id)
                st.rerun(scope="app" if is_open else "fragment")
    if reopen:
        with showing_errors():
            if opened := open_cases.find(store, case_id):
                workspace.switch_to(opened)
            st.rerun()


def _summary(store: Store, case_id: str) -> tuple[str, str]:
    try:
        case, plans = peek_saved(store.read(case_id) or b"", case_id)
    except GclrpError:
        return "Unreadable case", "Damaged, or saved by a newer gclrp"
    counts = (len(case.depots), "depot"), (len(case.customers), case.customer_word), (plans, "plan")
    return case.name, ", ".join(counted(*each) for each in counts)
