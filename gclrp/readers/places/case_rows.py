"""A case's places as rows, and rows put into a case. Files, edits and mends all pass here."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import count

from gclrp.case import Case, Customer, Depot, Place, SetAsideRow
from gclrp.case.edits.references import followed, references
from gclrp.case.places import MEMBERS
from gclrp.errors import InputError
from gclrp.readers.cells.numbers import number_text
from gclrp.readers.places.rows import (
    KINDS,
    Kind,
    amended,
    as_row,
    cells_of,
    number_in,
    place_of,
    position_fields,
)
from gclrp.spelling import PlaceIndex

REPEATED_ID = re.compile(r"(.+) \((\d+)\)")
"""An id that `with_ids` told apart, as in `A1 (2)`: the id that it repeats, and its number."""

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


def places_of(case: Case, kind: Kind) -> tuple[Place, ...]:
    """The case's depots, or its customers."""
    return case.depots if kind == "depots" else case.customers


def set_aside_of(case: Case, kind: Kind) -> tuple[SetAsideRow, ...]:
    """The rows of a kind that are set aside."""
    return case.set_aside_depots if kind == "depots" else case.set_aside_customers


def rows_of(case: Case, kind: Kind) -> list[SetAsideRow]:
    """Every row of a kind: the places, then those set aside."""
    places = [as_row(cells_of(place, case.planar)) for place in places_of(case, kind)]
    return [*places, *set_aside_of(case, kind)]


def with_rows(
    case: Case, kind: Kind, rows: Sequence[SetAsideRow], planar: bool | None = None
) -> Case:
    """The case with these rows for all of a kind. Those that cannot be used are set aside.

    What referred to a place follows it to a new id or name. `planar` is the rows', if it differs.
    """
    planar = case.planar if planar is None else planar
    old = with_ids(case, kind, rows_of(case, kind), {})  # a script's rows may have none
    pairs = paired(old, rows)
    rows = with_ids(case, kind, rows, {at: old[was] for was, at in pairs.items()})
    for was, at in pairs.items():
        rows[at] = _with_own_site(rows[at], old[was])
    may_end_a_transfer = case.settings.transfers and len(pairs) < len(old)
    if may_end_a_transfer or any(
        _called(old[was]) != _called(rows[at]) for was, at in pairs.items()
    ):
        case = _following(case, kind, old, rows, pairs)
    places, set_aside = [], []
    for row in rows:
        try:
            if row.cause:
                set_aside.append(row)
            else:
                places.append(place_of(row.cells, kind, planar))
        except InputError as fault:
            set_aside.append(row.changed(cause=str(fault)))
    changes = {kind: tuple(places), f"set_aside_{kind}": tuple(set_aside)}
    return case.changed(planar=planar, **changes)


def unused_names(case: Case, names: Iterable[str]) -> Iterator[str]:
    """Those names that nothing in the case refers to, so that a new place inherits nothing."""
    used = list(references(case))
    index = PlaceIndex(used, used)
    return (name for name in names if not index.by_letters(name))


def is_made_up(id_: str) -> bool:
    """Whether an id has the form of those that `with_ids` makes up, such as C7."""
    return bool(re.fullmatch(r"[CD]\d+", id_))


def with_ids(
    case: Case, kind: Kind, rows: Sequence[SetAsideRow], earlier: Mapping[int, SetAsideRow]
) -> list[SetAsideRow]:
    """The rows, each with an id of its own. `earlier` is by index into `rows`.

    A missing id is the row's earlier one, or is made up, as C7 or D2. A repeated one gets a
    suffix, as in `A1 (2)`.
    """
    points = case.customers if kind == "customers" else ()
    seen = {m.id: 1 for point in points for m in point.members if m.id != point.id}
    taken = {row.cells.get("id", "") for row in rows} | seen.keys()
    kept = {at: row.cells["id"] for at, row in earlier.items() if row.cells["id"] not in taken}
    kept = {at: id_ for at, id_ in kept.items() if not rows[at].cells.get("id")}
    taken |= set(kept.values())
    made = unused_names(case, (f"{kind[0].upper()}{n}" for n in count(1)))
    fresh = (id_ for id_ in made if id_ not in taken)
    distinct = []
    for at, row in enumerate(rows):
        given = name = row.cells.get("id", "")
        if not given:
            name = kept.get(at) or next(fresh)
        elif given in seen:
            while name in taken:
                seen[given] += 1
                name = f"{given} ({seen[given]})"
        seen.setdefault(name, 1)
        taken.add(name)
        cells = row.cells | {"id": name}
        distinct.append(row if name == given else as_row(cells, row.file, row.row, row.cause))
    return distinct


def give_positions(case: Case, position_of: Callable[[str], tuple[float, float] | None]) -> Case:
    """The case, where rows with no position take the one that their name or id is given."""
    fields = position_fields(case.planar)

    def placed(row: SetAsideRow) -> SetAsideRow:
        if any(number_in(row.cells, field) is not None for field in fields):
            return row
        keys = filter(None, (row.cells.get("name"), row.cells.get("id")))
        position = next(filter(None, map(position_of, keys)), None)
        if position is None:
            return row
        return amended(row, dict(zip(fields, map(number_text, position), strict=True)))

    for kind in KINDS:
        if set_aside_of(case, kind):
            case = with_rows(case, kind, [placed(row) for row in rows_of(case, kind)])
    return case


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


def _called(row: SetAsideRow) -> tuple[str, str]:
    return row.cells["id"], row.cells.get("name", "")


def _with_own_site(row: SetAsideRow, old: SetAsideRow) -> SetAsideRow:
    """A delivery point's own site is the member with its id, so it takes a new id and name too."""
    was, now = old.cells.get("members"), row.cells.get("members")
    if not was or not now or (was == now and _called(old) == _called(row)):
        return row
    others = {member.id for member in MEMBERS.validate_json(was)} - {old.cells["id"]}
    members, (id_, name) = MEMBERS.validate_json(now), _called(row)
    if sum(member.id not in others for member in members) != 1:
        return row
    members = tuple(m if m.id in others else m.changed(id=id_, name=name) for m in members)
    return row.changed(cells=row.cells | {"members": MEMBERS.dump_json(members).decode()})


def _following(
    case: Case,
    kind: Kind,
    old: Sequence[SetAsideRow],
    new: Sequence[SetAsideRow],
    pairs: Mapping[int, int],
) -> Case:
    def named(rows: Sequence[SetAsideRow]) -> Case:
        """Rows that are set aside count too, since they may come back."""
        places = []
        for row in rows:
            x, y = (number_in(row.cells, field) or 0 for field in position_fields(case.planar))
            id_, name = _called(row)
            places.append((Depot if kind == "depots" else Customer)(id=id_, name=name, x=x, y=y))
        return case.model_copy(update={kind: tuple(places)})

    if kind == "depots":
        became = {len(old) + at: len(new) + at for at in range(len(case.customers))} | dict(pairs)
    else:
        depots = len(case.depots)
        became = {at: at for at in range(depots)}
        became |= {depots + was: depots + at for was, at in pairs.items()}
    return followed(case, named(old), named(new), became)


def _marks(row: SetAsideRow) -> tuple[object, ...]:
    cells = row.cells
    try:
        position = tuple(float(cells[f]) for f in ("lon", "lat", "x", "y") if cells.get(f))
    except ValueError:
        position = ()
    return cells.get("id"), cells.get("name"), position
