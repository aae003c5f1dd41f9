"""Users' text on a page. Streamlit reads Markdown in nearly everything that it shows."""

import re

import streamlit as st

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
