"""A sheet of cells with its header found."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import stated_epsg
from gclrp.readers.cells.numbers import DecimalMark, TypedNumber, parse_number, proven_mark
from gclrp.readers.cells.vocabulary import field_of, is_whole, meanings
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.limits import check_cells

Row = tuple[str, ...]

FINE_DECIMAL = re.compile(r"-?\d{1,3}[.,]\d{3,}")
"""As degrees are written."""

_HEADER_DEPTH = 40
_SAMPLE_ROWS = 200
_HXL_TAG = re.compile(r"#[a-z]\w*(\s*\+\s*\w+)*", re.I)
_FRACTION = re.compile(r"-?\d+[.,]\d+")
_NOISE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")


@dataclass(frozen=True)
class Table:
    file: str
    sheet: str
    headers: Row  # no two alike
    tags: Row  # HXL, or "", for each column
    rows: tuple[Row, ...]  # as wide as the headers
    row_numbers: tuple[int, ...]  # as a spreadsheet shows them
    notes: tuple[str, ...] = ()
    separator: str = ""
    epsg: int | None = None  # as the file states it
    planar: bool = False  # where the format knows no other positions
    overlong: frozenset[int] = frozenset()  # numbers of rows whose cells may have slipped sideways

    @property
    def title(self) -> str:
        return f"{self.file}, sheet {quoted(self.sheet)}" if self.sheet else self.file

    def where(self, index: int) -> str:
        return f"{self.title}, row {self.row_numbers[index]}"

    def column(self, header: str) -> list[str]:
        at = self.headers.index(header)
        return [row[at] for row in self.rows]

    def sample(self, header: str) -> list[str]:
        """Filled cells from all along a column, enough to tell what it holds."""
        filled = [cell for cell in self.column(header) if cell]
        return filled[:: len(filled) // _SAMPLE_ROWS + 1]

    def doubtful(self, header: str) -> str | None:
        """A cell such as 1,234, where nothing else in its column tells how to read it."""
        cells = self.column(header)
        either = (c for c in cells if (written := parse_number(c)) and written.is_ambiguous)
        example = next(either, None)
        return example if example and not proven_mark(cells) else None

    def decimal_mark(self, header: str) -> DecimalMark | None:
        """By the column's own cells, or else by the habit of the file."""
        if example := self.doubtful(header):
            # Sheets from decimal-comma countries often hold coordinates pasted with points.
            if "," in example and self.separator == ";" and self._habit == ".":
                return None
            is_plain = "." in example and self.separator != ";"
            return self._habit or ("." if is_plain else None)
        return proven_mark(self.column(header)) or "."

    def numbers(self, header: str, decimal: DecimalMark | None = None) -> list[float | None]:
        """None for a cell that holds no number."""
        mark = decimal or self.decimal_mark(header)
        if mark is None:
            raise InputError(
                f"{self.title}: {quoted(self.doubtful(header) or '')} in column {quoted(header)} "
                "could be a decimal or thousands. Save the column without thousands separators."
            )
        cells = map(parse_number, self.column(header))
        return [written.value(mark) if written else None for written in cells]

    @cached_property
    def _habit(self) -> DecimalMark | None:
        marks: set[DecimalMark | None] = set()
        for header in self.headers:
            cells = [cell for cell in self.sample(header) if not isinstance(cell, TypedNumber)]
            if field_of(header) in ("lat", "lon"):  # degrees never run to thousands
                marks |= {"," if "," in c else "." for c in cells if _FRACTION.fullmatch(c)}
            else:
                marks.add(proven_mark(cells))
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None


def tidy(cell: str) -> str:
    """On one line, with no control characters and no space around it."""
    if isinstance(cell, TypedNumber):
        return cell
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep an id's zeros from Excel
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", " ".join(_NOISE.sub("", cell).split()))


