"""Widgets that stay true when a click arrives before the page has been drawn again.

With every click the browser sends the value of every widget. If the page had changed one of them
meanwhile, Streamlit would take the old value for a new choice. So a widget's value is never set
through the session's state: one that must show something else gets a new key."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from time import sleep
from typing import Any, Literal, TypeVar

import streamlit as st
from streamlit import runtime
from streamlit.delta_generator import DeltaGenerator
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gclrp.case import Case
from gclrp.errors import ExportError, InputError
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.typed import ANY_AMOUNT, Bounds, typed_number
from gclrp.ui.open_cases import OpenCase
from gclrp.ui.workspace import shown_workspace

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, icons and bare addresses after it has undone the escapes.
_TRIGGERS = re.compile(r"(?<=:)(?=[^\s\d])|(?<=@)(?=\w)|(?<=www)(?=\.)", re.IGNORECASE)
_WORD_JOINER = "\u2060"

_ON_ARRIVAL, _ON_CHANGE = 0.8, 0.2  # seconds; on arrival it also loads its scripts
_SHOWN = "pacing.shown"

Answer = TypeVar("Answer")


@dataclass
class _Drawn:
    shown: object
    about: object
    generation: int = 0


def aimed_key(name: str, about: object) -> str:
    """A key that changes with `about`, so that a late click never acts on something else."""
    return _key(name, _drawn(name, None, about))


def mirror(
    name: str, shown: object, take: Callable[[Any], object], about: object = None
) -> dict[str, Any]:
    """The `key` and `on_change` of a widget whose default is `shown`, a value kept elsewhere.

    `take` gets what the planner picks. `about` is what the pick refers to, if that can change.
    """
    drawn = _drawn(name, shown, about)
    key = _key(name, drawn)

    def picked() -> None:
        if key not in st.session_state:
            return
        if key == _key(name, drawn):
            drawn.shown = st.session_state[key]
        take(st.session_state[key])

    return {"key": key, "on_change": picked}


def _drawn(name: str, shown: object, about: object) -> _Drawn:
    drawn: _Drawn = st.session_state.setdefault(f"{name}#drawn", _Drawn(shown, about))
    if (drawn.shown, drawn.about) != (shown, about):
        drawn.shown, drawn.about, drawn.generation = shown, about, drawn.generation + 1
    return drawn


def _key(name: str, drawn: _Drawn) -> str:
    return f"{name}#{drawn.generation}" if drawn.generation else name


def number_box(
    label: str,
    value: float | None,
    take: Callable[[Any], object] | None = None,
    *,
    name: str,
    bounds: Bounds = ANY_AMOUNT,
    empty: str | None = None,
    help: str | None = None,
    about: object = None,
    width: int | Literal["stretch"] = "stretch",
) -> float | None:
    """A box of text, as a browser's box of numbers reads 7,5 as 75. Returns the number in use.

    `take` gets each new number, and may raise InputError. Without it the box keeps its own number,
    and `value` is its first. `empty` says what no number means, where that is allowed.
    """
    state, own, refusal = st.session_state, f"{name}#own", f"{name}#refusal"
    if take is None and own in state and state[own][:2] == (value, about):
        in_use = state[own][2]
    else:
        in_use = value
    drawn = _drawn(name, in_use, about)
    key = _key(name, drawn)

    def typed() -> None:
        text = state[key].strip()
        try:
            if not text and empty is None:
                raise InputError("A number is needed.")
            number = typed_number(text, bounds, st.context.locale, label) if text else None
            if take:
                take(number)
            state[own], state[refusal] = (value, about, number), None
        except InputError as error:
            state[refusal] = key, str(error)

    if key not in state:  # the text that was refused is gone
        state[refusal] = None
    text = "" if in_use is None else number_text(in_use)
    with st.container(gap="xxsmall", width=width):
        st.text_input(plain(label), text, key=key, on_change=typed, placeholder=empty, help=help)
        if state.get(refusal) and state[refusal][0] == key:
            still = f" It is still {text}." if text else ""
            st.caption(f":red[{plain(state[refusal][1] + still)}]")
    return in_use


def has_refused(name: str) -> bool:
    """Whether that `number_box` shows text that is not the number in use."""
    return bool(st.session_state.get(f"{name}#refusal"))


def plain(text: object) -> str:
    """Text that shows as it is written in `st.markdown`, a label or an alert."""
    escaped = _PUNCTUATION.sub(r"\\\g<0>", _TRIGGERS.sub(_WORD_JOINER, str(text)))
    return "  \n".join(line.strip() for line in escaped.splitlines())


def show_error(error: Exception) -> None:
    st.error(plain(error), icon=":material/error:")


def empty_state(title: str, text: str) -> DeltaGenerator:
    """A card in place of results that are yet to come. Returns its row for links."""
    with st.container(border=True, horizontal_alignment="center"):
        st.space("medium")
        st.subheader(title, anchor=False, text_alignment="center")
        st.markdown(text, text_alignment="center")
        links = st.container(horizontal=True, horizontal_alignment="center")
        st.space("medium")
    return links


def let_the_top_be_drawn(showing: object = None) -> None:
    """Waits in a tab's first run, and when the page is `showing` something new."""
    has_arrived, shown = _SHOWN in st.session_state, st.session_state.get(_SHOWN)
    st.session_state[_SHOWN] = showing
    if not has_arrived:
        sleep(_ON_ARRIVAL)
    elif showing is not None and showing is not shown:
        sleep(_ON_CHANGE)


def explained(make: Callable[[], bytes]) -> Callable[[], bytes]:
    """`make` for a download button. If it fails, the page is drawn again with a notice."""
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


def remembered(name: str, case: Case, question: object, find: Callable[[], Answer]) -> Answer:
    """Found again when the case or the question changes. A large case is too slow to hash."""
    kept: tuple[Case, object, Any] | None = st.session_state.get(name)
    if kept is None or kept[0] is not case or kept[1] != question:
        kept = st.session_state[name] = case, question, find()
    answer: Answer = kept[2]
    return answer
