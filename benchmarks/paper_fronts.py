"""The paper's sizes against the best known fronts: `python -m benchmarks.paper_fronts FOLDER`."""

from pathlib import Path

import numpy as np
import typer
from matplotlib.figure import Figure

import gclrp
from benchmarks import rivals
from benchmarks.instances import Folder, paper_problem, reference_front
from benchmarks.tables import header, row
from gclrp.analysis.metrics import hypervolume_ratio
from gclrp.readers.benchmarks import PAPER_SIZES
from gclrp.search import compile_kernels

_FULL, _QUICK = 10.0, 2.0  # seconds


def main(folder: Folder, seeds: int = 3, plot: Path = Path("docs/images/quality.svg")) -> None:
    problems = {size: paper_problem(folder, size) for size in PAPER_SIZES}
    with rivals.two_at_a_time() as pool:
        plain = {size: pool.submit(rivals.plain_front, p, _FULL) for size, p in problems.items()}
    compile_kernels()
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    header("size", "10 s", "cheapest end", "safest end", "plans", "2 s", "plain NSGA-II, 10 s")
    for size, problem in problems.items():
        reference, runs = reference_front(size), range(1, seeds + 1)
        traces: dict[int, list[gclrp.Progress]] = {seed: [] for seed in runs}
        full = [
            gclrp.solve(problem, seconds=_FULL, seed=seed, on_progress=traces[seed].append).points
            for seed in runs
        ]
        quick = [gclrp.solve(problem, seconds=_QUICK, seed=seed).points for seed in runs]
        ends = [(p[0, 0] / reference[0, 0], p[-1, 1] / reference[-1, 1]) for p in full]
        row(
            size,
            f"{np.mean([hypervolume_ratio(points, reference) for points in full]):.4f}",
            *(f"{ratio - 1:+z.2%}" for ratio in np.mean(ends, axis=0)),
            round(np.mean([len(points) for points in full])),
            f"{np.mean([hypervolume_ratio(points, reference) for points in quick]):.4f}",
            f"{hypervolume_ratio(plain[size].result().points, reference):.3f}",
        )
        ratios = [hypervolume_ratio(step.points, reference) for step in traces[1]]
        axes.step([step.seconds for step in traces[1]], ratios, where="post", label=size)
    axes.set(xlabel="Seconds into a 10 s run", ylabel="Hypervolume ratio", ylim=(0.9, 1.01))
    axes.grid(alpha=0.3)
    axes.legend(title="Customers-depots", loc="lower right", ncols=2)
    plot.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot, metadata={"Date": None} if plot.suffix == ".svg" else None)


if __name__ == "__main__":
    typer.run(main)
