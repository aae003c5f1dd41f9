"""What `solve` and `score` share: the saved study, the scenario to dispatch, and the files."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gclrp.cli.console import tell
from gclrp.cli.options import CaseOptions
from gclrp.cli.outputs import OutputFolder, input_paths
from gclrp.cli.spare_copy import command_line, failing_with, spare_copy
from gclrp.errors import InputError
from gclrp.words import counted, listed

if TYPE_CHECKING:
    from gclrp.analysis.transfers import Proposal
    from gclrp.case import Case, Study
    from gclrp.report.export.files import Handover

_SWITCH_ON = "To count ways round, solve it with --settings and a file that says ways_round = true."
_ONE_AT_A_TIME = "The dashboard opens that file too, and its Export page gives one file at a time."

Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")]
ScenarioName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="The scenario that the schedule and the route sheets are for. By default, the "
        "likeliest that must be covered.",
    ),
]


def saved_study(case: str | None, holding: str) -> "Study | None":
    """The study in the file `case`, or None unless it is `holding` "own" or "search"."""
    from gclrp.case.saved import read_saved

    try:
        content = Path(case or "").read_bytes()
        holds = json.loads(content)["study"][holding]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return read_saved(content, str(case))[1] if holds else None  # slow: it builds the case


def find_scenario(case: "Case", name: str | None, option: str = "--scenario") -> int | None:
    """The index of the scenario that the option names, or None if it names none."""
    from gclrp.spelling import caseless

    if name is None:
        return None
    names = [scenario.name for scenario in case.settings.scenarios]
    for among, wanted in ((names, name), ([*map(caseless, names)], caseless(name))):
        if wanted in among:
            return among.index(wanted)
    raise InputError(f"{option}: the case has no {name!r}. It has {listed(map(repr, names), 64)}.")


def prepare_folder(out: Path, case: "Case", given: CaseOptions, *inputs: Path) -> OutputFolder:
    """The folder for a plan's files, once it is known that writing them would lose nothing."""
    from gclrp.report.export.files import EVERY_FILE, file_names

    names = file_names(case)
    return OutputFolder.prepare(
        out,
        names,
        [*input_paths(replace(given, case=None)), *inputs],
        outdated=[name for name in EVERY_FILE if name not in names],
        renewed=Path(given.case) if given.case else None,
    )


def hand_over(
    study: "Study",
    scenario: int | None,
    folder: OutputFolder,
    edited: "Case | None" = None,
    saved_in: str | None = None,
    proposal: "Proposal | None" = None,
) -> None:
    """Writes the chosen plan's files and prints its summary.

    If that fails, the plans stay in a saved case: `saved_in` if they came from one, or a new one.
    """
    from gclrp.case.saved import SUFFIX, write_saved
    from gclrp.report.export.files import Handover
    from gclrp.report.pdf.letters import missing_letters

    study = study if scenario is None else study.dispatching(scenario)
    handover, case = Handover(study, edited, proposal), study.built.case
    with (
        failing_with(f"The case and its plans are still in {saved_in}\n{_ONE_AT_A_TIME}")
        if saved_in
        else spare_copy(
            folder.path, SUFFIX, partial(write_saved, case, study), partial(_resuming, folder.path)
        )
    ):
        lines = _summary(handover)
        if warning := missing_letters(case):
            tell(warning)
        folder.write(handover.files(handover.names))
    print(*lines, sep="\n")
    print(
        f"Wrote {counted(len(handover.names), 'file')} to {folder.path}. Start with briefing.pdf."
    )


def _resuming(out: Path, saved: Path) -> str:
    folder = out if saved.parent == out else "ANOTHER_FOLDER"
    return (
        f"The case and its plans are saved in {saved}\n"
        "To export them with no new search:\n"
        f"  {command_line('gclrp', 'solve', saved, '--export-only', '--out', folder)}\n"
        f"{_ONE_AT_A_TIME}"
    )


def _summary(handover: "Handover") -> list[str]:
    from gclrp.report.explain import headline_figures, plan_title, say, sentences

    study, case = handover.study, handover.study.built.case
    among = "" if study.own_chosen else f" of {len(study.plans):,}"
    figures = headline_figures(handover.plan.headline)
    width = max(len(figure.label) for figure in figures) + 2
    late = say.lateness(study, handover.plan)
    return [
        f"{case.name}: {plan_title(study)}{among}",
        *([late] if late else []),
        *(f"  {f.label:<{width}}{f.text}{'  ·  ' if f.note else ''}{f.note}" for f in figures),
        *(said for said in sentences(study, handover.plan) if said != late),
        *([_SWITCH_ON] if study.built.road_risk.basis == "switched_off" else []),
        *_proof(study),
        f"Distances: {study.built.travel.description}",
    ]


def _proof(study: "Study") -> list[str]:
    from gclrp.exact import ExactFront

    if not isinstance(front := study.front, ExactFront):
        return []
    from gclrp.report.proof import limits_of_proof

    rest = ", and there are no others" if front.complete else ""
    proven = f"Plans proven optimal: {sum(front.proven):,} of {len(front):,}{rest}."
    return [proven, *limits_of_proof(study, front)]
