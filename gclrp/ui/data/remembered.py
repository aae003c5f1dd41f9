"""A slow answer about the case, kept between a page's runs."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from gclrp.case import Case

Answer = TypeVar("Answer")


def remembered(name: str, case: Case, question: object, find: Callable[[], Answer]) -> Answer:
    """Found again when the case or the question changes. A large case is too slow to hash."""
    kept: tuple[Case, object, Any] | None = st.session_state.get(name)
    if kept is None or kept[0] is not case or kept[1] != question:
        kept = st.session_state[name] = case, question, find()
    answer: Answer = kept[2]
    return answer
