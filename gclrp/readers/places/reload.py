"""A file that is read again, merged with what the planner has done to its rows since."""

from collections.abc import Sequence
from math import isclose

from gclrp.case import Case, Ration, SetAsideRow
from gclrp.case.edits.groups import grouped, is_grouped, ungrouped, walk_km
from gclrp.case.edits.ration import with_ration
from gclrp.readers.cells.coordinates import AXIS_FIELDS
from gclrp.readers.loading import with_reading
from gclrp.readers.places.case_rows import is_made_up, paired, rows_of, with_rows
from gclrp.readers.places.reader import Reading
from gclrp.readers.places.rows import NO_LONGER_READ, Cells, Kind, as_row, is_usable, number_in

_POSITION = set(AXIS_FIELDS)


def reading_in(case: Case, readings: Sequence[Reading]) -> Reading | None:
    """The reading that the case's rows came from, which after an Undo is not the last, or None."""
    sites = ungrouped(case)

    def edits(reading: Reading) -> int | None:
        kind = reading.layout.kind
        read, rows = _rows(reading, case.ration), rows_of(sites, kind)
        pairs = [(read[a], rows[b]) for a, b in paired(read, rows).items()]
        changed = sum(len(_edits(before, now)) for before, now in pairs)
        return changed + len(read) + len(rows) - 2 * len(pairs) if pairs else None

    found = [(n, reading) for reading in reversed(readings) if (n := edits(reading)) is not None]
    return min(found, key=lambda pair: pair[0])[1] if found else None


def read_again(case: Case, first: Reading, second: Reading) -> Case:
    """The case with `second` for `first`. What was edited, added, deleted or grouped stays so."""
    kind = second.layout.kind
    km = walk_km(case) if kind == "customers" and is_grouped(case) else None
    case = ungrouped(case) if km else case
    fresh = with_reading(case, second)
    ration = case.ration if first.case.ration == second.case.ration else fresh.ration
    settings = case.settings
    if first.scenarios != second.scenarios:
        settings = settings.changed(
            scenarios=fresh.settings.scenarios, hazards=fresh.settings.hazards
        )
    if first.goods != second.goods:
        settings = settings.changed(goods=fresh.settings.goods)
    rows = _merged_rows(first, second, case, ration)
    case = with_rows(case.changed(settings=settings, ration=ration), kind, rows, fresh.planar)
    return grouped(case, km) if km and case.customers else case


def _at(case: Case, ration: Ration | None) -> Case:
    """All are compared at one ration, so that tonnes which only followed it are no edit."""
    return with_ration(case, ration) if ration else case


def _rows(reading: Reading, ration: Ration | None) -> list[SetAsideRow]:
    return reading.without_made_up_ids(rows_of(_at(reading.case, ration), reading.layout.kind))


def _merged_rows(
    first: Reading, second: Reading, case: Case, ration: Ration | None
) -> list[SetAsideRow]:
    kind = second.layout.kind
    old, now, new = _rows(first, ration), rows_of(_at(case, ration), kind), _rows(second, ration)
    in_case, in_second = paired(old, now), _same_lines(first, second)
    came_from = {at: index for index, at in in_case.items()}
    rows = []
    for at, row in enumerate(now):
        if (index := came_from.get(at)) is None:
            rows.append(row)
        elif index in in_second:
            rows.append(_merged(old[index], row, new[in_second[index]], case.planar, kind))
        elif _edits(old[index], row):
            rows.append(row.changed(cause=NO_LONGER_READ))
    known = set(in_second.values())
    return [*rows, *(row for at, row in enumerate(new) if at not in known)]


def _same_lines(first: Reading, second: Reading) -> dict[int, int]:
    """By their line of the file, since any column may now be read as something else."""
    lines = {line: at for at, line in enumerate(second.lines)}
    pairs = {at: lines[line] for at, line in enumerate(first.lines) if line in lines}
    is_sure = len(lines) == len(second.lines) and len(set(first.lines)) == len(first.lines)
    return pairs if pairs and is_sure else paired(first.own_rows, second.own_rows)


def _merged(
    old: SetAsideRow, now: SetAsideRow, new: SetAsideRow, planar: bool, kind: Kind
) -> SetAsideRow:
    edits = _edits(old, now)
    cells = new.cells | {"id": new.cells["id"] or now.cells["id"]} | edits
    if not edits and now.cause == old.cause:
        return as_row(cells, new.file, new.row, new.cause)
    # A cause that the cells do not show, such as the planner's own choice, can't be found again.
    was, is_, will = (r.cause if is_usable(r, kind, planar) else "" for r in (old, now, new))
    return as_row(cells, new.file, new.row, will if is_ == was else is_)


def _edits(old: SetAsideRow, now: SetAsideRow) -> dict[str, str]:
    """The cells that the planner changed. A position is changed as a whole."""
    given = old.cells | now.cells
    fields = {field for field in given if not _is_same(old.cells, now.cells, field)}
    if fields & _POSITION:
        fields |= _POSITION
    return {field: now.cells.get(field, "") for field in given if field in fields}


def _is_same(old: Cells, now: Cells, field: str) -> bool:
    before, after = old.get(field, ""), now.get(field, "")
    if field == "left_out":
        return (before == "True") == (after == "True")
    if field == "status":
        return (before or "candidate") == (after or "candidate")
    if before == after or field in ("id", "name"):
        return before == after or (field == "id" and not before and is_made_up(after))
    one, other = number_in(old, field), number_in(now, field)
    return one is not None and other is not None and isclose(one, other, abs_tol=1e-8)
