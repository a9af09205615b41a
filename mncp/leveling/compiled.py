"""How the inner loops are compiled, and the random numbers that they share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]


def compiled(function: F) -> F:
    """Compile on first use, release the GIL, and keep the machine code for later processes."""
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return cast(F, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the install nor the user's cache folder can be written to.
        return cast(F, numba.njit(**options)(function))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Without reference counts, passing it a tuple of arrays costs nothing.
    """
    options: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
    return cast(F, numba.njit(**options)(function))


@inner
def signed(index: Any) -> int:
    """An unsigned index as a plain integer. Numba would make a float of a mix of the two."""
    return np.int64(index)  # type: ignore[return-value]


@inner
def random_below(random_state: RandomState, sides: int) -> int:
    """A number from 0 to `sides - 1`, from the high bits of a 64-bit congruential generator."""
    random_state[0] = random_state[0] * np.uint64(6364136223846793005) + np.uint64(
        1442695040888963407
    )
    return signed(((random_state[0] >> np.uint64(32)) * np.uint64(sides)) >> np.uint64(32))
