"""Users' text on a page. Streamlit reads Markdown in nearly everything that it shows."""

import re

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, icons and bare addresses after it has undone the escapes.
_TRIGGERS = re.compile(r"(?<=:)(?=[^\s\d])|(?<=@)(?=\w)|(?<=www)(?=\.)", re.IGNORECASE)
_WORD_JOINER = "\u2060"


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
