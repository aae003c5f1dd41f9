"""Where a sheet's header is: under any titles, on one row or several, with its tags and units."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gclrp.readers.cells.coordinates import AXIS_FIELDS
from gclrp.readers.cells.numbers import parse_number
from gclrp.readers.cells.vocabulary import field_of, is_whole, meaning_of, meanings

Row = tuple[str, ...]
Spans = Mapping[int, Sequence[range]]
"""By row, the columns of each cell that is merged sideways."""

FINE_DECIMAL = re.compile(r"-?\d{1,3}[.,]\d{3,}")
"""As degrees are written."""
FRACTION = re.compile(r"-?\d+[.,]\d+")
HEADER_DEPTH = 40

_MOST_HEADER_ROWS = 4
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+\s*\w+)*", re.I)
_YEAR_OR_AGE = re.compile(r"(19|20)\d\d|[<>] ?\d\d?\D*|\d\d? ?\+\D*")
_TIME = re.compile(r"\d\d?:\d\d(:00)?( ?[ap]m)?", re.I)
_NO_AMOUNTS = (*AXIS_FIELDS, "id", "elevation")


class Heading(NamedTuple):
    """A sheet's headers and HXL tags, and the rows that they take up."""

    headers: Row
    tags: Row
    first: int  # the index of its first row
    end: int  # the index of the first row of data


def find_heading(rows: list[Row], spans: Spans) -> Heading:
    """The heading among a sheet's first rows."""
    blank = ("",) * len(rows[0])
    tagged = next((at for at, row in enumerate(rows) if _is_tag_row(row)), None)
    if tagged is not None:
        tags, top = rows[tagged], tagged
        if tagged and filled(rows[tagged - 1]) > 1:
            top = _first_row(rows, tagged - 1, rows[tagged + 1 :])
        labels = _joined(rows, range(top, tagged), rows[tagged + 1 :], spans)
        headers = tuple(label or tag for label, tag in zip(labels, tags, strict=True))
        return Heading(headers, tags, top, tagged + 1)
    at = _header_index(rows)
    if _is_data(rows[at], rows[at + 1 :]):
        # A short row above may be a place with little filled in; only a lone cell is a title.
        start = next((up for up in range(at) if filled(rows[up]) > 1), at)
        return Heading(blank, blank, start, start)
    end = at + 1
    while end - at < _MOST_HEADER_ROWS and _continues(rows[end - 1], rows[end:]):
        end += 1
    top = _first_row(rows, at, rows[end:])
    headers = _joined(rows, range(top, end), rows[end:], spans)
    if end + 1 < len(rows) and _is_unit_row(rows[end], headers):
        units = zip(headers, (cell.strip("()[]") for cell in rows[end]), strict=True)
        headers, end = (
            tuple(f"{h} ({u})" if _is_unit(u) and u != h else h for h, u in units),
            end + 1,
        )
    return Heading(headers, blank, top, end + _numbers_the_columns(rows[end:]))


def filled(row: Row) -> int:
    """How many of a row's cells have anything in them."""
    return len(row) - row.count("")


def _is_tag_row(row: Row) -> bool:
    return sum(bool(_HXL_TAG.fullmatch(cell)) for cell in row) > max(1, filled(row) / 2)


def _numbers_the_columns(below: list[Row]) -> bool:
    """Official forms put (1), (2), (3) under the header."""
    cells = [cell.strip("()[]") for cell in below[0] if cell] if below[1:] else []
    return (
        len(cells) > 3
        and cells == [str(n + 1) for n in range(len(cells))]
        and (not all(map(parse_number, filter(None, below[1]))))
    )


def _header_index(rows: list[Row]) -> int:
    """The row of words that names the most fields; failing that, the first of full width."""
    widest = max(map(filled, rows))
    first_wide = next(at for at, row in enumerate(rows) if filled(row) >= 0.6 * widest)
    best, most = first_wide, 1
    for at, row in enumerate(rows):
        if at > first_wide and any(map(parse_number, row)):
            break
        fields = {field_of(cell) for cell in row} - {None}
        named = len(fields) + 3 * ({"lat", "lon"} <= fields)  # under a merged "Position", say
        if named > most and not any(map(FRACTION.fullmatch, row)):
            best, most = at, named
    return best


