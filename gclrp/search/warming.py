"""Compiles the kernels, or loads them from disk, once in a process."""

from threading import Event, Lock

import numpy as np

from gclrp.model import Plan, Problem
from gclrp.search.budget import Budget
from gclrp.search.kernels.compiling import CACHE_FOLDER
from gclrp.search.packing import measure_scales, pack
from gclrp.search.siting import Siting
from gclrp.search.walker import Aim, Task, Walker

_compiling = Lock()
_ready = Event()


def kernels_ready() -> bool:
    """Whether a solve can start at once: the kernels are in memory, or on disk."""
    return _ready.is_set() or bool(CACHE_FOLDER and any(CACHE_FOLDER.glob("*/*.anneal-*.nbc")))


def compile_kernels() -> None:
    """Runs each kernel on a problem of one visit. Safe to call from any thread."""
    with _compiling:
        if _ready.is_set():
            return
        by_depot = (
            "opening_cost depot_capacity depot_failure holding_cost expansion_fixed expansion_unit"
        )
        by_leg = "travel_cost road_failure empty_fuel load_fuel"
        scalars = "vehicle_capacity vehicle_cost fuel_price lambda_ omega"
        problem = Problem(
            demand=[[1]],
            scenario_probability=[1],
            **dict.fromkeys(by_depot.split(), np.ones(1))
            | dict.fromkeys(by_leg.split(), np.ones((2, 2)))
            | dict.fromkeys(scalars.split(), 1),
        )
        instance, budget = pack(problem), Budget(None, 1, 1)
        scales = measure_scales(problem, instance)
        siting = Siting(problem, instance, scales)
        siting.depot_sets(0.0, 1, 1, 0, budget)
        task = Task(Plan([], {}), Aim(), iterations=1, heat=1, seed=0, invited=(0,))
        Walker(instance, scales, 1).walk(task, siting.backups(0.0), np.empty((0, 2)), budget)
        _ready.set()
