"""Rows that were set aside and places that look wrong, each with its mends."""

from collections.abc import Callable, Sequence

import streamlit as st

from gclrp.case import Case
from gclrp.model.names import listed
from gclrp.readers.places.flags import Flag, dismissing, find_flags, set_aside_mends
from gclrp.readers.places.rows import KINDS, Kind, places_of, row_label, set_aside_of
from gclrp.ui.text import plain
from gclrp.ui.widgets import aimed_key
from gclrp.ui.workspace import Workspace

_MOST_SHOWN = 4


def attention_section(workspace: Workspace, flags: Sequence[Flag]) -> None:
    with st.container():  # always there, so that the tables below keep their place and cursor
        for kind in KINDS:
            if set_aside_of(workspace.case, kind):
                _notice(workspace, _set_aside_flag(workspace.case, kind), kind)
        # Two places on one spot get one warning, which settles each in turn.
        for flag in {flag.keys: flag for flag in flags[:_MOST_SHOWN]}.values():
            _notice(workspace, flag, flag.keys[0], can_dismiss=True)
        if more := len(flags[_MOST_SHOWN:]):
            st.caption(f"{more:,} more will show as these are settled.")


def _set_aside_flag(case: Case, kind: Kind) -> Flag:
    rows = set_aside_of(case, kind)
    called = f"{case.customer_word}s" if kind == "customers" else kind
    if len(rows) == 1:
        text = f"{row_label(rows[0])} is set aside: {rows[0].cause}. Fix it"
    else:
        text = (
            f"{len(rows):,} {called} are set aside: {listed((r.name for r in rows), 2)}. Fix them"
        )
    text += f" in the {called.capitalize()} table"
    text += "." if places_of(case, kind) else ", or find their positions above."
    return Flag(text, tuple(set_aside_mends(case, kind)))


def _notice(workspace: Workspace, flag: Flag, name: str, can_dismiss: bool = False) -> None:
    shown = workspace.case

    def mend(change: Callable[[Case], Case]) -> None:
        """Only while the warning stands, so that a second click does nothing."""
        case = workspace.case
        aside = (_set_aside_flag(case, kind) for kind in KINDS if set_aside_of(case, kind))
        if case is shown or flag.text in (each.text for each in (*find_flags(case), *aside)):
            workspace.replace_case(change(case))

    def dismiss() -> None:
        workspace.set_case(dismissing(workspace.case, flag), label="dismissing a warning")

    key = aimed_key(f"warning_{name}", flag.text)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange[:material/warning:] {plain(flag.text)}", width="stretch")
        for label, change in flag.mends:
            st.button(plain(label), key=f"mend_{key}_{label}", on_click=mend, args=(change,))
        if can_dismiss:
            st.button("It is right", key=f"keep_{key}", type="tertiary", on_click=dismiss)
