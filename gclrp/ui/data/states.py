"""The question about a column that may take rows out of use: a tick for each of its states."""

from collections.abc import Callable
from dataclasses import dataclass, field

import streamlit as st

from gclrp.model.names import counted
from gclrp.readers.places.choices import joined
from gclrp.readers.states import Answers, StateColumn, StateQuestions
from gclrp.ui.text import plain


@dataclass
class LegFile:
    """An uploaded file of legs, kept so that another answer can read it again."""

    name: str
    content: bytes
    case_id: str
    questions: StateQuestions = field(default_factory=StateQuestions)


def ask_about_states(
    column: StateColumn, question: str, answers: Answers, key: str, take: Callable[[str, str], None]
) -> None:
    """`take` is given the topic and its new answer."""
    keys = {state: f"{key}_{column.topic}_{at}" for at, state in enumerate(column.counts)}
    out = column.out_of_use(answers)

    def take_ticks() -> None:
        take(column.topic, joined(state for state in keys if st.session_state[keys[state]]))

    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{plain(question)}** Tick the states that do.")
        with st.container(horizontal=True):
            for state, rows in column.counts.items():
                st.session_state[keys[state]] = state in out
                label = plain(f"{state} ({counted(rows, 'row')})")
                st.checkbox(label, key=keys[state], on_change=take_ticks)


def ask_about_legs(file: LegFile, key: str, read_again: Callable[[], None]) -> None:
    def take(topic: str, answer: str) -> None:
        file.questions.answers[topic] = answer
        read_again()

    for column in file.questions.columns:
        question = column.question(f"legs of {file.name}")
        ask_about_states(column, question, file.questions.answers, key, take)
