"""The .gclrp.json file: a case, the plans found for it, and the one chosen."""

import json
from typing import Any

from pydantic import Field, NonNegativeInt, ValidationError

from gclrp import __version__
from gclrp.case import Case, SearchSettings, Study, build
from gclrp.case.saved_proof import SavedProof
from gclrp.errors import InputError
from gclrp.frozen import Frozen
from gclrp.model import Front, Plan, Route, Solution, evaluate
from gclrp.roads import with_shapes

SUFFIX = ".gclrp.json"
FORMAT = "gclrp"
VERSION = 1
"""Raise it with any change that an older gclrp cannot read, and go on reading the older ones."""

LARGEST_MEGABYTES = 100
_FAULTS_SHOWN = 3


class _Plan(Frozen):
    """Depots and visits are counted from 0, and a visit is a position in `_Study.visits`."""

    routes: tuple[tuple[NonNegativeInt, tuple[NonNegativeInt, ...]], ...]  # depot, stops
    backups: dict[NonNegativeInt, NonNegativeInt | None]


class _Study(Frozen):
    """Holds no figures: reading works them out again, so they cannot disagree with the plans."""

    case: Case | None  # as it was solved, if it has been edited since
    search: SearchSettings
    visits: tuple[NonNegativeInt, ...]  # the customer of each
    plans: tuple[_Plan, ...] = Field(min_length=1)
    chosen: NonNegativeInt
    proof: SavedProof | None = None


class _File(Frozen):
    format: str
    version: int
    written_by: str
    case: Case
    study: _Study | None


def write_saved(case: Case, study: Study | None = None) -> bytes:
    file = _File(
        format=FORMAT,
        version=VERSION,
        written_by=f"gclrp {__version__}",
        case=_with_shapes(case),
        study=None if study is None else _packed(study, case),
    )
    return file.model_dump_json().encode()


def read_saved(content: bytes, file_name: str) -> tuple[Case, Study | None]:
    file = _parsed(content, file_name)
    try:
        return file.case, None if file.study is None else _unpacked(file.study, file.case)
    except InputError as error:
        raise _damaged(file_name, str(error)) from error


def peek_saved(content: bytes, file_name: str) -> tuple[Case, int]:
    """The case and its number of plans, without the work of scoring them."""
    file = _parsed(content, file_name)
    return file.case, len(file.study.plans) if file.study else 0


def _with_shapes(case: Case) -> Case:
    return case.model_copy(update={"roads": with_shapes(case.roads)})


def _packed(study: Study, case: Case) -> _Study:
    plans = (
        _Plan(
            routes=tuple((route.depot, route.stops) for route in plan.routes),
            backups=dict(plan.backups),
        )
        for plan in study.front.plans
    )
    solved = _with_shapes(study.built.case)
    return _Study(
        case=None if study.built.case == case else solved,
        search=study.search,
        visits=tuple(study.built.customer_of_visit.tolist()),
        plans=tuple(plans),
        chosen=study.chosen,
        proof=SavedProof.of(study.front, solved),
    )


def _unpacked(saved: _Study, case: Case) -> Study:
    built = build(saved.case or case)
    if list(saved.visits) != built.customer_of_visit.tolist():
        raise InputError("Its plans are for other customers than its case has.")
    if saved.chosen >= len(saved.plans):
        raise InputError("Its chosen plan is not among its plans.")
    plans = [Plan((Route(*route) for route in plan.routes), plan.backups) for plan in saved.plans]
    solutions = [Solution(plan, evaluate(built.problem, plan)) for plan in plans]
    if not all(solution.evaluation.feasible for solution in solutions):
        raise InputError("Its plans do not fit its case.")
    front, choice = Front(solutions), plans[saved.chosen]
    if saved.proof:
        front = saved.proof.attached_to(front, saved.case or case)
    # Prices edited by hand can leave the chosen plan beaten by another.
    chosen = front.plans.index(choice) if choice in front.plans else front.knee
    return Study(built=built, front=front, chosen=chosen, search=saved.search)


def _parsed(content: bytes, file_name: str) -> _File:
    document = _document(content, file_name)
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _damaged(file_name, "It does not say which version of the format it is in.")
    if version > VERSION:
        raise InputError(
            f"{file_name} was saved by a newer gclrp, in format {version}; this one reads up to "
            f"format {VERSION}. Upgrade gclrp to open it."
        )
    try:
        return _File.model_validate_json(json.dumps(document))
    except ValidationError as error:
        faults = (
            f"At {'.'.join(map(str, fault['loc'])) or 'the top'}: {fault['msg']}."
            for fault in error.errors()[:_FAULTS_SHOWN]
        )
        raise _damaged(file_name, " ".join(faults)) from error


def _document(content: bytes, file_name: str) -> dict[str, Any]:
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        if f'"{FORMAT}"'.encode() in content[:100]:
            raise _damaged(file_name, "It is cut short, or is no longer valid JSON.") from error
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{file_name} is not a saved case. Choose a file that ends in {SUFFIX}.")
    return document


def _damaged(file_name: str, cause: str) -> InputError:
    return InputError(f"{file_name} is damaged. {cause} Open an earlier copy, or save it again.")
