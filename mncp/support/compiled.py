"""How the inner loops are compiled, and the random numbers that they share.

With NUMBA_DISABLE_JIT=1 they run as plain Python, so that a debugger can step through them.
"""

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

F = TypeVar("F", bound=Callable[..., Any])
RandomState = NDArray[np.uint64]  # one number, which each draw changes
PACKAGE = Path(__file__).parents[1]
# Every file that has a loop, or something that a loop uses.
SOURCES = (
    "support/compiled.py",
    "problem/*network.py",
    "problem/resources.py",
    *(f"schedule/{name}.py" for name in ("dispatch", "objective", "queues", "tours")),
    "methods/leveling/*.py",
    "questions/budgets/*.py",
    "questions/play_out.py",
    *(f"questions/teams/{name}.py" for name in ("best_tour", "params", "search_loops")),
)

# Knuth's linear congruential generator, modulo 2**64.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)
HALF_WORD = np.uint64(32)  # bits


def _cache_folders() -> list[Path]:
    """Where compiled loops may be kept, in a folder that is named after all their sources.

    Numba itself looks only at a function's own file, and pip leaves its cache behind.
    """
    sources = b"".join(path.read_bytes() for name in SOURCES for path in sorted(PACKAGE.glob(name)))
    name = "loops-" + hashlib.sha256(sources).hexdigest()[:12]
    users_cache = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    users_cache = os.path.expanduser(users_cache)  # noqa: PTH111, as Path's raises with no home
    places = [numba.config.CACHE_DIR, PACKAGE / "__pycache__", Path(users_cache, "mncp")]
    return [Path(place, name) for place in places if place]


def _speed_options() -> dict[str, bool]:
    """These are not among numba's public options. Without them the loops are slower, but right."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        wanted = {"_nrt": False, "no_cpython_wrapper": True}
        return {name: on for name, on in wanted.items() if hasattr(CPUTargetOptions, name)}
    return {}


CACHE_FOLDERS = _cache_folders()
SPEED_OPTIONS = _speed_options()


def compiled(function: F) -> F:
    """Compile on first use, release the GIL, and keep the machine code for later processes."""
    if numba.config.DISABLE_JIT:
        # Machine code overflows and divides by zero without a warning, and the loops count on it.
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    users_own = numba.config.CACHE_DIR
    try:
        for folder in CACHE_FOLDERS:
            numba.config.CACHE_DIR = str(folder)
            with suppress(RuntimeError):  # no folder at all can be written to
                loop = numba.njit(cache=True, **options)(function)
                if folder.name in loop.stats.cache_path:  # else numba has chosen one of its own
                    return cast(F, loop)
    finally:
        numba.config.CACHE_DIR = users_own
    return cast(F, numba.njit(**options)(function))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, and that allocates nothing.

    Without reference counts, passing it a tuple of arrays costs nothing.
    """
    return cast(F, numba.njit(error_model="numpy", **SPEED_OPTIONS)(function))


def random_state_from(rng: np.random.Generator) -> RandomState:
    """A state for `random_below`, drawn from one of NumPy's generators."""
    return rng.integers(2**63, size=1, dtype=np.uint64)


@inner
def signed(index: Any) -> int:
    """An unsigned index as a plain integer. Numba would make a float of a mix of the two."""
    return np.int64(index)  # type: ignore[return-value]


@inner
def random_below(random_state: RandomState, sides: int) -> int:
    """A number from 0 to `sides - 1`."""
    random_state[0] = random_state[0] * MULTIPLIER + INCREMENT
    high_bits = random_state[0] >> HALF_WORD  # the low ones are far from random
    return signed((high_bits * np.uint64(sides)) >> HALF_WORD)
