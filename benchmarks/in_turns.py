"""Two versions on the published sets, run by run in turns: `python -m benchmarks.in_turns --help`.

The machine's speed drifts, so figures from different days cannot be compared.
"""

import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import typer

from benchmarks.classic import SECONDS
from benchmarks.instances import Folder
from benchmarks.tables import header, row

# It runs in each checkout, so it uses only what the last release has. Each line read is one run.
RUNS = """
import sys
from pathlib import Path
import gclrp
from benchmarks.fleets import fleet_problem
from benchmarks.instances import best_known, classic_set
from gclrp.search import compile_kernels

folder, name, seeds, seconds = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]), float(sys.argv[4])
if name == "fleets":
    known = best_known(name)
    paths = (path for path in sorted(folder.rglob("X*.vrp")) if path.stem in known)
    cases = [(path.stem, fleet_problem(path), known[path.stem]) for path in paths]
else:
    cases = [(i.name, i.benchmark.problem(), i.best_known) for i in classic_set(folder, name)]
compile_kernels()
print(len(cases), flush=True)
for seed in range(1, seeds + 1):
    for instance, problem, best in cases:
        input()
        front = gclrp.solve(problem, seconds=seconds, seed=seed)
        print(instance, 100 * (front.points[0, 0] / best - 1), flush=True)
"""


def main(
    folder: Folder,
    name: Literal["prins", "schneider", "fleets"],
    other: Annotated[Path, typer.Argument(help="A checkout of the version to compare with.")],
    seeds: int = 3,
) -> None:
    """Mean gaps to the best known costs."""
    seconds = SECONDS.get(name, 10.0)
    command = [sys.executable, "-c", RUNS, str(folder.resolve()), name, str(seeds), str(seconds)]
    gaps: dict[str, list[list[float]]] = {}
    with ExitStack() as running:
        versions = [running.enter_context(_started(command, at)) for at in (Path(), other)]
        instances = min(int(_answer(version)) for version in versions)
        for _turn in range(seeds * instances):
            (instance, ours), (_, theirs) = (_answer(version, "\n").split() for version in versions)
            gaps.setdefault(instance, []).append([float(ours), float(theirs)])
            typer.echo(f"{instance} {ours} {theirs}", err=True)
    means = {instance: np.mean(runs, axis=0) for instance, runs in gaps.items()}
    header("instance", "this version", str(other))
    for instance, pair in {**means, "mean": np.mean([*means.values()], axis=0)}.items():
        row(instance, *(f"{gap:z.3f}%" for gap in pair))


def _started(command: list[str], checkout: Path) -> subprocess.Popen[str]:
    environment, pipe = os.environ | {"PYTHONPATH": str(checkout.resolve())}, subprocess.PIPE
    return subprocess.Popen(
        command, stdin=pipe, stdout=pipe, cwd=checkout, env=environment, text=True, bufsize=1
    )


def _answer(version: subprocess.Popen[str], asked: str = "") -> str:
    assert version.stdin and version.stdout
    version.stdin.write(asked)
    return version.stdout.readline()


if __name__ == "__main__":
    typer.run(main)
