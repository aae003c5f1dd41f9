"""What the columns of a table of legs hold, and their figures in km and hours."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from gclrp.arrays import Floats, Ints
from gclrp.case.places import PLACE_FIELDS
from gclrp.readers.cells.coordinates import AXIS_FIELDS
from gclrp.readers.cells.numbers import parse_number, read_number
from gclrp.readers.cells.units import HOURS
from gclrp.readers.cells.vocabulary import by_phrase, field_of, has_word, pattern, phrases
from gclrp.readers.formats.sheet import Table
from gclrp.roads import Sites
from gclrp.roads.table import End, Legs, Role, match_ends
from gclrp.roads.travel import KM_PER_MILE
from gclrp.spelling import folded, words_of

Quantity = Literal["km", "hours"]
Columns = dict[str, list[str]]

_NINES = re.compile(r"9{3,}(\.9+)?")
_ROUND = re.compile(r"10{4,}|32767|65535|2147483647|4294967295")
_FAR_BEYOND = 3  # times the longest real leg

_MOST_LABELS = 8  # columns beside the square that are tried for its names

_SIZES: dict[str, tuple[Quantity, float]] = {
    "km": ("km", 1.0),
    "metres": ("km", 0.001),
    "miles": ("km", KM_PER_MILE),
    **{unit: ("hours", hours) for unit, hours in HOURS.items()},
}
_UNITS = {word: _SIZES[unit] for word, unit in by_phrase("distance_units").items()}
_DAYS = phrases("distances.days")
_ROLES: tuple[Role, ...] = ("depot", "customer")
_ENDS = ("distances.origin", "distances.destination")
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d))?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h[a-z]* ?(\d\d?) ?(?:m[a-z]*)?()", re.I)
_DAYS_AND_HOURS = re.compile(r"(\d+(?:[.,]\d+)?) ?([^\W\d]+),?(?: ?(\d+) ?h[a-z]*)?", re.I)
_OF_ONE_PLACE = {*PLACE_FIELDS, "households", "lat", "lon"}
_NAMES_THE_SAME = 0.9  # share of a side's places that a column must tell apart to name them


class Measure(NamedTuple):
    """Whether a column holds distances or times, and in what unit."""

    quantity: Quantity
    scale: float | None  # to km or hours; None where no unit is stated
    in_days: bool = False  # then the scale is to working days


class Side(NamedTuple):
    """The columns that describe one end of each leg."""

    names: list[str]
    position: tuple[str, str] | None  # x, y


def measure_of(header: str) -> Measure | None:
    """The distance or time that a header names, if it names one."""
    words = words_of(header)
    if has_word(header, "distances.price", "distances.not_a_leg"):
        return None
    named = next((q for q in get_args(Quantity) if has_word(header, f"distances.{q}")), None)
    days = _DAYS & {*words[-1:], *(word for word in words if len(word) > 1)}
    is_plural = any(word.endswith("s") for word in days)  # a "Day" alone is one of the week
    is_of_travel = set(words) <= phrases("distances.days", "distances.travel")
    is_time = named == "hours" or (is_plural and is_of_travel)
    if days and is_time and not _UNITS.keys() & set(words):
        return Measure("hours", 1.0, in_days=True)
    for word in reversed(words):
        is_clear = named or len(word) > 1 or word == "h"  # a lone m or s may be anything
        if word in _UNITS and is_clear and named in (None, _UNITS[word][0]):
            return Measure(*_UNITS[word])
    return Measure(named, None) if named else None


def cost_columns(table: Table) -> list[str]:
    """The columns that a GIS calls the cost, which is a length or a time; a whole before parts."""
    named = (h for h in table.headers if has_word(h, "distances.price", "distances.impedance"))
    costs = [header for header in named if holds_figures(table, header)]
    if not names_both_ends(table):  # a depot's opening cost is no leg's
        costs = [h for h in costs if len(words_of(h)) == 1 or not is_figure_of_a_place(h)]

    def rank(header: str) -> tuple[bool, float]:
        values = figures(table, header, Measure("km", None))[0]
        return not has_word(header, "distances.whole"), -values[np.isfinite(values)].sum()

    return sorted(costs, key=rank)


def is_figure_of_a_place(header: str) -> bool:
    """Whether a header is of one place, such as a capacity, whose numbers may look like ids."""
    return field_of(header) in _OF_ONE_PLACE and not has_word(header, *_ENDS)


def names_both_ends(table: Table) -> bool:
    """Whether the headers have a word for an origin and one for a destination."""
    return all(any(has_word(header, end) for header in table.headers) for end in _ENDS)


def role_of(header: str) -> Role | None:
    """Depot or customer, if a header names just one of the two."""
    roles = [role for role in _ROLES if has_word(header, f"distances.{role}")]
    return roles[0] if len(roles) == 1 else None


def holds_figures(table: Table, header: str) -> bool:
    """Whether at least half of a column's cells are numbers, times or words for no route."""
    cells = table.sample(header)
    return 2 * sum(
        bool(parse_number(c) or _hours(c) or _days(c) or says_no_route(c)) for c in cells
    ) >= len(cells)


