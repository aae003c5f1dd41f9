"""CSV and TSV, whatever the separator and the line end."""

import csv
import io
import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from gclrp.errors import InputError
from gclrp.readers.cells.vocabulary import field_of
from gclrp.readers.formats.limits import check_cells
from gclrp.readers.formats.sheet import Table, find_table

_SEPARATORS = "\t;|,，، "
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*(?=\n)', re.I)  # Excel's own first line
_SAMPLE_ROWS, _SAMPLE_LINES = 100, 1000  # a quoted cell may run over many lines


def read_delimited(text: str, file_name: str) -> Table | None:
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    try:
        if (declared := _DECLARED.match(text)) and declared[1] != '"':
            separator, text = declared[1], text[declared.end() :]
        else:
            separator = max(_SEPARATORS, key=lambda candidate: _fit(text[:200_000], candidate))
        check_cells(text.count(separator) + text.count("\n"), file_name)
        grid, notes = _grid(text, separator)
    except (csv.Error, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"{file_name} cannot be read as a table ({error}). Save it again as CSV or xlsx."
        ) from error
    table = find_table(grid, file_name, separator=separator)
    return table and replace(table, notes=notes)


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _fit(text: str, separator: str) -> tuple[int, float]:
    """How well a separator does: by the headers that it reveals, then by even rows."""
    lines = islice((line[:20_000] for line in text.split("\n") if line.strip()), _SAMPLE_LINES)
    rows = _grid("\n".join(lines), separator)[0][:_SAMPLE_ROWS]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return -1, 0
    width, count = widths.most_common(1)[0]
    if separator == " ":  # any sentence has spaces, so they are the last resort
        return (0, 0.3) if count >= 0.8 * len(rows) else (-2, 0)
    heads = [row for row in rows if len(row) in (width, width - 1)][:3]
    named = max(len({field_of(cell) for cell in row} - {None}) for row in heads)
    return (named if named > 1 else 0), count / len(rows)


def _grid(text: str, separator: str) -> tuple[list[list[str]], tuple[str, ...]]:
    """A quote that is never closed spoils only its own line, and swallows no others."""
    lines = io.StringIO(text).readlines()
    grid: list[list[str]] = []
    notes = []
    at = 0
    while at < len(lines):
        rest = (lines[index] for index in range(at, len(lines)))
        reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
        done = 0
        try:
            for row in reader:
                grid.append(row)
                done = reader.line_num
        except csv.Error:
            line = lines[at + done].rstrip("\n")
            if line.count('"') % 2:
                line = line.replace('"', "")
                notes.append(f"Row {len(grid) + 1} has a quote with no partner, which was dropped.")
            grid.append(_split(line, separator))
            done += 1
        at += done
    return grid, tuple(notes)
