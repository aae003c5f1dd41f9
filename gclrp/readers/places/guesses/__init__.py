"""A layout in; each guess that it rests on out, with its rivals and what they come to.

Start at `guesses_about`. A rival is the same file under other choices. The preview shows a guess
as a choice, and the command line as a warning. Neither tells one kind of guess from another.
"""

from collections.abc import Iterator
from dataclasses import replace

from gclrp.errors import InputError
from gclrp.readers.formats.sheet import headers_in
from gclrp.readers.places.draft import holdings_of
from gclrp.readers.places.guesses.guess import Guess, Way, either
from gclrp.readers.places.guesses.meanings import meaning_guesses
from gclrp.readers.places.guesses.sources import source_guesses
from gclrp.readers.places.guesses.stock import stock_guesses
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.sheets import choose_layout, goods_are_stock, start_of
from gclrp.readers.places.stock.columns import IMPLIED, stock_columns
from gclrp.words import agreeing, listed, quoted

__all__ = ["Guess", "Way", "guesses_about"]


def guesses_about(layout: Layout, settled_too: bool = False) -> list[Guess]:
    """The guesses that the planner has not settled, each way with its outcome."""
    found = (*source_guesses(layout), *meaning_guesses(layout), *_of_stock(layout))
    asked = (guess for guess in found if settled_too or not guess.is_settled)
    return [replace(g, ways=tuple(_tried(layout, g, way) for way in g.ways)) for g in asked]


def _of_stock(layout: Layout) -> Iterator[Guess]:
    if layout.kind != "depots" or layout.is_in_doubt:
        return
    table, choices = layout.table, layout.choices
    if "stock" not in choices.columns and "good" not in layout.columns:
        goods = [good.name for good in choices.goods]
        found = (stock_columns(table, choices.columns, goods, implies=i) for i in (True, False))
        wide, sure = (headers_in(table, each.get("stock", "")) or () for each in found)
        bare = [quoted(header) for header in wide if header not in sure]
        if bare and not start_of(table):
            question = f"{agreeing(len(bare), 'Is', 'Are')} {listed(bare, 3)} the depots' stock?"
            taken = "stock" if goods_are_stock(table, choices) else "other"
            yield either(layout, IMPLIED, question, {"stock": "Yes", "other": "No"}, taken)
    if layout.has_stock:
        yield from stock_guesses(holdings_of(layout))


def _tried(layout: Layout, guess: Guess, way: Way) -> Way:
    def outcome() -> str:
        try:
            return guess.judge(choose_layout(layout.book, layout.kind, way.choices))
        except InputError:  # that way raises a question of its own, which is asked if it is taken
            return ""

    key = ("outcome", layout.kind, guess.topic, repr(way.choices))
    return way._replace(outcome=layout.table.kept(key, outcome))
