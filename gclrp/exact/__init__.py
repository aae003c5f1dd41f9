"""Proof on HiGHS: the exact front and the lower bound. See docs/proof.md."""

from gclrp.exact.bound import Bound
from gclrp.exact.solving import ExactFront, TooLargeError, check_plans, lower_bound, solve_exact

__all__ = ["Bound", "ExactFront", "TooLargeError", "check_plans", "lower_bound", "solve_exact"]
