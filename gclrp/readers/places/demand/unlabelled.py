"""Columns that no known word explains, but whose figures could be the people to plan for."""

import numpy as np

from gclrp.readers.cells.units import HEADS, measure_in
from gclrp.readers.cells.vocabulary import field_of, meanings
from gclrp.readers.formats.sheet import Table
from gclrp.readers.places.demand.counts import Candidate, added, sampled, stated_measure

_MOST_OFFERED = 3
_MOST_COLUMNS = 100  # among more, some would fit by chance
_NARROW_COUNT = 2.25  # above this level, a count is already of those to plan for
_PEOPLE_IN_A_HOUSEHOLD = (2, 12)
_LEAST_SHARE = 0.005  # of a population, for a count of those in need


def unlabelled_counts(table: Table, headers: list[str], known: list[Candidate]) -> list[Candidate]:
    """Beside a whole population or households, the better count may be in any language.

    With no demand at all, a shelter's capacity is the next best thing.
    """
    if len(headers) > _MOST_COLUMNS:
        return []
    if not known:
        offered = [h for h in headers if field_of(h) == "capacity" and not measure_in(h).unit]
    else:
        offered = [h for h in headers if _fits(table, h, known[0]) and _is_unexplained(table, h)]
    offered.sort(key=lambda header: -sampled(table, header).sum())
    return [Candidate(0, (header,), is_unlabelled=True) for header in offered[:_MOST_OFFERED]]


def _is_unexplained(table: Table, header: str) -> bool:
    values = sampled(table, header)
    said = meanings(header.lower().replace("phase", ""), "remarks").keys()  # as in IPC Phase 3+
    is_count = len(set(values)) > 1 and values.max() > 20 and not np.any(values % 1)
    is_explained = (
        said - {"total"}
        or field_of(header)
        or measure_in(header).unit
        or "%" in header
        or meanings(header, "people").keys() - {"filler"}
        or meanings(header, "goods")
    )
    return is_count and not is_explained


def _fits(table: Table, header: str, best: Candidate) -> bool:
    measure = stated_measure(table, best.headers[0])
    if measure.unit not in HEADS or best.level > _NARROW_COUNT or best.headers[1:]:
        return False
    own, theirs = sampled(table, header), added(table, best.headers) * measure.times
    if measure.unit == "households":
        fewest, most = _PEOPLE_IN_A_HOUSEHOLD
        return bool(fewest * theirs.sum() <= own.sum() <= most * theirs.sum())
    return bool(np.mean(own <= theirs) >= 0.9 and own.sum() >= _LEAST_SHARE * theirs.sum())
