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
    from gclrp.cli.places import conclude, describe, placed, read_files, report, with_groups
    from gclrp.readers.loading import in_currency_of
    from gclrp.readers.places.reader import clean_table

    if bool(given.customers) == bool(given.depots):
        raise InputError("Give one file to check: --customers FILE or --depots FILE.")
    (reading,) = read_files(given)
    reading = replace(reading, case=placed(in_currency_of(reading.case, reading), given))
    if _awaits_positions(reading):
        describe(reading, len(reading.set_aside), 0)
        tell("  No position columns: they are left empty. The table of --roads can give them.")
        conclude(reading.case, reading, is_alone=True)
    else:
        report(reading.case, [reading], given)
        reading = replace(reading, case=with_groups(reading.case, given.group_within))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(clean_table(reading))
    sys.stdout.buffer.write(text.getvalue().encode())  # UTF-8, whatever the console's code page


def _awaits_positions(reading: "Reading") -> bool:
    """Whether it is a file of scenarios with no positions, which is of use without them."""
    return bool(reading.scenarios) and not reading.layout.has_positions and not reading.places
