"""The exact method's reach, and how tight the lower bound is: see docs/proof.md.

python -m benchmarks.exact reach FOLDER
python -m benchmarks.exact bound FOLDER
"""

import resource
import time
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

import gclrp
from gclrp.arrays import Floats
from gclrp.case import build, load_sample, sample_names
from gclrp.exact import Bound, lower_bound
from gclrp.readers.benchmarks import PAPER_SIZES, read_benchmark

Folder = Annotated[Path, typer.Argument(help="The folder of Prodhon's .dat files.")]
REACH = (("15-5", 10, 60), ("20-5", 2, 600))  # size, points, seconds

app = typer.Typer(add_completion=False)


def paper_problem(folder: Path, size: str) -> gclrp.Problem:
    name, customers = PAPER_SIZES[size]
    return read_benchmark((folder / name).read_bytes(), name).paper_problem(customers)


def best_known_front(size: str) -> Floats:
    return np.loadtxt(Path(__file__).parent / "fronts" / f"{size}.csv", delimiter=",", skiprows=1)


@app.command()
def reach(folder: Folder, patience: float = 1.0) -> None:
    """With no plans to start from. `patience` multiplies the time limits."""
    print("| size | asked | proven | cheapest | safest | CPU (s) | peak memory (MB) |")
    print("| --- " * 7 + "|")
    for size, points, seconds in REACH:
        problem, start = paper_problem(folder, size), time.process_time()
        front = gclrp.solve_exact(problem, seconds=seconds * patience, points=points)
        safest = f"{front.points[-1, 1]:.6f}" + ("" if front.safest_proven else " (not proven)")
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {size} | {points} | {sum(front.proven)} | {front.points[0, 0]:,.2f} | {safest} "
            f"| {time.process_time() - start:.0f} | {memory:.0f} |",
            flush=True,
        )


@app.command()
def bound(folder: Folder, seconds: float = 60, search_seconds: float = 10) -> None:
    """Below the best known fronts of the paper's sizes, and below the search's on the samples."""
    print("| case | cheapest plan | median plan | worst plan | least risk | CPU (s) |")
    print("| --- " * 6 + "|")
    for size in PAPER_SIZES:
        _bound_row(size, paper_problem(folder, size), best_known_front(size), seconds)
    for name in sample_names():
        problem = build(load_sample(name)).problem
        _bound_row(name, problem, gclrp.solve(problem, seconds=search_seconds).points, seconds)


def risk_gap(found: Bound, risk: float) -> float:
    return max(1 - found.least_risk / risk, 0) if risk else 0


def _bound_row(name: str, problem: gclrp.Problem, points: Floats, seconds: float) -> None:
    start = time.process_time()
    found = lower_bound(problem, seconds=seconds)
    rounded_up = points * (1 + 1e-6)  # the stored fronts are rounded
    if (found.least_cost(rounded_up[:, 1]) > rounded_up[:, 0]).any():
        raise AssertionError(f"The bound of {name} lies above a known plan.")
    gaps = found.gaps(points)
    shares = (gaps[0], np.median(gaps), gaps.max(), risk_gap(found, points[-1, 1]))
    cells = " | ".join(f"{share:.1%}" for share in shares)
    print(f"| {name} | {cells} | {time.process_time() - start:.0f} |", flush=True)


if __name__ == "__main__":
    app()
