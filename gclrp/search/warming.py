"""Compiles the kernels, or loads them from disk, once in a process."""

from threading import Event, Lock

import numpy as np

from gclrp.model import Plan, Problem
from gclrp.search.budget import Budget
from gclrp.search.kernels.compiling import all_on_disk
from gclrp.search.packing import pack
from gclrp.search.scales import measure_scales
from gclrp.search.siting import Siting
from gclrp.search.walker import Aim, Task, Walker

_compiling = Lock()
_ready = Event()


def kernels_ready() -> bool:
    """Whether a solve can start at once: the kernels are in memory, or on disk."""
    return _ready.is_set() or all_on_disk()


def compile_kernels() -> None:
    """Runs each kernel on a problem of one visit. Safe to call from any thread."""
    with _compiling:
        if _ready.is_set():
            return
        problem = _smallest_problem()
        instance, budget = pack(problem), Budget(None, 1, 1)
        scales = measure_scales(instance)
        siting = Siting(instance, scales)
        siting.depot_sets(0.0, 1, 1, 0, budget)
        task = Task(Plan([], {}), Aim(), iterations=1, heat=1, seed=0, invited=(0,))
        Walker(instance, scales, 1).walk(task, siting.backups(0.0), np.empty((0, 2)), budget)
        _ready.set()


def _smallest_problem() -> Problem:
    one, legs = np.ones(1), np.ones((2, 2))
    return Problem(
        opening_cost=one,
        depot_capacity=one,
        depot_failure=one,
        holding_cost=one,
        expansion_fixed=one,
        expansion_unit=one,
        vehicle_capacity=1,
        vehicle_cost=1,
        demand=[one],
        scenario_probability=one,
        travel_cost=legs,
        road_failure=legs,
        empty_fuel=legs,
        load_fuel=legs,
        fuel_price=1,
        lambda_=1,
        omega=1,
    )
