"""Widgets that take input, and stay true when a click arrives before the page is drawn again.

With every click the browser sends the value of every widget. If the page had changed one of them
meanwhile, Streamlit would take the old value for a new choice. So a widget's value is never set
through the session's state: one that must show something else gets a new key.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from gclrp.errors import InputError
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.cells.typed import ANY_AMOUNT, Bounds, typed_number
from gclrp.readers.formats.limits import MAX_FILE_BYTES, MEGABYTE
from gclrp.ui.text import plain, plain_label

_LARGEST_FILE_MB = MAX_FILE_BYTES // MEGABYTE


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
        elif st.session_state[key] == shown:
            return  # untouched: Streamlit takes any value from a widget that has gone for a change
        take(st.session_state[key])

    return {"key": key, "on_change": picked}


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
            state[refusal] = key, str(error), label

    if key not in state:  # the text that was refused is gone
        state[refusal] = None
    text = "" if in_use is None else number_text(in_use)
    with st.container(gap="xxsmall", width=width):
        st.text_input(
            plain_label(label), text, key=key, on_change=typed, placeholder=empty, help=help
        )
        if state.get(refusal) and state[refusal][0] == key:
            still = f" It is still {text}." if text else ""
            st.caption(f":red[{plain(state[refusal][1] + still)}]")
    return in_use


def has_refused(name: str) -> bool:
    """Whether that `number_box` shows text that is not the number in use."""
    return bool(st.session_state.get(f"{name}#refusal"))


def refusals() -> list[str]:
    """For each `number_box` on the page that shows refused text, its label and the cause."""
    state = st.session_state
    refused = filter(None, (state[name] for name in state if str(name).endswith("#refusal")))
    return [f"{label}: {cause}" for key, cause, label in refused if key in state]


def file_box(
    label: str,
    key: str,
    take: Callable[[bytes, str], None] | None = None,
    megabytes: int | None = _LARGEST_FILE_MB,
    **options: Any,
) -> UploadedFile | None:
    """A box to upload one file, which it returns. `take` gets each new file's content and name."""

    def uploaded() -> None:
        if take and (file := st.session_state[key]):
            take(file.getvalue(), file.name)

    file: UploadedFile | None = st.file_uploader(
        label, key=key, on_change=uploaded, max_upload_size=megabytes, **options
    )
    return file


def _drawn(name: str, shown: object, about: object) -> _Drawn:
    drawn: _Drawn = st.session_state.setdefault(f"{name}#drawn", _Drawn(shown, about))
    if (drawn.shown, drawn.about) != (shown, about):
        drawn.shown, drawn.about, drawn.generation = shown, about, drawn.generation + 1
    return drawn


def _key(name: str, drawn: _Drawn) -> str:
    return f"{name}#{drawn.generation}" if drawn.generation else name
