"""The search away from the published sets: `python -m benchmarks.search --help`."""

import resource
import time
from pathlib import Path
from threading import Event, Timer

import numpy as np
import typer

import gclrp
from benchmarks import rivals
from benchmarks.instances import Folder, classic_set, paper_problem, random_case
from benchmarks.tables import header, row
from gclrp import Problem
from gclrp.analysis.metrics import hypervolume_ratio
from gclrp.case import build, load_sample
from gclrp.search import compile_kernels

app = typer.Typer(add_completion=False)


@app.callback()
def _compiled() -> None:
    compile_kernels()


def _under_each_option(folder: Path) -> dict[str, Problem]:
    paper, rng = paper_problem(folder, "100-10"), np.random.default_rng(1)
    hit = rng.random((5, paper.visits)) < 0.4
    return {
        "unserved (the default sample)": build(load_sample("turkiye")).problem,
        "local scenarios": paper.changed(
            demand=paper.demand[0] * (1 + hit), scenario_probability=[0.2] * 5, must_cover=[1] * 5
        ),
        "uncovered scenario": paper.changed(must_cover=[True, True, False], shortage_cost=100),
        "operating limits": paper.changed(
            depot_status=["required", "excluded", *["candidate"] * 8],
            max_routes=[4] * 10,
            travel_time=paper.travel_cost / 2000,
            service_time=[0.5] * paper.visits,
            max_route_time=6,
        ),
    }


@app.command()
def options(folder: Folder, long_seconds: float = 300, seeds: int = 3) -> None:
    """10 s against a long run, under each of the model's additions."""
    header("option", f"hypervolume of 10 s over {long_seconds:g} s", "worst seed")
    for name, problem in _under_each_option(folder).items():
        reference = gclrp.solve(problem, seconds=long_seconds, seed=0).points
        ratios = [
            hypervolume_ratio(gclrp.solve(problem, seconds=10, seed=seed).points, reference)
            for seed in range(1, seeds + 1)
        ]
        row(name, f"{np.mean(ratios):.4f}", f"{min(ratios):.4f}")


@app.command()
def warm(folder: Folder, seeds: int = 3) -> None:
    """After a small change, 2 s from the earlier front against 10 s from nothing."""
    header("problem", "change", "hypervolume of 2 s warm over 10 s cold")
    sample = build(load_sample("turkiye")).problem
    for name, problem in {
        "100-10": paper_problem(folder, "100-10"),
        "default sample": sample,
    }.items():
        earlier = gclrp.solve(problem, seconds=10, seed=0).plans
        for change, changed in {
            "depots hold 5% less": problem.changed(depot_capacity=problem.depot_capacity * 0.95),
            "depots fail 10% more": problem.changed(depot_failure=problem.depot_failure * 1.1),
        }.items():
            ratios = [
                hypervolume_ratio(
                    gclrp.solve(changed, seconds=2, seed=seed, start=earlier).points,
                    gclrp.solve(changed, seconds=10, seed=seed).points,
                )
                for seed in range(1, seeds + 1)
            ]
            row(name, change, f"{np.mean(ratios):.4f}")


@app.command()
def large(visits: int = 2000, depots: int = 40, seconds: float = 60, seeds: int = 3) -> None:
    """Time to a first plan, plans at the end, memory, and how soon a stop is answered."""
    problem = build(random_case(visits, depots)).problem
    header("seed", "first plan", "plans", "cheapest", "safest", "time taken")
    for seed in range(1, seeds + 1):
        reports: list[gclrp.Progress] = []
        started = time.perf_counter()
        front = gclrp.solve(problem, seconds=seconds, seed=seed, on_progress=reports.append)
        taken = time.perf_counter() - started
        first = next(report.seconds for report in reports if report.points)
        cost, risk = front.points.min(axis=0)
        row(seed, f"{first:.1f} s", len(front), f"{cost:,.0f}", f"{risk:.2%}", f"{taken:.1f} s")

    answered = max(_time_to_stop(problem, seconds, seconds / part) for part in (20, 8, 4))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"\nThe slowest of three stops took {answered:.2f} s. Peak memory: {peak:.2f} GB.")


def _time_to_stop(problem: Problem, seconds: float, asked: float) -> float:
    stop = Event()
    Timer(asked, stop.set).start()
    started = time.perf_counter()
    gclrp.solve(problem, seconds=seconds, stop=stop)
    return time.perf_counter() - started - asked


@app.command()
def uncapacitated(folder: Folder, seconds: float = 10) -> None:
    """The largest Prins instances with unlimited depots, beside PyVRP on the depots we chose."""
    instances = [i for i in classic_set(folder, "prins") if len(i.benchmark.demand) == 200]
    problems = [i.benchmark.problem().changed(depot_capacity=[np.inf] * 10) for i in instances]
    ours = [gclrp.solve(problem, seconds=seconds)[0] for problem in problems]
    with rivals.two_at_a_time() as pool:
        theirs = [
            pool.submit(rivals.pyvrp_front, problem, solution.plan, seconds)
            for problem, solution in zip(problems, ours, strict=True)
        ]
    header("instance", "our cost", "PyVRP's cost", "ours against PyVRP's")
    for instance, solution, other in zip(instances, ours, theirs, strict=True):
        cost, rival = solution.evaluation.cost, other.result()[0].evaluation.cost
        row(instance.name, f"{cost:,.0f}", f"{rival:,.0f}", f"{cost / rival - 1:+z.2%}")


if __name__ == "__main__":
    app()
