"""Plan a relief or supply network that must survive a crisis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gclrp.errors import GclrpError, InputError
from gclrp.model import (
    Evaluation,
    Front,
    NoPlanError,
    Plan,
    Problem,
    Progress,
    Route,
    Solution,
    VehicleType,
    evaluate,
)

if TYPE_CHECKING:
    from gclrp.exact import solve_exact
    from gclrp.search import solve

__version__ = "0.1.0"
__all__ = [
    "Evaluation",
    "Front",
    "GclrpError",
    "InputError",
    "NoPlanError",
    "Plan",
    "Problem",
    "Progress",
    "Route",
    "Solution",
    "VehicleType",
    "evaluate",
    "solve",
    "solve_exact",
]

# The solvers pull in numba, pymoo and HiGHS, which take seconds to import.
_LAZY = {"solve": "gclrp.search", "solve_exact": "gclrp.exact"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'gclrp' has no attribute {name!r}")
