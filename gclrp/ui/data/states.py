"""Asks which of the states in a column of a file put a place or a leg out of use."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from gclrp.readers.formats.sheet import joined
from gclrp.readers.states import Answers, StateColumn, StateQuestions
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.words import counted


@dataclass
class LegFile:
    """An uploaded file of legs, kept so that another answer can read it again."""

    name: str
    content: bytes
    case_id: str
    questions: StateQuestions = dataclasses.field(default_factory=StateQuestions)


def ask_about_states(
    column: StateColumn, question: str, answers: Answers, key: str, take: Callable[[str, str], None]
) -> None:
    """Draws a tick for each state in a column. `take` is given the topic and its new answer."""
    out = column.out_of_use(answers)
    ticks = {state: state in out for state in column.counts}  # two may change before a redraw

    def take_tick(state: str, is_out: bool) -> None:
        ticks[state] = is_out
        take(column.topic, joined(each for each in ticks if ticks[each]))

    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**{plain(question)}** Tick the states that do.")
        with st.container(horizontal=True):
            for at, (state, rows) in enumerate(column.counts.items()):
                name, is_out = f"{key}_{column.topic}_{at}", state in out
                label = plain(f"{state} ({counted(rows, 'row')})")
                st.checkbox(label, is_out, **mirror(name, is_out, partial(take_tick, state), state))


def ask_about_legs(file: LegFile, key: str, read_again: Callable[[], None]) -> None:
    """Asks which states in a file close a leg, and calls `read_again` after each answer."""

    def take(topic: str, answer: str) -> None:
        file.questions.answers[topic] = answer
        read_again()

    for column in file.questions.columns:
        question = column.question(f"legs of {file.name}")
        ask_about_states(column, question, file.questions.answers, key, take)
