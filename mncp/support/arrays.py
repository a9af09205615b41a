"""Array types, and the index arithmetic of lists that are stored end to end."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]  # enough for a fractional plan, on which no bound depends
Mask = NDArray[np.bool_]


def offsets(lengths: Ints) -> Ints:
    """Where each list starts, and lastly where the final one ends."""
    return np.concatenate(([0], np.cumsum(lengths))).astype(np.int64)


def ranges(firsts: Ints, lengths: Ints) -> Ints:
    """`range(first, first + length)` for each pair, end to end."""
    starts = offsets(lengths)
    numbers = np.repeat(firsts - starts[:-1], lengths)
    numbers += np.arange(starts[-1])
    return numbers
