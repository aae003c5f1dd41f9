"""A layout in; each guess that it rests on out, with its rivals and what they come to.

Start at `guesses_about`. A rival is the same file under other choices. The preview shows a guess
as a choice, and the command line as a warning. Neither tells one kind of guess from another.
"""

from dataclasses import replace

from gclrp.errors import InputError
from gclrp.readers.places.guesses.guess import Guess, Way
from gclrp.readers.places.guesses.meanings import meaning_guesses
from gclrp.readers.places.guesses.sources import source_guesses
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.sheets import choose_layout

__all__ = ["Guess", "Way", "guesses_about"]


def guesses_about(layout: Layout, settled_too: bool = False) -> list[Guess]:
    """The guesses that the planner has not settled, each way with its outcome."""
    found = (*source_guesses(layout), *meaning_guesses(layout))
    asked = (guess for guess in found if settled_too or not guess.is_settled)
    return [replace(g, ways=tuple(_tried(layout, g, way) for way in g.ways)) for g in asked]


def _tried(layout: Layout, guess: Guess, way: Way) -> Way:
    def outcome() -> str:
        try:
            return guess.judge(choose_layout(layout.book, layout.kind, way.choices))
        except InputError:  # that way raises a question of its own, which is asked if it is taken
            return ""

    key = ("outcome", layout.kind, guess.topic, repr(way.choices))
    return way._replace(outcome=layout.table.kept(key, outcome))
