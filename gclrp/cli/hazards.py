"""The files of --hazards, each as one hazard, and what was guessed about them."""

from pathlib import Path

from gclrp.case import Case
from gclrp.case.edits.stories import with_hazard
from gclrp.cli.choices import HAZARD_GRADE, HAZARD_LAYERS, shell_word
from gclrp.cli.options import CaseOptions
from gclrp.cli.progress import tell
from gclrp.errors import InputError
from gclrp.model.names import counted, listed
from gclrp.readers.cells.words import quoted
from gclrp.readers.formats.limits import read_file
from gclrp.readers.hazards import read_hazard
from gclrp.readers.hazards.reading import HazardReading


def with_hazard_files(case: Case, given: CaseOptions) -> Case:
    layers = [
        name.strip() for text in _said(given.sheet, HAZARD_LAYERS) for name in text.split("+")
    ]
    grade, chance = next(iter(_said(given.column, HAZARD_GRADE)), None), given.hazard_chance
    if not given.hazards and (layers or grade is not None or chance is not None):
        raise InputError(
            "An option is about a hazard's file, and none is given. Add --hazards FILE."
        )
    if chance is not None and not 0 < chance <= 1:
        raise InputError("--hazard-chance is above 0 and at most 1: 0.2 is one time in five.")
    for path in dict.fromkeys(given.hazards or []):
        reading = read_hazard(read_file(path), path.name, layers=layers or None, graded_by=grade)
        if any(h.all_zones == reading.hazard.all_zones for h in case.settings.hazards):
            tell(f"{path.name} is among the case's hazards already, and is not added again.")
            continue
        case = with_hazard(case, reading.hazard, chance is not None, chance or 1)
        _describe(path, reading, case)
        if reading.layers[1:] and not layers:
            example = shell_word(HAZARD_LAYERS + reading.layers[-1])
            tell(f"  Warning: It has several layers. Choose with --sheet {example}, or A+B.")
        if reading.graded_by and grade is None:
            others = (header for header in reading.grade_columns if header != reading.graded_by)
            options = "".join(f" or --column {shell_word(HAZARD_GRADE + h)}" for h in others)
            tell(
                f"  Warning: Its zones are graded by {quoted(reading.graded_by)}. Otherwise give "
                f"--column {HAZARD_GRADE} for none{options}."
            )
        elif reading.grade_columns and grade is None:
            options = " or ".join(shell_word(HAZARD_GRADE + h) for h in reading.grade_columns)
            tell(f"  Warning: To grade its zones, give --column {options}.")
    return case


def _said(options: list[str] | None, start: str) -> list[str]:
    return [option.removeprefix(start) for option in options or [] if option.startswith(start)]


def _describe(path: Path, reading: HazardReading, case: Case) -> None:
    hazard = case.settings.hazards[-1]
    when = "every scenario. If it only might, give --hazard-chance"
    if hazard.scenarios:
        when = f"the scenario {listed(map(quoted, hazard.scenarios))}"
    zones = counted(len(hazard.all_zones), "zone")
    tell(f"{path.name}: a hazard of {zones}, which strikes in {when}.")
    for note in reading.notes:
        tell(f"  {note}")
