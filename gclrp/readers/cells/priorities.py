"""A priority as a weight, from a word, a number or a rank."""

import re

from gclrp.readers.cells.numbers import read_number, western
from gclrp.readers.cells.vocabulary import denied, meaning_of

WEIGHTS = {"lowest": 0.25, "low": 0.5, "medium": 1.0, "high": 2.0, "highest": 4.0}
"""A customer with no priority counts as medium."""

_RANK = re.compile(
    r"(?i)(?:p|priority|priorité|prioridad|tier|#) ?(\d{1,5})|(\d{1,5})(?:st|nd|rd|th)"
)


def worded_priority(cell: str) -> float | None:
    """What is said not to be high or urgent is low."""
    is_low = denied(cell, "priorities") & {"high", "highest"}
    return WEIGHTS.get(meaning_of(cell, "priorities") or ("low" if is_low else ""))


def is_rank(cell: str) -> bool:
    """Such as P1 or 2nd."""
    return bool(_RANK.fullmatch(western(cell)))


def read_priority(cell: str) -> float | None:
    """A rank is left as its number."""
    if rank := _RANK.fullmatch(western(cell)):
        return float(rank[1] or rank[2])
    return worded_priority(cell) or read_number(cell.replace(",", "."))
