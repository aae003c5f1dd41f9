"""Download buttons, and what the planner is told when a file cannot be made."""

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gclrp.errors import ExportError
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.workspace import shown_workspace


def download_button(
    label: str,
    content: str | bytes | Callable[[], str | bytes],
    file_name: str,
    mime: str = "text/csv",
    icon: str = "download",
    **options: Any,
) -> None:
    """A button that gives a file and leaves the page as it is. A function is called on a press."""
    st.download_button(
        label, content, file_name, mime, on_click="ignore", icon=f":material/{icon}:", **options
    )


def explained(make: Callable[[], bytes]) -> Callable[[], bytes]:
    """Wraps a download's `make`, so that if it fails the page is drawn again with a notice."""
    workspace, context = shown_workspace(), get_script_run_ctx()
    session_id = context.session_id if context else ""

    def make_or_explain() -> bytes:
        try:
            return make()
        except ExportError as error:
            workspace.opened.save()
            workspace.notice = (
                f"{error} You can still download the other files, one at a time.\n"
                f"{_where_saved(workspace.opened)}"
            )
            _run_again(session_id)
            raise

    return make_or_explain


def _where_saved(opened: OpenCase) -> str:
    if opened.save_failure or opened.deleted:
        return "The case and its plans are not saved: press Download the case to keep them."
    if opened.store.limits:  # a visitor has no use for the server's paths
        return "The case and its plans are saved under this page's link. Bookmark it to come back."
    return f"The case and its plans are saved on this computer, in {opened.store.path(opened.id)}"


def _run_again(session_id: str) -> None:
    """As Streamlit itself does when a page's source changes. It has no public way."""
    server: Any = runtime.get_instance()
    if tab := server._session_mgr.get_active_session_info(session_id):
        session = tab.session
        session._call_soon_on_event_loop(lambda: session.request_rerun(session._client_state))
