"""Compiles the kernels, or loads them from disk, once in a process."""

from threading import Event, Lock

import numpy as np

from gclrp.model import Problem
from gclrp.search import memetic
from gclrp.search.budget import Budget
from gclrp.search.kernels.compiling import all_on_disk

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
        memetic.search(_smallest_problem(), Budget(1e-9, None, 1), 0, (), lambda progress: None)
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
