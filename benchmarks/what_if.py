"""The CPU time behind each answer of the What-if page: `python -m benchmarks.what_if`."""

import statistics
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.building import cpu_seconds
from benchmarks.instances import random_case
from benchmarks.tables import header, row
from gclrp.analysis.simulation import SharedFate, simulate
from gclrp.analysis.stress import stress_test
from gclrp.analysis.what_if import WhatIf, keep_plan
from gclrp.case import Study, build
from gclrp.model import Front, Plan, Route
from gclrp.report.explain import explain
from gclrp.report.what_if import compare, loss_sentences, misfit_sentences

SIZES = ((200, 10), (2000, 40))  # customers, depots
STOPS_A_ROUTE = 5
REPEATS = 3


def study_of(customers: int, depots: int) -> Study:
    """Full vehicles from each customer's nearest depot. These times don't depend on a good plan."""
    case = random_case(customers, depots)
    built = build(case.changed(settings=case.settings.changed(longest_day_hours=None)))
    nearest = built.problem.travel_cost[:depots, depots:].argmin(axis=0)
    routes = []
    for depot in range(depots):
        own = np.flatnonzero(nearest == depot)
        firsts = range(0, len(own), STOPS_A_ROUTE)
        routes += [Route(depot, own[first : first + STOPS_A_ROUTE]) for first in firsts]
    plan = Plan(routes, {depot: (depot + 1) % depots for depot in range(depots)})
    return Study(built, Front.of(built.problem, [plan]), 0, case.settings.search)


def answer_sliders(study: Study) -> object:
    kept = keep_plan(study, WhatIf(values={"demand": 1.5, "road_failure": 2}, lost=("0",)))
    before, after = (explain(of.built, of.solution) for of in (study, kept))
    return compare(before, after), [*loss_sentences(study, kept), *misfit_sentences(kept)]


WORK: dict[str, Callable[[Study], object]] = {
    "slider to figures": answer_sliders,
    "stress test": lambda study: stress_test(study.built, study.solution.plan),
    "10,000 crises": lambda study: simulate(study.built, study.solution.plan),
    "the same, a zone failing together": lambda study: simulate(
        study.built, study.solution.plan, together=SharedFate(0)
    ),
}


def main() -> None:
    studies = [study_of(*size) for size in SIZES]
    header("work", *(f"{n:,} customers, {m} depots" for n, m in SIZES))
    for name, work in WORK.items():
        laps = ([cpu_seconds(partial(work, study)) for _ in range(REPEATS)] for study in studies)
        row(name, *(f"{statistics.median(lap):.3f} s" for lap in laps))


if __name__ == "__main__":
    main()
