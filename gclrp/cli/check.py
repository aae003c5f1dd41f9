"""`gclrp check`: a file's rows as they are understood."""

import csv
import io
import sys
from dataclasses import replace
from typing import TYPE_CHECKING

from gclrp.cli.console import tell
from gclrp.cli.options import FileOptions
from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.readers.places.reader import Reading


def check(given: FileOptions) -> None:
    """Print a file's rows as they are understood, as CSV, with notes on stderr."""
    from gclrp.case import Case
    from gclrp.cli.places import conclude, describe, placed, read_files, report, with_groups
    from gclrp.cli.stock import stock_in
    from gclrp.readers.loading import in_currency_of
    from gclrp.readers.places.reader import clean_table

    if bool(given.customers) == bool(given.depots or given.stock):
        raise InputError(
            "Give one file to check: --customers FILE, --depots FILE, or --stock FILE, which may "
            "have its --depots beside it."
        )
    read = read_files(given)
    if not read.readings:
        return _print(stock_in(Case(), read).clean_table())
    (reading,) = read.readings
    reading = replace(reading, case=placed(in_currency_of(reading.case, reading), given))
    if _awaits_positions(reading):
        describe(reading, len(reading.set_aside), 0)
        tell("  No position columns: they are left empty. The table of --roads can give them.")
        conclude(reading.case, reading, is_alone=True)
    else:
        report(reading.case, [reading], given)
        reading = replace(reading, case=with_groups(reading.case, given.group_within))
    return _print(
        stock_in(reading.case, read).clean_table() if given.stock else clean_table(reading)
    )


def _print(rows: list[list[str]]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    sys.stdout.buffer.write(text.getvalue().encode())  # UTF-8, whatever the console's code page


def _awaits_positions(reading: "Reading") -> bool:
    """Whether it is a file of scenarios with no positions, which is of use without them."""
    return bool(reading.scenarios) and not reading.layout.has_positions and not reading.places
