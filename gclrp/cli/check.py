"""`gclrp check`: a file's rows as they are understood."""

import csv
import io
import sys
from typing import TYPE_CHECKING

from gclrp.cli import inputs
from gclrp.cli.progress import tell
from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.readers.places import Reading


def check(
    customers: inputs.CustomersOption = None,
    depots: inputs.DepotsOption = None,
    sheet: inputs.SheetOption = None,
    column: inputs.ColumnOption = None,
    unit: inputs.UnitOption = None,
    ration: inputs.RationOption = None,
    decimal: inputs.DecimalOption = None,
    encoding: inputs.EncodingOption = None,
    epsg: inputs.EpsgOption = None,
) -> None:
    """Print a file's rows as they are understood, as CSV, with notes on stderr."""
    from gclrp.cli.reading import FileOptions, describe, read_files, report
    from gclrp.readers.clean import clean_table

    if bool(customers) == bool(depots):
        raise InputError("Give one file to check: --customers FILE or --depots FILE.")
    options = FileOptions(sheet, column, unit, ration, decimal, encoding, epsg)
    (reading,) = read_files({"depots": depots, "customers": customers}, options)
    if _awaits_positions(reading):
        describe(reading, len(reading.set_aside), 0)
        tell("  No position columns: they are left empty. The table of --roads can give them.")
    else:
        report(reading.case, [reading])
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(clean_table(reading))
    sys.stdout.buffer.write(text.getvalue().encode())  # UTF-8, whatever the console's code page


def _awaits_positions(reading: "Reading") -> bool:
    """A file of scenarios is of use without them."""
    return bool(reading.scenarios) and not reading.layout.has_positions
