"""Cost alone, against the best known: `python -m benchmarks.classic FOLDER prins`."""

import json
import time
from fnmatch import fnmatch
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

import gclrp
from benchmarks import rivals
from benchmarks.instances import Classic, Folder, classic_set
from benchmarks.tables import header, row
from gclrp.search import compile_kernels
from gclrp.words import counted

_RECORDS = Path(__file__).parent / "records"
SECONDS = {"prins": 10.0, "barreto": 10.0, "schneider": 60.0}


def main(
    folder: Folder,
    name: Literal["prins", "barreto", "schneider"],
    seconds: float | None = None,
    seeds: int = 3,
    only: Annotated[str, typer.Option(help="A pattern for the instances' names.")] = "*",
    with_rivals: Annotated[bool, typer.Option("--rivals/--no-rivals")] = True,
) -> None:
    budget = seconds or SECONDS[name]
    instances = [instance for instance in classic_set(folder, name) if fnmatch(instance.name, only)]
    problems = [instance.benchmark.problem() for instance in instances]
    compile_kernels()
    ours, longest = [], 0.0
    for instance, problem in zip(instances, problems, strict=True):
        runs = []
        for seed in range(1, seeds + 1):
            started = time.perf_counter()
            runs.append(gclrp.solve(problem, seconds=budget, seed=seed))
            longest = max(longest, time.perf_counter() - started)
        ours.append(runs)
        if name == "schneider":
            _keep_record(instance, min((run[0] for run in runs), key=lambda s: s.evaluation.cost))
        typer.echo(f"{instance.name}: {[round(_gap(instance, r), 3) for r in runs]}", err=True)

    with rivals.two_at_a_time() as pool:
        plain = [
            pool.submit(rivals.plain_front, problem, budget) if with_rivals else None
            for problem in problems
        ]
        routed = [
            pool.submit(rivals.pyvrp_front, problem, plan, budget)
            if with_rivals and rivals.capacities_cannot_bind(problem, plan := runs[0][0].plan)
            else None
            for problem, runs in zip(problems, ours, strict=True)
        ]
    gaps = np.array(
        [[_gap(i, run) for run in runs] for i, runs in zip(instances, ours, strict=True)]
    )
    header("instance", "best known", "mean gap", "best run", "worst run", "plain NSGA-II", "PyVRP")
    for instance, own, paper, other in zip(instances, gaps, plain, routed, strict=True):
        row(
            instance.name,
            f"{instance.best_known:,.8g}",
            *map(_percent, (own.mean(), own.min(), own.max())),
            *(_percent(_gap(instance, run.result())) if run else "" for run in (paper, other)),
        )
    print(
        f"\nMean gap {gaps.mean():.3f}%; worst instance {gaps.mean(axis=1).max():.2f}%; "
        f"worst run {gaps.max():.2f}%; longest run {longest:.2f} s of {budget:g}; "
        f"{counted(seeds, 'seed')}."
    )


def _keep_record(instance: Classic, best: gclrp.Solution) -> None:
    """Stores a plan that beats the best known, and any stored before, for `check_records.py`."""
    path, cost = _RECORDS / f"{instance.name}.json", round(best.evaluation.cost)
    if cost < (json.loads(path.read_bytes())["cost"] if path.exists() else instance.best_known):
        routes = (json.dumps({"depot": r.depot, "stops": r.stops}) for r in best.plan.routes)
        lines = ",\n".join(routes)
        path.parent.mkdir(exist_ok=True)
        path.write_text(f'{{"cost": {cost}, "routes": [\n{lines}\n]}}\n', encoding="utf-8")


def _gap(instance: Classic, front: gclrp.Front) -> float:
    return instance.gap(front[0].evaluation.cost) if front else np.nan


def _percent(gap: float) -> str:
    return "no plan" if np.isnan(gap) else f"{gap:z.2f}%"


if __name__ == "__main__":
    typer.run(main)
