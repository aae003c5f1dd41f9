"""A tornado in words: what moves the plan most, what breaks it, and what hardly matters."""

import pandas as pd

from gclrp.analysis.tornado import SWING
from gclrp.report import words

_TOO_SHORT_TO_DRAW = 0.01  # of the longest bar


def shown_in_tornado(table: pd.DataFrame, objective: str) -> list[str]:
    """Labels of the assumptions that move "cost" or "risk", those that move it most first."""
    sizes = table[objective].abs().groupby(table.parameter, sort=False).max()
    shown = sizes[sizes > _TOO_SHORT_TO_DRAW * sizes.max()]
    return [str(label) for label in shown.sort_values(ascending=False, kind="stable").index]


def tornado_answer(table: pd.DataFrame, measure: str, currency: str) -> str:
    said = []
    if moving := shown_in_tornado(table, "cost"):
        amount = words.rough_money(table.cost.abs().max(), currency)
        said.append(f"What matters most to the money spent: {moving[0]}, by up to {amount}.")
    if moving := shown_in_tornado(table, "risk"):
        said.append(f"To the {words.RISKS[measure].label.lower()}: {moving[0]}.")
    return " ".join(said)


def misfits(table: pd.DataFrame) -> list[str]:
    """The changes under which the plan breaks a limit, with what it then runs short by."""
    return [
        f"{row['parameter']} {SWING:.0%} {'higher' if row['swing'] > 0 else 'lower'}"
        + (f" ({words.rough_tonnes(row['short_t'])} more short on average)" * (row["short_t"] > 0))
        for row in table[~table.fits].to_dict("records")
    ]


def slight(table: pd.DataFrame) -> list[str]:
    """Those that were tried, and move neither figure enough to be drawn."""
    told = {*shown_in_tornado(table, "cost"), *shown_in_tornado(table, "risk")}
    told |= set(table.parameter[~table.fits])
    return [label for label in dict.fromkeys(table.parameter) if label not in told]
