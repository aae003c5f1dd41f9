"""`gclrp score`: a planner's own routes, scored and exported as any plan is."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from gclrp.cli.console import tell
from gclrp.cli.export import (
    Out,
    ScenarioName,
    find_scenario,
    hand_over,
    prepare_folder,
    saved_study,
)
from gclrp.cli.options import CaseOptions


def score(
    given: CaseOptions,
    *,
    routes: Annotated[
        Path, typer.Option(metavar="FILE", help="Your own routes, or an exported routes.csv.")
    ],
    out: Out,
    routes_sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The workbook's sheet of routes.")
    ] = None,
    scenario: ScenarioName = None,
) -> None:
    """Score your own routes, say what they break, and write their report, tables and maps.

    If CASE is a saved case with plans, they are compared with its recommended one.
    """
    from gclrp.case import Study, build
    from gclrp.cli.inputs import load_case
    from gclrp.model import Front
    from gclrp.readers.formats.limits import read_file
    from gclrp.readers.routes import read_routes

    content, case = read_file(routes), load_case(given)
    dispatched = find_scenario(case, scenario)
    study = saved_study(given.case, holding="search")
    if study is None or study.built.case != case:
        if study:
            tell(
                "The saved plans were found for other inputs, so they are not compared with yours."
            )
        study = Study(build(case), Front(), 0, case.settings.search)
    reading = read_routes(
        content, routes.name, study.built, routes_sheet, may_split=not study.front
    )
    study = replace(study, built=reading.built)
    for note in study.built.notes:
        tell(note)
    tell("\n  ".join(reading.notes))
    folder = prepare_folder(out, case, given, routes)
    hand_over(study.with_own(reading.plan), dispatched, folder)
