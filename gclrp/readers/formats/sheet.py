"""A grid of cells in; a `Table` out, with ways to name its columns and to list those unused."""

import re
import unicodedata
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

from gclrp.errors import InputError
from gclrp.readers.cells.coordinates import stated_epsg
from gclrp.readers.cells.numbers import DecimalMark, TypedNumber, Written, parse_number, proven_mark
from gclrp.readers.cells.vocabulary import field_of, pattern
from gclrp.readers.formats.header import FRACTION, HEADER_DEPTH, Row, filled, find_heading
from gclrp.readers.formats.limits import check_cells, check_columns
from gclrp.readers.formats.marks import Marks
from gclrp.spelling import folded
from gclrp.words import Note, listed, quoted

Found = TypeVar("Found")

USUAL_COLUMNS = (
    "capacity",
    "opening_cost",
    "failure_probability",
    "status",
    "vehicles",
    "demand",
    "service_hours",
    "elevation",
    "holding_cost",
    "expansion_fixed",
    "expansion_unit",
)
"""A clean table of places always has these, in this order, and any other only if a row does."""


UNUSED_COLUMNS = "unused columns"
"""The kind of the note that lists them."""

_SAMPLE_ROWS = 200
_MOST_FOOTNOTES = 6
_MOST_NAMED = 40
_BEFORE_SHEET = ", sheet "
_NOISE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff\ud800-\udfff]")


