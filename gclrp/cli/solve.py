"""`gclrp solve`: finds the plans of a case, and writes the files that hand one over."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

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
from gclrp.cli.search import find_transfers, print_remedies, print_transfers, search, with_search
from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.case import Case, Study

_MARKS = ("cheapest", "recommended", "safest", "greenest", "own")


def solve(
    given: CaseOptions,
    *,
    out: Out,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="N", help="How long to search. By default, until it has settled."),
    ] = None,
    generations: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Instead of --seconds: the same plans on every run."),
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, metavar="N", help="Seeds the search.")] = None,
    method: Annotated[
        Literal["nsga2", "plain", "exact"] | None,
        typer.Option(
            metavar="nsga2|plain|exact",
            help="plain is the paper's NSGA-II; exact proves the front of a small case.",
        ),
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(
            metavar="WHICH",
            help="The plan to export: cheapest, recommended, safest, greenest, own, or a number.",
        ),
    ] = None,
    scenario: ScenarioName = None,
    happened: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO",
            help="Plan for this scenario alone, with the depots of the saved case's chosen plan "
            "paid for. With no saved plans, the recommended plan is found first.",
        ),
    ] = None,
    share_out: Annotated[
        bool,
        typer.Option(
            "--share-out", help="If depots, fleet or days fall short, share out what there is."
        ),
    ] = False,
    accept_transfers: Annotated[
        bool,
        typer.Option(
            "--accept-transfers", help="Plan with the moves of stock that are found to pay."
        ),
    ] = False,
    export_only: Annotated[
        bool, typer.Option("--export-only", help="Export a saved case's plan, with no new search.")
    ] = False,
) -> None:
    """Find the plans, and write front.csv and the recommended plan's report, tables and maps."""
    from gclrp.analysis.advice import cautions
    from gclrp.case import build
    from gclrp.case.edits.happened import after_scenario
    from gclrp.cli.inputs import load_case

    if plan is not None and plan not in _MARKS and not (plan.isdecimal() and int(plan) > 0):
        raise InputError(f"--plan must be {', '.join(_MARKS)} or a number from 1, not {plan!r}.")
    changes = _given(seconds=seconds, generations=generations, seed=seed, method=method)
    if export_only:
        others = changes | _given(**vars(given) | {"case": None})
        others |= _given(share_out=share_out, happened=happened, accept_transfers=accept_transfers)
        return _export(given, [*others], plan, scenario, out)
    case = with_search(load_case(given), changes)
    if accept_transfers and not case.has_stock:
        raise InputError("--accept-transfers needs stock to move. Give what each depot holds.")
    dispatched = find_scenario(case, scenario)
    # A new search must not lose the planner's own plan.
    start = saved_study(given.case, holding="own" if happened is None else "search")
    if plan == "own" and not (start and start.own):
        raise InputError("--plan own needs a saved case that holds a plan of your own.")
    if happened is None:
        folder = prepare_folder(out, case, given)
    else:
        came_true = _come_true(case, happened, scenario)
        # The saved case must not replace itself: it alone has the other scenarios.
        saved = [Path(given.case)] if given.case and Path(given.case).is_file() else []
        folder = prepare_folder(out, case, replace(given, case=None), *saved)
        if start is None:
            tell("Finding the depots to open for all the scenarios first.")
            start = search(build(case), None, may_share=True)
        case, share_out = after_scenario(case, came_true, start), True
        tell(case.description)
    built = build(case)
    for note in dict.fromkeys([*built.notes, *(caution.text for caution in cautions(case))]):
        tell(note)
    study = search(built, start, share_out)
    proposal = find_transfers(study)
    is_accepted = accept_transfers and proposal is not None
    if proposal and is_accepted:
        study, proposal = search(proposal.study.built, proposal.study, share_out), None
    hand_over(_choosing(study, plan), dispatched, folder, proposal=proposal)
    print_transfers(study, proposal, has_looked=not is_accepted)
    print_remedies(study)


def _come_true(case: "Case", name: str, dispatched: str | None) -> int:
    """The index of the scenario that --happened names. It raises before any search is wasted."""
    from gclrp.case.edits.happened import needy_in

    names = [scenario.name for scenario in case.settings.scenarios]
    if dispatched is not None:
        raise InputError("--happened leaves one scenario to dispatch, so it takes no --scenario.")
    if len(names) == 1:
        raise InputError(f"The case plans for {names[0]!r} alone already. Leave out --happened.")
    index = find_scenario(case, name, "--happened") or 0
    needy_in(case, index)
    return index


def _export(
    given: CaseOptions, others: list[str], plan: str | None, scenario: str | None, out: Path
) -> None:
    if others:
        option = others[0].replace("_", "-")
        raise InputError(f"--export-only makes no new search, so it takes no --{option}.")
    edited, study = _read(given.case)
    if plan == "own" and study.own is None:
        raise InputError(f"{given.case} holds no plan of your own. `gclrp score` adds one.")
    if plan not in (None, "own") and not study.front:
        raise InputError(f"{given.case} holds only your own plan. Leave out --plan to export it.")
    if plan and plan.isdecimal() and int(plan) > len(study.plans):
        raise InputError(f"{given.case} has no plan {plan}: its last is plan {len(study.plans)}.")
    dispatched = find_scenario(study.built.case, scenario)
    folder = prepare_folder(out, study.built.case, given)
    hand_over(_choosing(study, plan), dispatched, folder, edited, saved_in=given.case)


def _given(**options: Any) -> dict[str, Any]:
    return {
        name: value for name, value in options.items() if value is not None and value is not False
    }


def _read(case: str | None) -> tuple["Case", "Study"]:
    from gclrp.case.case import same_inputs
    from gclrp.case.saved import SUFFIX, read_saved

    if case is None or not Path(case).is_file():
        raise InputError(f"--export-only needs a saved case: a file that ends in {SUFFIX}.")
    try:
        edited, study = read_saved(Path(case).read_bytes(), case)
    except OSError as error:
        raise InputError(f"{case} cannot be opened: {error.strerror}.") from error
    if study is None:
        raise InputError(f"{case} holds no plans yet. Leave out --export-only to find some.")
    if not same_inputs(edited, study.built.case):
        tell("The case was edited after its plans were found. They are exported as they were.")
    renamed = replace(study.built, case=study.built.case.changed(name=edited.name))
    return edited, replace(study, built=renamed)


def _choosing(study: "Study", plan: str | None) -> "Study":
    from gclrp.report.explain import plan_marks

    if plan is None:
        return study
    if plan == "own":
        return study.with_own(study.own.plan) if study.own else study
    if plan in _MARKS:
        # Where nothing emits, no plan is marked greenest, and the recommended is as green as any.
        return study.choosing(plan_marks(study).get(plan, study.recommended))
    if int(plan) > len(study.plans):  # too late to refuse: the search would be lost
        tell(f"There is no plan {plan}, so the last is exported.")
    return study.choosing(min(int(plan), len(study.plans)) - 1)
