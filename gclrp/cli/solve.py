"""`gclrp solve`: finds the plans of a case, and writes the files that hand one over."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from gclrp.cli.options import CaseOptions
from gclrp.cli.outputs import OutputFolder, input_paths
from gclrp.cli.progress import tell, watched
from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.case import Case, Study

INTERRUPTED = 130
_MARKS = ("cheapest", "recommended", "safest")


def solve(
    given: CaseOptions,
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the files.")],
    seconds: Annotated[
        float | None, typer.Option(help="How long to search: 10, unless the case says otherwise.")
    ] = None,
    generations: Annotated[
        int | None, typer.Option(min=1, help="Instead of --seconds: the same plans on every run.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Seeds the search.")] = None,
    method: Annotated[
        Literal["nsga2", "plain", "exact"] | None,
        typer.Option(help="plain is the paper's NSGA-II; exact proves the front of a small case."),
    ] = None,
    plan: Annotated[
        str | None,
        typer.Option(help="The plan to export: cheapest, recommended, safest, or its number."),
    ] = None,
    export_only: Annotated[
        bool, typer.Option("--export-only", help="Export a saved case's plan, with no new search.")
    ] = False,
) -> None:
    """Find the plans, and write front.csv and the recommended plan's report, tables and maps."""
    from gclrp.cli.inputs import load_case

    if plan is not None and plan not in _MARKS and not (plan.isdecimal() and int(plan) > 0):
        raise InputError(f"--plan must be {', '.join(_MARKS)} or a number from 1, not {plan!r}.")
    search = _given(seconds=seconds, generations=generations, seed=seed, method=method)
    if export_only:
        study = _saved_study(given.case, [*search, *_given(**vars(given) | {"case": None})])
        if plan and plan.isdecimal() and int(plan) > len(study.front):
            last = len(study.front)
            raise InputError(f"{given.case} has no plan {plan}: its last is plan {last}.")
        folder = _prepare(out, study.built.case, given)
    else:
        loaded = _with_search(load_case(given), search)
        folder = _prepare(out, loaded, given)
        study = _search(loaded)
    _hand_over(_choosing(study, plan), folder)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _saved_study(case: str | None, other_options: list[str]) -> "Study":
    from gclrp.case.saved import SUFFIX, read_saved

    if other_options:
        raise InputError(f"--export-only makes no new search, so it takes no --{other_options[0]}.")
    if case is None or not Path(case).is_file():
        raise InputError(f"--export-only needs a saved case: a file that ends in {SUFFIX}.")
    try:
        edited, study = read_saved(Path(case).read_bytes(), case)
    except OSError as error:
        raise InputError(f"{case} cannot be opened: {error.strerror}.") from error
    if study is None:
        raise InputError(f"{case} holds no plans yet. Leave out --export-only to find some.")
    if edited != study.built.case:
        tell("The case was edited after its plans were found. They are exported as they were.")
    return study


def _with_search(case: "Case", changes: dict[str, Any]) -> "Case":
    if "seconds" in changes:
        if "generations" in changes:
            raise InputError("Give --seconds or --generations, not both.")
        if not 0 < changes["seconds"] < float("inf"):
            raise InputError("--seconds must be a number above 0.")
        changes = changes | {"generations": None}  # the case's own would take their place
    search = case.settings.search.changed(**changes)
    if search.method == "exact" and changes.get("generations"):
        raise InputError("The exact method has no generations. Give it --seconds.")
    return case.changed(settings=case.settings.changed(search=search))


def _prepare(out: Path, case: "Case", given: CaseOptions) -> OutputFolder:
    from gclrp.report.export.files import EVERY_FILE, file_names

    names = file_names(case)
    return OutputFolder.prepare(
        out,
        names,
        input_paths(replace(given, case=None)),
        outdated=[name for name in EVERY_FILE if name not in names],
        renewed=Path(given.case) if given.case else None,
    )


def _search(case: "Case") -> "Study":
    from gclrp.case import build, solve_case
    from gclrp.model import NoPlanError

    for note in build(case).notes:
        tell(note)
    with watched() as (stop, report):
        try:
            return solve_case(case, stop=stop, on_progress=report)
        except NoPlanError as error:
            if error.obstacles or not stop.is_set():
                raise
    tell("Stopped before any plan was found. Nothing was written.")
    raise typer.Exit(INTERRUPTED)


def _choosing(study: "Study", plan: str | None) -> "Study":
    from gclrp.report.explain import plan_marks

    if plan is None:
        return study
    if plan in _MARKS:
        return study.choosing(plan_marks(study)[plan])
    if int(plan) > len(study.front):  # too late to refuse: the search would be lost
        tell(f"There is no plan {plan}, so the last is exported.")
    return study.choosing(min(int(plan), len(study.front)) - 1)


def _proof(study: "Study") -> list[str]:
    from gclrp.exact import ExactFront

    if not isinstance(front := study.front, ExactFront):
        return []
    rest = ", and there are no others" if front.complete else ""
    return [f"Plans proven optimal: {sum(front.proven):,} of {len(front):,}{rest}."]


def _hand_over(study: "Study", folder: OutputFolder) -> None:
    from gclrp.report.explain import headline_figures, plan_title, sentences
    from gclrp.report.export.files import Handover

    handover = Handover(study)
    lines = [
        f"{study.built.case.name}: {plan_title(study, study.chosen)} of {len(study.front):,}",
        *(f"  {f.label:<16}{f.text}" for f in headline_figures(handover.plan.headline)),
        *sentences(study),
        *_proof(study),
        f"Distances: {study.built.travel.description}",
        f"Wrote {len(handover.names)} files to {folder.path}. Start with report.pdf.",
    ]
    folder.write({name: handover.file(name) for name in handover.names})
    print(*lines, sep="\n")