def counts_days(table: Table, header: str, measure: Measure) -> bool:
    """Whether a column gives times in days, by its header or in any cell."""
    is_time = measure.quantity == "hours"
    return measure.in_days or (is_time and any(map(_days, set(table.column(header)))))


def figures(
    table: Table, header: str, measure: Measure, day_hours: float = 1
) -> tuple[Floats, bool]:
    """A column in km or hours (NaN for none, inf for no route), and whether it has a unit."""
    cells = table.column(header)
    if measure.in_days:
        measure = Measure("hours", day_hours)
    if table.separator != ";":
        try:  # a square table has a million plain cells
            values = np.array([cell or "nan" for cell in cells], dtype=float)
            return values * (measure.scale or 1), measure.scale is not None
        except ValueError:
            pass
    values = np.array(table.numbers(header), dtype=float)
    stated = measure.scale is not None
    for row, cell in enumerate(cells):
        written = parse_number(cell)
        own_unit = _UNITS.get(folded(written.unit)) if written else None
        if own_unit and own_unit[0] == measure.quantity:
            values[row], stated = values[row] * own_unit[1], True
        elif measure.quantity == "hours" and (hours := _hours(cell)) is not None:
            values[row], stated = hours, True
        elif measure.quantity == "hours" and (days := _days(cell)):
            values[row], stated = days[0] * day_hours + days[1], True
        else:
            values[row] = np.inf if says_no_route(cell) else values[row] * (measure.scale or 1)
    return values, stated


def _hours(cell: str) -> float | None:
    match = _CLOCK.fullmatch(cell) or _HOURS_AND_MINUTES.fullmatch(cell)
    return int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600 if match else None


def _days(cell: str) -> tuple[float, float] | None:
    """The days and hours of `2 days` or `1d 4h`."""
    match = _DAYS_AND_HOURS.fullmatch(cell)
    if not match or folded(match[2]) not in _DAYS:
        return None
    return float(match[1].replace(",", ".")), float(match[3] or 0)


def sides_of(table: Table, headers: list[str], planar: bool) -> tuple[Side, Side] | None:
    """The origin's columns and the destination's."""
    columns = {header: table.column(header) for header in headers}
    labels = [h for h in headers if _axis(h, planar) is None and any(columns[h])]
    labels = [h for h in labels if not (is_figure_of_a_place(h) and holds_figures(table, h))]
    keys = _key_columns({header: columns[header] for header in labels})
    if keys is None:
        return None
    owners = {header: _owner(header, keys, columns) for header in headers if header not in keys}

    def side(key: str) -> Side:
        mine = [header for header, owner in owners.items() if owner == key]
        x, y = (next((h for h in mine if _axis(h, planar) == axis), None) for axis in (0, 1))
        places = set(zip(columns[x], columns[y], strict=True)) if x and y else set(columns[key])
        least = _NAMES_THE_SAME * len(places)
        aliases = [h for h in mine if h in labels and len(set(columns[h])) >= least]
        return Side([key, *aliases], (x, y) if x and y else None)

    return side(keys[0]), side(keys[1])


