"""Which row was which, between two lists of the same places."""

from collections import defaultdict, deque
from collections.abc import Sequence

from gclrp.case import SetAsideRow

_ID, _NAME, _POSITION = range(3)
_CLUES = (
    (_ID, _NAME, _POSITION),
    (_NAME, _POSITION),
    (_ID, _POSITION),
    (_ID, _NAME),
    (_POSITION,),
    (_ID,),
    (_NAME,),
)
"""Surest first."""


def paired(old: Sequence[SetAsideRow], new: Sequence[SetAsideRow]) -> dict[int, int]:
    """From an index into `old` to one into `new`, for rows that share an id, name or position."""
    before, after = (dict(enumerate(map(_marks, rows))) for rows in (old, new))
    pairs = {}
    for clue in _CLUES:
        waiting: dict[tuple[object, ...], deque[int]] = defaultdict(deque)
        for index, marks in before.items():
            if all(key := tuple(marks[part] for part in clue)):
                waiting[key].append(index)
        for index, marks in list(after.items()):
            if same := waiting.get(tuple(marks[part] for part in clue)):
                pairs[was := same.popleft()] = index
                del before[was], after[index]
    return pairs


def _marks(row: SetAsideRow) -> tuple[object, ...]:
    cells = row.cells
    try:
        position = tuple(float(cells[f]) for f in ("lon", "lat", "x", "y") if cells.get(f))
    except ValueError:
        position = ()
    return cells.get("id"), cells.get("name"), position
