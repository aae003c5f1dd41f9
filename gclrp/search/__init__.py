"""NSGA-II for the cost-risk front: see docs/search.md."""

from gclrp.search.solving import solve
from gclrp.search.warming import compile_kernels, kernels_ready

__all__ = ["compile_kernels", "kernels_ready", "solve"]
