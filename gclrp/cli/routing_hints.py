"""The options that would take the depot and the roads from the customers' own file."""

from collections.abc import Iterator

from gclrp.cli.choices import shell_word
from gclrp.cli.options import CaseOptions, FileOptions
from gclrp.model.names import listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.places.layout import Layout
from gclrp.readers.places.routing_sheets import legs_beside, start_beside


def routing_hints(layout: Layout, options: FileOptions) -> Iterator[str]:
    """A sentence for each part of the file that no option has taken yet."""
    if layout.kind != "customers":
        return
    file = shell_word(str(options.customers))
    if (names := start_beside(layout)) and options.depots != options.customers:
        yield f"To plan from {listed(map(quoted, names))} in this file, give --depots {file}"
    has_roads = isinstance(options, CaseOptions) and options.roads
    if (sheets := legs_beside(layout)) and not has_roads:
        yield f"To plan on the distances in {listed(map(quoted, sheets))}, give --roads {file}"
