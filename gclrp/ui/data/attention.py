"""Rows that were set aside and places that look wrong, each with its mends."""

from collections.abc import Sequence

import streamlit as st

from gclrp.case import Case
from gclrp.model.names import listed
from gclrp.readers.places.flags import Flag, find_flags, set_aside_mends
from gclrp.readers.places.rows import KINDS, Kind, places_of, row_label, set_aside_of
from gclrp.ui.data.changes import change_case
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_DISMISSED = "data_dismissed_flags"
_MOST_SHOWN = 4


def open_flags(case: Case) -> list[Flag]:
    dismissed = st.session_state.setdefault(_DISMISSED, set())
    return [flag for flag in find_flags(case) if flag.text not in dismissed]


def attention_section(workspace: Workspace, flags: Sequence[Flag]) -> None:
    with st.container():  # always there, so that the tables below keep their place and cursor
        for kind in KINDS:
            if set_aside_of(workspace.case, kind):
                _notice(workspace, _set_aside_flag(workspace.case, kind), kind)
        for number, flag in enumerate(flags[:_MOST_SHOWN]):
            _notice(workspace, flag, str(number), can_dismiss=True)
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


def _notice(workspace: Workspace, flag: Flag, key: str, can_dismiss: bool = False) -> None:
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f":orange[:material/warning:] {plain(flag.text)}", width="stretch")
        for mend in flag.mends:
            st.button(
                plain(mend.label),
                key=f"mend_{key}_{mend.label}",
                on_click=change_case,
                args=(workspace, mend.apply),
            )
        if can_dismiss:
            dismiss = st.session_state[_DISMISSED].add
            st.button(
                "It is right",
                key=f"keep_{key}",
                type="tertiary",
                on_click=dismiss,
                args=(flag.text,),
            )
