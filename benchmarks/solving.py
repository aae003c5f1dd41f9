"""The time and memory of `gclrp solve` with all its exports: `python -m benchmarks.solving`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Annotated

import typer

from benchmarks.tables import header, row

# Both scripts run in the checkout that is measured, so they use only what the last release has.
WRITE_CASE = """
import sys
from pathlib import Path
from benchmarks.instances import random_case
from gclrp.case.saved import write_saved

folder, case = Path(sys.argv[1]), random_case(*map(int, sys.argv[2:]))
(folder / "case.json").write_bytes(write_saved(case))
(folder / "settings.json").write_text(case.settings.model_dump_json(exclude_defaults=True))
depots = (f"{p.id},{p.x},{p.y},{p.elevation}" for p in case.depots)
customers = (f"{p.id},{p.x},{p.y},{p.elevation},{p.demand}" for p in case.customers)
(folder / "depots.csv").write_text("\\n".join(["id,lon,lat,elevation", *depots]))
(folder / "customers.csv").write_text("\\n".join(["id,lon,lat,elevation,demand_t", *customers]))
"""
SOLVE = """
import atexit, resource, sys, time
import gclrp
from gclrp.__main__ import main

def timed(*given, **options):
    from gclrp.search import solve

    start = time.perf_counter()
    try:
        return solve(*given, **options)
    finally:
        laps.append(time.perf_counter() - start)

gclrp.solve, laps = timed, []
atexit.register(lambda: print(sum(laps), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main()
"""
INPUTS = {
    "a saved case": "case.json",
    "CSV files": "--depots depots.csv --customers customers.csv --settings settings.json",
}


def main(
    checkout: Annotated[Path, typer.Argument(help="The source to measure.")] = Path(),
    customers: int = 5000,
    depots: int = 200,
    seconds: float = 10,
) -> None:
    """A row for each kind of input. The search is the time inside `gclrp.solve`. Linux only."""
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    header("from", "in all", "the search", "besides the search", "peak memory")
    with tempfile.TemporaryDirectory() as folder:

        def run(script: str, *arguments: object) -> str:
            command = [sys.executable, "-c", script, *map(str, arguments)]
            done = subprocess.run(
                command, cwd=folder, env=environment, capture_output=True, text=True, check=False
            )
            if done.returncode:
                sys.exit(done.stderr)
            return done.stdout

        run(WRITE_CASE, folder, customers, depots)
        for name, inputs in INPUTS.items():
            start = time.perf_counter()
            said = run(SOLVE, "solve", *inputs.split(), "--seconds", seconds, "--out", name)
            whole, (search, kib) = time.perf_counter() - start, map(float, said.split()[-2:])
            laps = (f"{lap:.1f} s" for lap in (whole, search, whole - search))
            row(name, *laps, f"{kib * 1024 / 1e9:.2f} GB")


if __name__ == "__main__":
    typer.run(main)
