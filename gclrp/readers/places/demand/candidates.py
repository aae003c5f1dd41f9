"""The ways to take a demand from a table, ranked."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.units import HEADS, KG, LITRES, measure_in
from gclrp.readers.cells.vocabulary import (
    field_of,
    is_just,
    is_whole,
    meaning_of,
    meanings,
    pattern,
    words_besides,
)
from gclrp.readers.formats.sheet import Table, joined
from gclrp.readers.places.demand.counts import (
    Candidate,
    added,
    agree,
    in_kg,
    said_of,
    sampled,
    stated_measure,
    subject_of,
)
from gclrp.readers.places.demand.goods import (
    amount_candidates,
    is_amount,
    is_scenario,
    own_name,
    own_names,
    says_demand,
)
from gclrp.readers.places.demand.people import people_candidates
from gclrp.readers.places.rows import SCENARIO_PREFIX
from gclrp.spelling import words_of

_OTHER_FIELDS = (
    "capacity",
    "stock",
    "opening_cost",
    "service_hours",
    "priority",
    "elevation",
    "vehicles",
)
_FLAG_ROWS = 10
_SPREAD_SIGN = re.compile(r"±|\+/-|(?<!\w)\N{GREEK SMALL LETTER SIGMA}(?!\w)")
_PLAIN_HEADS = ("people.individuals", "columns.households", "people.filler", "remarks.total")

_MOST_OFFERED = 3
_MOST_COLUMNS = 100  # among more, some would fit by chance
_NARROW_COUNT = 2.25  # above this level, a count is already of those to plan for
_PEOPLE_IN_A_HOUSEHOLD = (2, 12)
_LEAST_SHARE = 0.005  # of a population, for a count of those in need


def demand_candidates(table: Table, headers: Sequence[str]) -> list[Candidate]:
    """The ways to take a demand from these columns, the likeliest first."""
    figures = [header for header in headers if _is_figure(table, header)]
    heads = [header for header in figures if _counts_heads(table, header)]
    amounts = [h for h in figures if h not in heads and is_amount(table, h) and not _is_other(h)]
    found = [*amount_candidates(table, amounts), *people_candidates(table, heads)]
    found.sort(key=lambda c: (_is_unseen(table, c), -c.level))
    others = [header for header in headers if header not in (*heads, *amounts)]
    return [*found, *_unlabelled_counts(table, [h for h in others if _is_numeric(table, h)], found)]


def people_column(table: Table, headers: Iterable[str]) -> str:
    """The likeliest count of people, beside a demand in tonnes."""
    heads = [h for h in headers if _counts_heads(table, h) and _is_figure(table, h)]
    wholes = (c for c in people_candidates(table, heads) if c.level >= 1)
    return next((joined(candidate.headers) for candidate in wholes), "")


def as_columns(table: Table, candidate: Candidate, others: list[Candidate]) -> dict[str, str]:
    """The fields that a candidate fills."""
    if not candidate.as_scenarios:
        return {"demand": joined(candidate.headers)}
    usual = (c.headers[0] for c in others if len(c.headers) == 1 and not own_name(c.headers[0]))
    return scenario_columns(candidate.headers) | {"demand": next(usual, "")}


def scenario_columns(headers: Iterable[str]) -> dict[str, str]:
    """By field, such as `demand:flood`, these headers as a scenario each."""
    return {SCENARIO_PREFIX + name: header for header, name in own_names(list(headers)).items()}


def say_the_same(table: Table, one: Candidate, other: Candidate) -> bool:
    """Whether two ways give the same figures, as a total and its parts do."""
    units = {stated_measure(table, header) for header in (*one.headers, *other.headers)}
    if one.as_scenarios != other.as_scenarios:
        return False
    if len(units) > 1 and all(measure.unit in KG for measure in units):
        return agree(in_kg(table, one.headers), in_kg(table, other.headers), share=1)
    is_alike = len(units) == 1 or one.is_unlabelled
    return is_alike and agree(added(table, one.headers), added(table, other.headers), share=1)


def numeric_headers(table: Table) -> list[str]:
    """The headers of the columns that mostly hold numbers."""
    return [header for header in table.headers if _is_numeric(table, header)]


def _is_numeric(table: Table, header: str) -> bool:
    def find() -> bool:
        cells = [cell for cell in table.sample(header) if not meanings(cell, "blanks")]
        figures = [cell for cell in cells if any(map(str.isalnum, cell))]
        return 2 * sum(bool(parse_number(cell)) for cell in figures) >= max(1, len(figures))

    return table.kept(("numeric", header), find)


def _is_figure(table: Table, header: str) -> bool:
    """Not a share, a price or a tick, whatever it is a share of."""
    is_plain = is_just(header, "demand") and "/" not in header
    words = header if is_plain else f"{header} {table.tag(header)}".replace("/", " per ")
    if "typical" in said_of(header) and _is_mean_of_a_demand(table, header):
        words = " ".join(words_besides(words, "figures.typical"))
    is_no_count = "%" in header or "not_a_count" in meanings(words, "remarks")
    if is_no_count or _is_spread(header) or _is_weight_of_one(header):
        return False
    if is_plain:
        return _is_numeric(table, header) or header.lower().startswith("demand")
    if not _is_numeric(table, header):
        return False
    values = sampled(table, header)
    is_share = _counts_heads(table, header) and 0 < values.max() < 1
    is_national = len(set(values)) == 1 < len(values) and pattern("national").search(header)
    return (
        not _is_tick(table, header)
        and not is_national
        and not (is_share and stated_measure(table, header).times == 1)
    )


def _is_spread(header: str) -> bool:
    return "spread" in said_of(header) or bool(_SPREAD_SIGN.search(header))


def _is_mean_of_a_demand(table: Table, header: str) -> bool:
    """`Mean demand` and `Average rice (t)` are, as is any mean with a spread. `Mean age` is not."""
    subject = subject_of(header)
    spreads = filter(_is_spread, table.headers)
    if subject in table.kept("with a spread", lambda: set(map(subject_of, spreads))):
        return True
    return is_amount(table, header) and not words_besides(" ".join(subject), "goods")


def _is_weight_of_one(header: str) -> bool:
    """Such as `kg per box`."""
    per = pattern("per").search(header)
    return bool(per and meaning_of(per[1], "units") in ("item", "pallet", "measure"))


def _is_tick(table: Table, header: str) -> bool:
    """Ones and zeros say yes and no, unless the header says what they are ones of."""
    values, unit = sampled(table, header), measure_in(header).unit
    if not set(values) <= {0, 1} or (len(values) < _FLAG_ROWS and "/" not in header):
        return False
    if unit in (*KG, *LITRES) or is_scenario(header):
        return False
    if unit in HEADS:  # `IDPs present` is a tick, even where all have it
        is_count = not words_besides(header, *_PLAIN_HEADS)
    else:
        amounts = (w for w in words_of(header) if says_demand(w) and "asked" not in said_of(w))
        is_count = "/" not in header and bool(unit or any(amounts))
    return not (is_count and values.all())


def _counts_heads(table: Table, header: str) -> bool:
    return stated_measure(table, header).unit in HEADS


def _is_other(header: str) -> bool:
    scores = meanings(header)
    is_weight = "weight" in scores and field_of(header) != "demand"
    return not is_whole(scores.get("demand", 0)) and (
        is_weight or any(field in scores for field in _OTHER_FIELDS)
    )


def _is_unseen(table: Table, candidate: Candidate) -> bool:
    """A column that is hidden, or has nothing in it, is the last resort."""
    hidden = table.marks.hidden_columns
    at = table.headers.index(candidate.headers[0])
    is_empty = not any(table.sample(header) for header in candidate.headers)
    return is_empty or any(at in columns for columns in hidden)


def _unlabelled_counts(table: Table, headers: list[str], known: list[Candidate]) -> list[Candidate]:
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
