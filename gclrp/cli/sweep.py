"""`gclrp sweep`: solves a case again at several values of one parameter."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gclrp import words
from gclrp.cli.console import tell, watched
from gclrp.cli.options import CaseOptions, check_seconds
from gclrp.cli.outputs import OutputFolder, input_paths
from gclrp.cli.spare_copy import spare_copy
from gclrp.errors import InputError

if TYPE_CHECKING:
    from gclrp.analysis.sweep import Sweep

_FILE = "sweep.csv"
_CONNECT_SECONDS = 10


def sweep(
    given: CaseOptions,
    parameter: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="demand, stock, depot_capacity, depot_failure, road_failure, vehicles:TYPE, "
            "vehicle_capacity, days, opening_cost, driving_cost, vehicle_cost, backup_cost, "
            "supply_cost, rounds, fuel_price, carbon_price, shortage_cost, lambda, omega, or "
            "weight:SCENARIO.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for sweep.csv.")],
    values: Annotated[
        str | None,
        typer.Option(
            metavar="LIST",
            help="With commas between: 0,1,3, or changes such as -25%,+50%. Demand, depot "
            "capacity, the failures and the costs but shortage_cost are multiples of the case's "
            "own. Each parameter has a default range.",
        ),
    ] = None,
    seconds: Annotated[
        float, typer.Option(metavar="N", help="The search time for each value.")
    ] = 2.0,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to send the work to.")
    ] = None,
) -> None:
    """Solve a case at several values of one parameter, and write DIR/sweep.csv."""
    from gclrp.analysis.parameters import find_parameter
    from gclrp.analysis.row_search import Effort
    from gclrp.analysis.sweep import run_sweep
    from gclrp.case import build
    from gclrp.cli.inputs import load_case
    from gclrp.report.export.spreadsheets import csv_bytes
    from gclrp.report.sweeps import sweep_table

    check_seconds(seconds)
    built = build(load_case(given))
    varied = find_parameter(built.case, parameter)
    tried = varied.sweep if values is None else varied.read(values)
    try:
        varied.read(values or varied.write(tried), strictly=True)
    except InputError as doubt:
        tell(f"{doubt} This sweep is at {', '.join(map(varied.show, tried))}.")
    # Dask runs a task on each of a worker's threads, so that a search should take only one.
    effort = Effort(seconds, seed=built.case.settings.search.seed, threads=1 if scheduler else None)
    folder = OutputFolder.prepare(out, [_FILE], input_paths(given))
    with _executor(scheduler) as executor, watched() as (stop, report):
        result = run_sweep(
            built, varied, tried, effort, executor=executor, stop=stop, on_progress=report
        )
    if not result.points:
        raise InputError("The sweep was stopped before it had solved a value.")

    def table() -> bytes:
        return csv_bytes(sweep_table(result))

    with spare_copy(out, f".{_FILE}", table, "The sweep's table is saved in {}".format):
        _print_summary(result)
        folder.write({_FILE: table()})
    print(f"Wrote {out / _FILE}")


@contextmanager
def _executor(scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'gclrp[dask]'.") from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler}. Start one with `dask scheduler`, and give "
            "the address that it prints, such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            tell(f"Waiting for a worker: `dask worker {scheduler}` starts one.")
        yield client.get_executor(pure=False)


def _print_summary(result: "Sweep") -> None:
    from gclrp.report import glossary
    from gclrp.report.explain.assumed import omissions
    from gclrp.report.sweeps import sweep_sentences, why_idle

    built, parameter = result.baseline, result.parameter
    currency, measure = built.case.settings.prices.currency, built.problem.risk_measure
    print(f"{parameter.label}, and the recommended plan at each value:")
    for point in result.points:
        figures = "no plan"
        if plan := point.followed.get("recommended"):
            figures = (
                f"{words.rough_percent(plan.share_without)} goes without, "
                f"{words.rough_money(plan.spent, currency)} spent, "
                f"{glossary.risk_in_short(plan.risk, measure)}, "
                f"{words.rough_tonnes(plan.undelivered_t)} short on average, "
                f"{words.rough_tonnes(plan.co2_t)} of CO2"
            )
        print(f"{parameter.show(point.value):>12}  {figures}")
    print(*sweep_sentences(result, "recommended"), sep="\n")
    for note in filter(None, [why_idle(built, parameter), omissions(built.case)]):
        print(note)
