"""How the inner loops are compiled, and the random numbers that they share.

With NUMBA_DISABLE_JIT=1 they run as plain Python, so that a debugger can step through them.
"""

import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from mncp.support.access import may_write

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
# Windows takes 259 characters in a path, and numba's own names take up to 130 of them.
LONGEST_FOLDER = 129

# Knuth's linear congruential generator, modulo 2**64.
MULTIPLIER = np.uint64(6364136223846793005)
INCREMENT = np.uint64(1442695040888963407)
HALF_WORD = np.uint64(32)  # bits


def _cache_folder() -> Path | None:
    """Where compiled loops can be kept, in a folder that is named after all their sources.

    Numba itself looks only at a function's own file, and pip leaves its cache behind.
    """
    sources = b"".join(path.read_bytes() for name in SOURCES for path in sorted(PACKAGE.glob(name)))
    name = "loops-" + hashlib.sha256(sources).hexdigest()[:12]
    users_cache = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    users_cache = os.path.expanduser(users_cache)  # noqa: PTH111, as Path's raises with no home
    places = [numba.config.CACHE_DIR, PACKAGE / "__pycache__", Path(users_cache, "mncp")]
    folders = (Path(place, name).absolute() for place in places if place)
    return next(filter(_can_keep_loops, folders), None)


def _can_keep_loops(folder: Path) -> bool:
    """Numba's own test never ends on Windows, if the folder's permissions deny it."""
    if sys.platform == "win32" and len(str(folder)) > LONGEST_FOLDER:
        return False
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        return all(map(may_write, [folder, *folder.glob("*/")]))
    return False


def _speed_options() -> dict[str, bool]:
    """These are not among numba's public options. Without them the loops are slower, but right."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        wanted = {"_nrt": False, "no_cpython_wrapper": True}
        return {name: on for name, on in wanted.items() if hasattr(CPUTargetOptions, name)}
    return {}


CACHE_FOLDER = _cache_folder()
SPEED_OPTIONS = _speed_options()


def compiled(function: F) -> F:
    """Compile on first use, release the GIL, and keep the machine code for later processes."""
    if numba.config.DISABLE_JIT:
        # Machine code overflows and divides by zero without a warning, and the loops count on it.
        return np.errstate(all="ignore")(function)
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    if CACHE_FOLDER:
        users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
        try:
            with suppress(RuntimeError):  # the function has no file
                loop = numba.njit(cache=True, **options)(function)
                if CACHE_FOLDER.name in loop.stats.cache_path:  # else numba chose one of its own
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