@dataclass(frozen=True)
class Table:
    """A sheet, a layer or a CSV file, as headers and rows of text."""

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
    header_rows: tuple[Row, ...] = ()  # as the file has them
    caption: str = ""  # the titles above and the footnotes below, which may give the unit
    marks: Marks = Marks()  # noqa: RUF009
    is_hidden: bool = False
    is_part_of_list: bool | None = None  # with the file's other tables, if its format tells

    @property
    def title(self) -> str:
        """The file's name, and the sheet's if it has one."""
        return f"{self.file}{_BEFORE_SHEET}{quoted(self.sheet)}" if self.sheet else self.file

    @staticmethod
    def sheet_in(title: str) -> str:
        """The quoted sheet of a `title`, or "". A saved row keeps its title as one text."""
        return title.partition(_BEFORE_SHEET)[2]

    def where(self, index: int) -> str:
        """A row as a message names it, by its index."""
        return f"{self.title}, row {self.row_numbers[index]}"

    def kept(self, key: Hashable, find: Callable[[], Found]) -> Found:
        """What `find` gives, worked out once: each rival way to read a table asks for the same."""
        if key not in self._found:
            self._found[key] = find()
        return self._found[key]

    @cached_property
    def _found(self) -> dict[Hashable, Any]:
        return {}

    def column(self, header: str) -> list[str]:
        at = self.headers.index(header)
        return [row[at] for row in self.rows]

    def cell(self, index: int, header: str) -> str:
        return self.rows[index][self.headers.index(header)]

    def tag(self, header: str) -> str:
        return self.tags[self.headers.index(header)]

    def parsed(self, header: str) -> list[Written | None]:
        return self.kept(("parsed", header), lambda: list(map(parse_number, self.column(header))))

    def sample(self, header: str) -> list[str]:
        """Filled cells from all along a column, enough to tell what it holds."""

        def find() -> list[str]:
            filled = list(filter(None, self.column(header)))
            return filled[:: len(filled) // _SAMPLE_ROWS + 1]

        return self.kept(("sample", header), find)

    @cached_property
    def sample_rows(self) -> tuple[Row, ...]:
        return self.rows[:: len(self.rows) // _SAMPLE_ROWS + 1]

    def doubtful(self, header: str) -> str | None:
        """A cell such as 1,234, where nothing else in its column tells how to read it."""

        def find() -> str | None:
            pairs = zip(self.column(header), self.parsed(header), strict=True)
            return next((cell for cell, written in pairs if written and written.is_ambiguous), None)

        return None if self._proven(header) else self.kept(("doubtful", header), find)

    def _proven(self, header: str) -> DecimalMark | None:
        return self.kept(("mark", header), lambda: proven_mark(self.parsed(header)))

    def decimal_mark(self, header: str) -> DecimalMark | None:
        """By the column's own cells, or else by the habit of the file."""
        if example := self.doubtful(header):
            # Sheets from decimal-comma countries often hold coordinates pasted with points.
            if "," in example and self.separator == ";" and self._habit == ".":
                return None
            is_plain = "." in example and self.separator != ";"
            return self._habit or ("." if is_plain else None)
        return self._proven(header) or "."

    def numbers(self, header: str, decimal: DecimalMark | None = None) -> list[float | None]:
        """A column's numbers, with None for a cell that holds none."""
        mark = decimal or self.decimal_mark(header)
        if mark is None:
            raise InputError(
                f"{self.title}: {quoted(self.doubtful(header) or '')} in column {quoted(header)} "
                "could be a decimal or thousands. Save the column without thousands separators."
            )
        return [written.value(mark) if written else None for written in self.parsed(header)]

    @cached_property
    def _habit(self) -> DecimalMark | None:
        marks: set[DecimalMark | None] = set()
        for header in self.headers:
            cells = [cell for cell in self.sample(header) if not isinstance(cell, TypedNumber)]
            if field_of(header) in ("lat", "lon"):  # degrees never run to thousands
                marks |= {"," if "," in c else "." for c in cells if FRACTION.fullmatch(c)}
            else:
                marks.add(proven_mark(map(parse_number, cells)))
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None


def tidy(cell: str) -> str:
    """A cell on one line, with no control characters and no space around it."""
    if isinstance(cell, TypedNumber) or (cell.isascii() and (cell.isalnum() or not cell)):
        return cell
    if cell.startswith('="') and cell.endswith('"'):  # how exports keep an id's zeros from Excel
        cell = cell[2:-1]
    return unicodedata.normalize("NFC", " ".join(_NOISE.sub("", cell).split()))


def find_table(
    grid: Iterable[Sequence[str]],
    file_name: str,
    *,
    sheet: str = "",
    separator: str = "",
    marks: Marks | None = None,
) -> Table | None:
    """The table under any titles, without blank rows, rules of dashes and repeats of its header."""
    tidied = enumerate((tuple(map(tidy, cells)) for cells in grid), start=1)
    numbered = [(number, row) for number, row in tidied if "".join(row).strip("-=")]
    if not numbered:
        return None
    width = max(_length(row) for _, row in numbered)
    check_columns(width, file_name)
    check_cells(width * len(numbered), file_name)
    numbers, rows = [number for number, _ in numbered], [_fitted(row, width) for _, row in numbered]
    marks = marks or Marks()
    spans = marks.spans(numbers[:HEADER_DEPTH])
    headers, tags, first, end = find_heading(rows[:HEADER_DEPTH], spans)
    heading = set(rows[first:end])
    body = [at for at in range(end, len(rows)) if rows[at] not in heading]
    headed = max((len(row) for _, row in numbered[first:end]), default=width)
    kept, kept_numbers = [rows[at] for at in body], tuple(numbers[at] for at in body)
    return Table(
        file=file_name,
        sheet=sheet,
        headers=distinct_headers(headers),
        tags=tags,
        rows=tuple(marks.filled(kept, kept_numbers)),
        row_numbers=kept_numbers,
        separator=separator,
        overlong=frozenset(numbers[at] for at in body if any(rows[at][headed:])),
        epsg=stated_epsg(" ".join(cell for row in rows[:end] for cell in row)),
        header_rows=tuple(rows[first:end]),
        caption=" ".join(
            cell for row in (*rows[:first], *_footnotes(kept)) for cell in row if cell
        ),
        marks=marks,
    )


def distinct_headers(headers: Sequence[str]) -> Row:
    """The headers, with one made up for an empty one and a number after a repeated one."""
    distinct: dict[str, None] = {}
    for number, header in enumerate(headers, start=1):
        name = str(header) or made_up_header(number)
        while name in distinct:
            name += f" ({number})"
        distinct[name] = None
    return tuple(distinct)


def unused_headers(table: Table, used: Collection[str]) -> list[str]:
    """The headers of the other columns that have anything in them."""
    return [header for header in table.headers if header not in used and table.sample(header)]


def unused_note(headers: Iterable[str], detail: str = "") -> list[str]:
    """A note that lists these headers, or none if there are none. `detail` follows its start."""
    names = listed((quoted(header, 40) for header in headers), _MOST_NAMED)
    return [Note(f"Columns not used{detail}: {names}.", UNUSED_COLUMNS)] if names else []


def joined(names: Iterable[str]) -> str:
    """Several headers, sheets or states as one text, which `named_in` takes apart again."""
    return " + ".join(names)


def named_in(text: str, find: Callable[[str], str | None]) -> tuple[str, ...] | None:
    """The names that `text` joins, which may hold a plus of their own. None if one is unknown."""
    pieces = text.split("+")
    rest: dict[int, tuple[str, ...]] = {len(pieces): ()}
    for start in reversed(range(len(pieces))):
        for end in sorted(rest, reverse=True):
            if (start == 0 or end - start < 8) and (
                name := find("+".join(pieces[start:end]).strip())
            ):
                rest[start] = (name, *rest[end])
                break
    return tuple(dict.fromkeys(rest[0])) if 0 in rest else None


def headers_in(table: Table, text: str) -> tuple[str, ...] | None:
    """The columns that a planner means, which may be several with a plus between them."""
    find = partial(_header_in, table)
    return table.kept(("headers in", text), lambda: named_in(text, find)) if text else ()


def made_up_header(number: int) -> str:
    """The header of a column that has none, by its number from 1."""
    return f"Column {number}"


def is_made_up_header(header: str) -> bool:
    """Whether it is one that `made_up_header` gives."""
    return bool(re.fullmatch(r"Column \d+", header))


def _footnotes(rows: list[Row]) -> list[Row]:
    return [
        row
        for row in rows[-_MOST_FOOTNOTES:]
        if filled(row) == 1 and pattern("footnote").match("".join(row))
    ]


def _length(row: Row) -> int:
    return next((at for at in range(len(row), 0, -1) if row[at - 1]), 0)


def _fitted(row: Row, width: int) -> Row:
    return row[:width] + ("",) * (width - len(row))


def _header_in(table: Table, wanted: str) -> str | None:
    """As written, in other case or accents, by HXL tag, or by one row of a tall header."""
    if wanted in table.headers or not (key := folded(wanted)):
        return wanted if wanted in table.headers else None
    pairs = zip(table.headers, table.tags, strict=True)
    same = [header for header, tag in pairs if key in (folded(header), folded(tag))]
    rows = (zip(table.headers, row, strict=True) for row in table.header_rows[::-1])
    within = (header for row in rows for header, cell in row if folded(cell) == key)
    return same[0] if same else next(within, None)