def _key_columns(columns: Columns) -> tuple[str, str] | None:
    """By their headers; or else the first with repeats, and the first that varies within it."""
    origin, destination = (
        next((header for header in columns if has_word(header, end)), None) for end in _ENDS
    )
    others = [header for header in columns if header not in (origin, destination)]
    repeating = [header for header in others if len(set(columns[header])) < len(columns[header])]
    origin = origin or next(iter(repeating + others), None)
    if origin is None:
        return None
    others = [header for header in others if header != origin]
    free = [header for header in others if not _follows(columns[header], columns[origin])]
    destination = destination or next(iter(free + others), None)
    return (origin, destination) if destination and destination != origin else None


def _owner(header: str, keys: tuple[str, str], columns: Columns) -> str | None:
    """The key of the end that a column describes: by its header, its cells, or its position."""
    for key, end in zip(keys, _ENDS, strict=True):
        if has_word(header, end):
            return key
    followed = [key for key in keys if _follows(columns[header], columns[key])]
    order = list(columns)
    to_the_left = [key for key in followed if order.index(key) < order.index(header)]
    return max(to_the_left or followed, key=order.index, default=None)


def _follows(cells: list[str], keys: list[str]) -> bool:
    """Whether each key always comes with the same cell."""
    return len(set(zip(cells, keys, strict=True))) == len(set(keys))


def _axis(header: str, planar: bool) -> int | None:
    """0 for a column of x or longitude, and 1 for one of y or latitude."""
    names = [field_of(header), *words_of(header)]
    axes = {"x": 0, "y": 1} if planar else dict.fromkeys(phrases("words.longitude"), 0) | {"lat": 1}
    return next((axes[name] for name in names if name in axes), None)


def says_no_route(cell: str) -> bool:
    """Whether a whole cell says that a leg cannot be driven."""
    return cell == "∞" or bool(pattern("no_route").fullmatch(folded(cell)))


def of_isolated_places(legs: Legs, marked: Ints, ends: Sequence[End]) -> Ints:
    """Those `marked` legs, [n, 2] ends with NA or a dash, whose place has no figure at all."""
    place = _place_of_each(ends)
    pairs = place[np.column_stack([legs.origins, legs.destinations])]
    measured = pairs[pairs[:, 0] != pairs[:, 1]]
    return marked[~np.isin(place[marked], measured).all(axis=1)]


def stand_in(values: Floats, scales: Collection[float]) -> tuple[float, str] | None:
    """The largest figure and how it was written, if it is a 99999 or the like and no real leg."""
    finite = values[np.isfinite(values)]
    largest = finite.max(initial=0)
    others = finite[finite < largest].max(initial=0)
    is_far = others > 0 and largest > _FAR_BEYOND * others
    for written in (f"{largest / scale:.12g}" for scale in scales):
        if _NINES.fullmatch(written):
            if is_far or (len(written) > 3 and np.count_nonzero(finite == largest) > 1):
                return largest, written
        elif is_far and (_ROUND.fullmatch(written) or "e+" in written):
            return largest, written
    return None