def _is_data(row: Row, below: list[Row]) -> bool:
    """Whether a file has no header: its first row has a position, or a gap where others have."""
    if sum(bool(FRACTION.fullmatch(cell)) for cell in row) >= 2:
        return True
    if any(is_whole(score) for cell in row for score in meanings(cell).values()):
        return False
    with_degrees = {at for r in below for at, cell in enumerate(r) if FINE_DECIMAL.fullmatch(cell)}
    return len(with_degrees) >= 2 and not any(row[at] for at in with_degrees)


def _is_label(cell: str) -> bool:
    return not (parse_number(cell) or _TIME.fullmatch(cell)) or bool(_YEAR_OR_AGE.fullmatch(cell))


def _holds_numbers(body: list[Row], column: int) -> bool:
    cells = [row[column] for row in body if row[column]]
    return 2 * sum(bool(parse_number(c) or _TIME.fullmatch(c)) for c in cells) > len(cells)


def _continues(upper: Row, below: list[Row]) -> bool:
    """Whether the next row names the columns that share one cell of this row."""
    if len(below) < 2 or not all(map(_is_label, below[0])):
        return False
    own = [at for at, cell in enumerate(below[0]) if cell and cell != upper[at]]
    over_numbers = [at for at in own if _holds_numbers(below[1:], at)]
    if len(over_numbers) < 2 or any(meaning_of(below[0][at], "blanks") for at in over_numbers):
        return False
    if any(parse_number(below[0][at]) for at in own) and own != over_numbers:
        return False  # a place whose figures only look like years
    return any(not upper[at] or (at and upper[at] == upper[at - 1]) for at in over_numbers)


def _first_row(rows: list[Row], at: int, body: list[Row]) -> int:
    """The rows above are part of the header, up to a title: a lone cell over no figures."""
    top = at
    while top and at - top < _MOST_HEADER_ROWS - 1:
        cells = [column for column, cell in enumerate(rows[top - 1]) if cell]
        is_title = len(cells) == 1 and not (cells[0] > 1 and _holds_numbers(body, cells[0]))
        if is_title or (top < at and not _continues(rows[top - 1], [rows[top], *body])):
            break
        top -= 1
    return top


def _joined(rows: list[Row], header: range, body: list[Row], spans: Spans) -> Row:
    """A column's lowest label. One of figures also takes what the labels above say of it."""
    if len(header) < 2:
        return rows[header[0]] if header else ("",) * len(rows[0])
    spread = [rows[header[-1]]]
    for at in header[-2::-1]:
        spread.insert(0, _spread(rows[at], spread[0], spans[at]))
    lowest = [
        next((rows[at][c] for at in header[::-1] if rows[at][c]), "") for c in range(len(rows[0]))
    ]
    repeated = {label for label in lowest if lowest.count(label) > 1}
    joined = []
    for column, label in enumerate(lowest):
        above = [row[column] for row in spread if row[column] not in ("", label)]
        if not (label and above and _holds_numbers(body, column)) or field_of(label) in _NO_AMOUNTS:
            above = []
        elif label not in repeated and _says_an_amount(label) and not _is_unit(label):
            above = list(filter(_says_an_amount, above))
        elif label not in repeated and (
            (field_of(label) and not _is_unit(label))
            or any(_TIME.fullmatch(row[column]) for row in body)
        ):
            above = []
        joined.append(" ".join(dict.fromkeys([*above, label])))
    return tuple(joined)


def _spread(upper: Row, lower: Row, merged: Sequence[range]) -> Row:
    """A label covers the cells merged with it, or, where none are, the empty ones to its right."""
    cells = list(upper)
    for span in merged:
        for column in range(span.start, min(span.stop, len(cells))):
            cells[column] = upper[span.start]
    if not merged:
        for column in range(1, len(cells)):
            if not cells[column] and lower[column] and lower[column - 1]:
                cells[column] = cells[column - 1]
    return tuple(cells)


def _says_an_amount(label: str) -> bool:
    return field_of(label) in ("people", "households", "demand", "scenario") or any(
        meanings(label, section) for section in ("units", "people", "goods", "scales", "remarks")
    )


def _is_unit(cell: str) -> bool:
    scores = (meanings(cell, section).values() for section in ("units", "durations", "scales"))
    return cell in ("%", "°") or any(is_whole(score) for found in scores for score in found)


def _is_unit_row(row: Row, headers: Row) -> bool:
    own = [
        cell
        for cell, header in zip(row, headers, strict=True)
        if cell.strip("-") and cell != header
    ]
    is_bracketed = all(cell[0] in "([" for cell in own)
    return not any(map(parse_number, own)) and (
        is_bracketed or 2 * sum(map(_is_unit, own)) >= len(own)
    )
