"""Our version of the paper's study. It rewrites its tables and plots in docs/.

python -m benchmarks.paper_study FOLDER
"""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, TypeVar

import numpy as np
import typer

import gclrp
from benchmarks.exact import risk_gap
from benchmarks.instances import Folder, paper_problem
from benchmarks.paper_plots import EXACT, PLAIN, SEARCH, plot_fronts, plot_sensitivity
from gclrp.analysis.parameters import PAPER_VALUES
from gclrp.analysis.row_search import Effort, solve_row, spread
from gclrp.arrays import Floats
from gclrp.exact import Bound, ExactFront, lower_bound
from gclrp.readers.benchmarks import PAPER_SIZES
from gclrp.report.proof import MEASURES, measures_table
from gclrp.search import compile_kernels

_Found = TypeVar("_Found")

EXACT_POINTS = {"15-5": 6, "20-5": 11}  # the sizes that the paper solves exactly, and its counts
BOUND = "Lower bound"
DOCS = Path(__file__).parents[1] / "docs"


@dataclass
class Results:
    fronts: dict[str, gclrp.Front] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    bound: Bound = field(default_factory=Bound)

    @property
    def points(self) -> dict[str, Floats]:
        return {name: front.points for name, front in self.fronts.items()}

    def timed(self, name: str, work: Callable[[], _Found]) -> _Found:
        start = time.perf_counter()
        found = work()
        self.seconds[name] = time.perf_counter() - start
        return found


def study(size: str, problem: gclrp.Problem, seconds: float) -> Results:
    results = Results()
    fronts, timed = results.fronts, results.timed
    ours = fronts[SEARCH] = timed(SEARCH, lambda: gclrp.solve(problem, seconds=seconds))
    with suppress(gclrp.NoPlanError):
        fronts[PLAIN] = timed(PLAIN, lambda: gclrp.solve(problem, seconds=seconds, method="plain"))
    results.bound = timed(
        BOUND, lambda: lower_bound(problem, seconds=3 * seconds, start=ours.plans)
    )
    if points := EXACT_POINTS.get(size):
        fronts[EXACT] = timed(
            EXACT,
            lambda: gclrp.solve_exact(
                problem, seconds=10 * seconds, points=points, start=ours.plans
            ),
        )
    return results


def sensitivity(problem: gclrp.Problem, front: gclrp.Front, seconds: float) -> dict[str, Floats]:
    """By parameter and value: the change in the least cost and in the least risk."""
    changes = {}
    for parameter, values in PAPER_VALUES.items():
        problems = [problem, *(_varied(problem, parameter, value) for value in values)]
        found = solve_row(problems, Effort(seconds), starts=[spread(front.plans)] * len(problems))
        ends = np.array(
            [f.points.min(axis=0) if isinstance(f, gclrp.Front) else (np.nan,) * 2 for f in found]
        )
        changes[parameter] = ends[1:] / ends[0] - 1
    return changes


def _varied(problem: gclrp.Problem, parameter: str, value: float) -> gclrp.Problem:
    if parameter in ("omega", "lambda"):
        return problem.changed(**{parameter.replace("lambda", "lambda_"): value})
    return problem.changed(**{parameter: value * getattr(problem, parameter)})


def table_8(sizes: dict[str, Results]) -> Iterator[list[str]]:
    yield [
        "size",
        "method",
        "least cost",
        "least risk",
        "seconds",
        "cost gap",
        "risk gap",
        "proven",
    ]
    for size, results in sizes.items():
        bound, exact = results.bound, results.fronts.get(EXACT)
        least = float(bound.least_cost(results.points[SEARCH][0, 1])), bound.least_risk
        yield [size, BOUND, *_ends(*least, results.seconds[BOUND]), "", "", ""]
        bound |= exact.bound if isinstance(exact, ExactFront) else Bound()
        for name, front in results.fronts.items():
            cost, risk = front.points.min(axis=0)
            gaps = bound.gaps(front.points)[0], risk_gap(bound, risk)
            proven = f"{sum(front.proven)} of {len(front)}" if isinstance(front, ExactFront) else ""
            ends = _ends(cost, risk, results.seconds[name])
            yield ["", name, *ends, *(f"{gap:.2%}" for gap in gaps), proven]


def _ends(cost: float, risk: float, seconds: float) -> list[str]:
    return [f"{cost:,.0f}", f"{risk:.3f}", f"{seconds:.0f}"]


def table_9(sizes: dict[str, Results]) -> Iterator[list[str]]:
    yield ["size", "method", *(wording.label for wording in MEASURES.values())]
    for size, results in sizes.items():
        for name, row in measures_table(results.points).iterrows():
            yield [size if name == SEARCH else "", str(name), *(f"{value:.3g}" for value in row)]


def with_table(page: str, name: str, rows: Iterable[list[str]]) -> str:
    """Replaces what stands between the page's two marks of this name."""
    header, *body = rows
    table = "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))
    marked = rf"(?s)(<!-- {name} -->\n).*?(<!-- /{name} -->)"
    return re.sub(marked, lambda marks: f"{marks[1]}{table}{marks[2]}", page)


def main(
    folder: Folder,
    seconds: Annotated[float, typer.Option(help="For a search; x3 a bound, x10 exact.")] = 4,
    sweep_seconds: Annotated[float, typer.Option(help="For each value of a sweep.")] = 0.4,
    sizes: Annotated[str, typer.Option(help="With commas between.")] = ",".join(PAPER_SIZES),
    out: Annotated[Path, typer.Option(help="Gets benchmarks.md and images/.")] = DOCS,
) -> None:
    compile_kernels()
    results, changes = {}, {}
    for size in sizes.split(","):
        print(f"Solving {size}", flush=True)
        problem = paper_problem(folder, size)
        results[size] = study(size, problem, seconds)
        changes[size] = sensitivity(problem, results[size].fronts[SEARCH], sweep_seconds)

    (images := out / "images").mkdir(parents=True, exist_ok=True)
    plot_fronts(
        {size: (r.points, r.bound) for size, r in results.items()}, images / "paper_fronts.png"
    )
    plot_sensitivity(changes, images / "paper_sensitivity.png")
    page = (DOCS / "benchmarks.md").read_text(encoding="utf-8")
    page = with_table(with_table(page, "table 8", table_8(results)), "table 9", table_9(results))
    (out / "benchmarks.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    typer.run(main)
