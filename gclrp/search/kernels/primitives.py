"""What all kernels need: a walk's own random numbers, a test of limits, and a hint for branches."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from gclrp.compiler import inlined
from gclrp.model import TOLERANCE
from gclrp.search.kernels.layout import Record

_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(11)

# A little stricter than `evaluate`, so that rounding never lets through a plan that it refuses.
_SLACK = 1 + 0.99 * TOLERANCE


@inlined
def excess(amount: float, limit: float) -> float:
    """How far an amount is over its limit, or 0 if it is within rounding of it."""
    return amount - limit if amount > limit * _SLACK else 0.0


@inlined
def uniform(walk: Record) -> float:
    """A random number in [0, 1), from the high bits of Knuth's 64-bit congruential generator."""
    walk.random = walk.random * _MULTIPLIER + _INCREMENT
    return float(np.int64(walk.random >> _LOW_BITS)) * 2.0**-53


@inlined
def below(walk: Record, limit: int) -> int:
    """A random whole number from 0 to `limit` - 1."""
    return int(uniform(walk) * limit)


def _seldom(typing_context: Any, condition: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [args[0], bit(0)])

    return types.boolean(types.boolean), build


seldom: Any = intrinsic(_seldom)
"""The condition itself, with a hint that it is false. It changes no result.

The compiler then keeps the registers for the other branch, which makes a walk up to 3% quicker.
"""
