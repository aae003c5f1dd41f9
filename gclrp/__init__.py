"""Plan a relief or supply network that must survive a crisis."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gclrp.errors import GclrpError, InputError

if TYPE_CHECKING:
    from gclrp.exact import solve_exact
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

# Nothing slow loads until it is used, so that the command can catch Ctrl-C from its first moment.
_SOLVERS = {"solve": "gclrp.search", "solve_exact": "gclrp.exact"}


def __getattr__(name: str) -> Any:
    if name == "model":
        return import_module("gclrp.model")
    if name in __all__:
        globals()[name] = getattr(import_module(_SOLVERS.get(name, "gclrp.model")), name)
        return globals()[name]
    raise AttributeError(f"module 'gclrp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
