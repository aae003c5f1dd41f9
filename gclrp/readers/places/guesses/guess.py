"""A question about a file, and the ways to answer it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gclrp.readers.places.amounts import Weighing
from gclrp.readers.places.choices import Choices
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.totals import total_if
from gclrp.readers.states import StateColumn


class Way(NamedTuple):
    """One answer to a guess: the choices that read the file so."""

    label: str
    choices: Choices
    is_taken: bool = False
    outcome: str = ""  # what the file then comes to
    lacks_positions: bool = False  # which the way that was taken has


@dataclass(frozen=True)
class Guess:
    """A question about a file, with its ways, of which one was taken."""

    topic: str
    question: str
    ways: tuple[Way, ...]
    is_settled: bool
    judge: Callable[[Layout], str] = total_if  # gives each way's outcome
    weighing: Weighing | None = None  # if the answer may be any weight
    states: StateColumn | None = None  # if the answer may be any of a column's states


def either(
    layout: Layout,
    topic: str,
    question: str,
    labels: Mapping[str, str],
    taken: str,
    judge: Callable[[Layout], str] = total_if,
) -> Guess:
    """One of the questions in `choices.ANSWERS`, with a label for each answer."""
    choices = layout.choices
    ways = (Way(text, choices.answering(topic, a), a == taken) for a, text in labels.items())
    return Guess(topic, question, tuple(ways), topic in choices.answers, judge)
