"""`gclrp position`: where the stock should sit before the season."""

from typing import Annotated, Literal

import typer

from gclrp.cli.console import tell, watched
from gclrp.cli.export import Out
from gclrp.cli.options import CaseOptions
from gclrp.cli.outputs import OutputFolder, input_paths
from gclrp.words import Note, counted, listed

_MOVES_SHOWN = 10


def position(
    given: CaseOptions,
    *,
    out: Out,
    aim: Annotated[
        Literal["hours", "cost"],
        typer.Option(metavar="hours|cost", help="What to make least, for a delivered tonne."),
    ] = "hours",
    failures: Annotated[
        bool, typer.Option(help="Count the chances that depots fail and roads are cut.")
    ] = True,
) -> None:
    """Advise how much each depot should hold, over all the scenarios, and rank the moves."""
    from gclrp.analysis.position import position_stock
    from gclrp.cli.inputs import load_case
    from gclrp.report.position import FILES, SAVINGS, comparison, position_file, ranking, verdict

    case = load_case(given)
    folder = OutputFolder.prepare(out, FILES, input_paths(given))
    with watched() as (stop, report):
        found = position_stock(case, aim, failures=failures, stop=stop, on_progress=report)
    for note in found.notes:
        is_of_failures = isinstance(note, Note) and note.kind == "failures"
        tell(f"{note} To count none, give --no-failures." if is_of_failures else note)
    folder.write({name: position_file(found, name) for name in FILES})
    print(verdict(found), comparison(found).to_string(index=False), sep="\n\n")
    if found.moves:
        print("", ranking(found).head(_MOVES_SHOWN).to_string(index=False), SAVINGS, sep="\n")
    if more := len(found.moves[_MOVES_SHOWN:]):
        print(f"transfers.csv has {counted(more, 'more move')}.")
    print(f"\nWrote {listed(FILES)} to {out}.")
