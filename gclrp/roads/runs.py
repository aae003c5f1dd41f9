"""Many ranges of whole numbers at once."""

import numpy as np

from gclrp.arrays import Ints


def runs(firsts: Ints | int, counts: Ints) -> Ints:
    """`range(first, first + count)` for each count, end to end."""
    return np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