def with_nulls_closed(legs: Legs, nulls: Ints, ends: Sequence[End]) -> tuple[Legs, int]:
    """The legs with `nulls`, [n, 2] ends, added as closed; and how many were.

    One whose leg has a figure elsewhere, in either direction, was only left blank.
    """
    place = _place_of_each(ends)

    def pairs(origins: Ints, destinations: Ints) -> Ints:
        low, high = np.sort([place[origins], place[destinations]], axis=0)
        return low * len(ends) + high

    nulls = np.unique(nulls[place[nulls[:, 0]] != place[nulls[:, 1]]], axis=0)
    nulls = nulls[~np.isin(pairs(*nulls.T), pairs(legs.origins, legs.destinations))]
    closed = Legs(*nulls.T, *np.full((2, len(nulls)), np.inf))
    return Legs._make(np.concatenate(pair) for pair in zip(legs, closed, strict=True)), len(nulls)


def _place_of_each(ends: Sequence[End]) -> Ints:
    """By end, a number that a place has both as an origin and as a destination."""
    return np.unique([end.names[0] for end in ends], return_inverse=True)[1]


def with_names_first(table: Table, sites: Sites) -> Table:
    """A square with its names first, and no row numbers or positions; any other table as it is."""
    headers = table.headers
    places = _places_among(headers, sites)
    if len(places) < 2 or not any(holds_figures(table, header) for header in places):
        return table
    if headers[0] in places and _has_no_names(table):
        rows = tuple((name, *row) for name, row in zip(headers, table.rows, strict=True))
        return _reshaped(table, ("", *headers), rows)
    beside = [header for header in headers if header not in places]
    names = _names_column(table, [*beside[:_MOST_LABELS], *beside[-1:]], sites)
    if names is None:
        return table
    corner = next((h for h in (names, headers[0]) if h in beside and measure_of(h)), names)
    places |= set(table.column(names))
    others = [header for header in headers if header != names]
    aliases = [h for h in others[:1] if h not in places and _is_label(table, h)]
    first = min(headers.index(header) for header in others if header in places)
    start = headers.index(names) if headers.index(names) < first else -1
    columns = [
        header
        for at, header in enumerate(headers)
        if header != names and (header in places or (at > start and _may_be_a_place(table, header)))
    ]
    kept = [names, *aliases, *columns]
    if tuple(kept) == headers:
        return table
    order = [headers.index(header) for header in kept]
    rows = tuple(tuple(row[at] for at in order) for row in table.rows)
    return _reshaped(table, (corner, *kept[1:]), rows)


def _reshaped(table: Table, headers: tuple[str, ...], rows: tuple[tuple[str, ...], ...]) -> Table:
    return replace(table, headers=headers, tags=("",) * len(headers), rows=rows)


def _places_among(texts: Iterable[str], sites: Sites) -> set[str]:
    names = list(dict.fromkeys(filter(None, texts)))
    matches = match_ends([End(names=(name,), is_origin=True) for name in names], sites)
    return {name for name, match in zip(names, matches, strict=True) if match}


def _has_no_names(table: Table) -> bool:
    """Its rows are then in the order of its columns, as the empty diagonal shows."""
    is_square = len(table.rows) == len(table.headers)
    return (
        is_square
        and holds_figures(table, table.headers[0])
        and not any(read_number(row[at]) for at, row in enumerate(table.rows))
    )


def _names_column(table: Table, headers: Sequence[str], sites: Sites) -> str | None:
    """The first that names most places. Row numbers may pass for ids, so they come last."""

    def score(header: str) -> tuple[bool, int]:
        cells = table.sample(header)
        known = _places_among(cells, sites) | (set(cells) & set(table.headers))
        is_id = has_word(header, "words.code") or set(cells) <= set(table.headers)
        if is_id or not holds_figures(table, header):
            return bool(known), len(known)
        return False, len(known) if header == table.headers[0] else 0  # distances may look like ids

    best = max(headers, key=score, default=None)
    return best if best is not None and score(best)[1] else None


def _is_label(table: Table, header: str) -> bool:
    cells = table.column(header)
    return not holds_figures(table, header) and len(set(cells)) == len(cells)


def _may_be_a_place(table: Table, header: str) -> bool:
    """One that is not in the case, and will be listed as such."""
    return field_of(header) not in AXIS_FIELDS and holds_figures(table, header)
