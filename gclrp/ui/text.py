"""Users' text and errors in; Markdown that shows them as they are written out."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import streamlit as st

from gclrp.errors import GclrpError

_PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Streamlit finds emoji codes, icons and bare addresses after it has undone the escapes.
_TRIGGERS = re.compile(r"(?<=:)(?=[^\s\d])|(?<=@)(?=\w)|(?<=www)(?=\.)", re.IGNORECASE)
_WORD_JOINER = "\u2060"
# Words and the marks of a unit, which are no Markdown in a line that starts with a letter.
_NEEDS_NO_ESCAPE = re.compile(r"[^\W\d_](?:[^\W_]|[ (),%/×'-])*")


def plain(text: object) -> str:
    """Text that shows as it is written in `st.markdown`, a label or an alert."""
    escaped = _PUNCTUATION.sub(r"\\\g<0>", _TRIGGERS.sub(_WORD_JOINER, str(text)))
    return "  \n".join(line.strip() for line in escaped.splitlines())


def plain_label(label: str) -> str:
    """`plain`, only where that is needed: a screen reader is given a label with its backslashes."""
    return label if _NEEDS_NO_ESCAPE.fullmatch(label) else plain(label)


def bullets(lines: Iterable[str]) -> str:
    """A Markdown list of these lines, each made `plain`. Empty ones are left out."""
    return "\n".join(f"- {plain(line)}" for line in lines if line)


def show_error(error: Exception) -> None:
    """Draws an error's message as it is written."""
    st.error(plain(error), icon=":material/error:")


@contextmanager
def showing_errors() -> Iterator[None]:
    """A GclrpError ends the block and is shown, and the page goes on."""
    try:
        yield
    except GclrpError as error:
        show_error(error)
