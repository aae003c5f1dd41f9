"""The exact method's reach, and how tight the lower bound is: see docs/proof.md.

python -m benchmarks.exact reach FOLDER
python -m benchmarks.exact bound FOLDER
"""

import resource
import time

import numpy as np
import typer

import gclrp
from benchmarks.instances import Folder, paper_problem, reference_front
from benchmarks.tables import header, row
from gclrp.arrays import Floats
from gclrp.case import build, load_sample, sample_names
from gclrp.exact import Bound, TooLargeError, lower_bound
from gclrp.readers.benchmarks import PAPER_SIZES

REACH = (("15-5", 10, 60), ("20-5", 2, 600))  # size, points, seconds

app = typer.Typer(add_completion=False)


@app.command()
def reach(folder: Folder, patience: float = 1.0) -> None:
    """With no plans to start from. `patience` multiplies the time limits."""
    header("size", "asked", "proven", "cheapest", "safest", "CPU (s)", "peak memory (MB)")
    for size, points, seconds in REACH:
        problem, start = paper_problem(folder, size), time.process_time()
        front = gclrp.solve_exact(problem, seconds=seconds * patience, points=points)
        safest = f"{front.points[-1, 1]:.6f}" + ("" if front.safest_proven else " (not proven)")
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        cheapest, cpu = f"{front.points[0, 0]:,.2f}", f"{time.process_time() - start:.0f}"
        row(size, points, sum(front.proven), cheapest, safest, cpu, f"{memory:.0f}")


@app.command()
def bound(folder: Folder, seconds: float = 60, search_seconds: float = 10) -> None:
    """Below the best known fronts of the paper's sizes, and below the search's on the samples."""
    header("case", "cheapest plan", "median plan", "worst plan", "least risk", "CPU (s)")
    for size in PAPER_SIZES:
        _bound_row(size, paper_problem(folder, size), reference_front(size), seconds)
    for name in sample_names():
        problem = build(load_sample(name)).problem
        points = gclrp.solve(problem, seconds=search_seconds).points
        try:
            _bound_row(name, problem, points, seconds)
        except TooLargeError:
            row(name, *["refused"] * 5)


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
    row(name, *(f"{share:.1%}" for share in shares), f"{time.process_time() - start:.0f}")


if __name__ == "__main__":
    app()
