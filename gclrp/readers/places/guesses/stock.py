"""The questions about stock that a file of depots and a file of stock share."""

from collections.abc import Iterator
from dataclasses import replace

from gclrp.readers.cells.deadlines import is_ambiguous, proven_order
from gclrp.readers.places.guesses.guess import Guess, Way
from gclrp.readers.places.guesses.meanings import DATE_ORDERS, weight_guesses
from gclrp.readers.places.stock.lines import Holdings
from gclrp.words import agreeing, listed, quoted


def stock_guesses(held: Holdings) -> Iterator[Guess]:
    """The guesses about the units, weights and dates of stock, without their outcomes."""
    layout, choices = held.layout, held.layout.choices
    if bare := list(held.bare):
        given = choices.weights.get(bare[0])
        ways = (
            Way(
                label,
                replace(choices, weights=choices.weights | dict.fromkeys(bare, kg)),
                kg == (given or 1000),
            )
            for label, kg in (("Tonnes", 1000.0), ("Kilograms", 1.0))
        )
        question = (
            f"What {agreeing(len(bare), 'is', 'are')} {listed(map(quoted, bare), 3)} counted in?"
        )
        yield Guess("stock unit", question, tuple(ways), given is not None)
    asked = [weighing for weighing in held.weighings.values() if weighing.given_as != "file"]
    yield from weight_guesses(choices, asked, "weigh")
    days = layout.column("arrival")
    if not proven_order(days) and (example := next(filter(is_ambiguous, days), None)):
        taken = choices.answers.get("dates")
        ways = (
            Way(text, choices.answering("dates", a), a == taken) for a, text in DATE_ORDERS.items()
        )
        yield Guess("dates", f"What comes first in {quoted(example)}?", tuple(ways), bool(taken))