def find_table(
    grid: Iterable[Sequence[str]], file_name: str, *, sheet: str = "", separator: str = ""
) -> Table | None:
    """The table under any titles, without blank rows, rules of dashes and repeats of its header."""
    tidied = enumerate((tuple(map(tidy, cells)) for cells in grid), start=1)
    numbered = [(number, row) for number, row in tidied if "".join(row).strip("-=")]
    if not numbered:
        return None
    width = max(_length(row) for _, row in numbered)
    check_cells(width * len(numbered), file_name)
    rows = [_fitted(row, width) for _, row in numbered]
    headers, tags, start = _heading(rows[:_HEADER_DEPTH])
    body = [at for at in range(start, len(rows)) if start == 0 or rows[at] != rows[start - 1]]
    headed = max((len(row) for _, row in numbered[:start][-2:]), default=width)
    return Table(
        file=file_name,
        sheet=sheet,
        headers=distinct_headers(headers),
        tags=tags,
        rows=tuple(rows[at] for at in body),
        row_numbers=tuple(numbered[at][0] for at in body),
        separator=separator,
        overlong=frozenset(numbered[at][0] for at in body if _length(rows[at]) > headed),
        epsg=stated_epsg(" ".join(cell for row in rows[:start] for cell in row)),
    )


def distinct_headers(headers: Sequence[str]) -> Row:
    distinct: dict[str, None] = {}
    for number, header in enumerate(headers, start=1):
        name = str(header) or f"Column {number}"
        while name in distinct:
            name += f" ({number})"
        distinct[name] = None
    return tuple(distinct)


def _length(row: Row) -> int:
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


def _fitted(row: Row, width: int) -> Row:
    return row[:width] + ("",) * (width - len(row))


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _is_tag_row(row: Row) -> bool:
    return sum(bool(_HXL_TAG.fullmatch(cell)) for cell in row) > max(1, _filled(row) / 2)


def _heading(rows: list[Row]) -> tuple[Row, Row, int]:
    """The headers, the HXL tags, and the index of the first row of data."""
    blank = ("",) * len(rows[0])
    for at, row in enumerate(rows):
        if _is_tag_row(row):
            above = _row_above(rows, at)
            return tuple(a or tag for a, tag in zip(above, row, strict=True)), row, at + 1
    at = _header_index(rows)
    if _is_data(rows[at], rows[at + 1 :]):
        # A short row above may be a place with little filled in; only a lone cell is a title.
        return blank, blank, next((up for up in range(at) if _filled(rows[up]) > 1), at)
    # A header merged over two rows leaves its lower cell empty.
    headers = tuple(h or a for h, a in zip(rows[at], _row_above(rows, at), strict=True))
    if at + 2 < len(rows) and _is_unit_row(rows[at + 1]):
        units = zip(headers, (cell.strip("()[]") for cell in rows[at + 1]), strict=True)
        return tuple(f"{h} ({unit})" if _is_unit(unit) else h for h, unit in units), blank, at + 2
    return headers, blank, at + 1


def _is_data(row: Row, below: list[Row]) -> bool:
    """Whether a file has no header: its first row has a position, or a gap where others have."""
    if sum(bool(_FRACTION.fullmatch(cell)) for cell in row) >= 2:
        return True
    if any(is_whole(score) for cell in row for score in meanings(cell).values()):
        return False
    with_degrees = {at for r in below for at, cell in enumerate(r) if FINE_DECIMAL.fullmatch(cell)}
    return len(with_degrees) >= 2 and not any(row[at] for at in with_degrees)


def _row_above(rows: list[Row], at: int) -> Row:
    """Blank if there is none, or it is only a title."""
    return rows[at - 1] if at and _filled(rows[at - 1]) > 1 else ("",) * len(rows[at])


def _is_unit(cell: str) -> bool:
    scores = (*meanings(cell, "units").values(), *meanings(cell, "durations").values())
    return cell in ("%", "°") or any(map(is_whole, scores))


def _is_unit_row(row: Row) -> bool:
    is_bracketed = all(cell[0] in "([" for cell in row if cell)
    return not any(map(parse_number, row)) and (
        is_bracketed or 2 * sum(map(_is_unit, row)) >= _filled(row)
    )


def _header_index(rows: list[Row]) -> int:
    """The row of words that names the most fields; failing that, the first of full width."""
    widest = max(map(_filled, rows))
    first_wide = next(at for at, row in enumerate(rows) if _filled(row) >= 0.6 * widest)
    best, most = first_wide, 1
    for at, row in enumerate(rows):
        if at > first_wide and any(map(parse_number, row)):
            break
        fields = {field_of(cell) for cell in row} - {None}
        named = len(fields) + 3 * ({"lat", "lon"} <= fields)  # under a merged "Position", say
        if named > most and not any(map(_FRACTION.fullmatch, row)):
            best, most = at, named
    return best
