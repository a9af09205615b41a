"""Timing, memory and printing, for all the benchmarks."""

import compileall
import io
import shutil
import subprocess
import sys
import threading
import time
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
MNCP = str(Path(sys.executable).with_name("mncp"))
ROOT = Path(__file__).parents[1]
RELEASE = "ff65319"
INSTALLED = ["flows", "tasks", "warehouse", "schemas", "mncp", "examples"]


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[T, float]:
    """The result, and the median of the times in seconds."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - began)
    return result, sorted(seconds)[repeats // 2]


def watched(work: Callable[[], T], total: Callable[[list[int]], int] = sum) -> tuple[T, float]:
    """The result, and the most memory in MB that the processes which it started held at once.

    With `max` as the `total`, it is that of the largest one.
    """
    peak, done = 0, threading.Event()
    others = set(psutil.Process().children(recursive=True))

    def watch() -> None:
        nonlocal peak
        while not done.wait(0.1):
            with suppress(psutil.Error):
                children = set(psutil.Process().children(recursive=True)) - others
                peak = max(peak, total([0, *(child.memory_info().rss for child in children)]))

    threading.Thread(target=watch).start()
    try:
        result = work()
    finally:
        done.set()
    return result, peak / 1e6


def alone(function: Callable[..., T], *arguments: Any) -> tuple[T, float]:
    """Call a function in a new process. Returns its result and peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return watched(lambda: pool.submit(function, *arguments).result())


def install(folder: Path, commit: str | None) -> None:
    """A commit or the working tree as pip leaves it: with bytecode, and no compiled loops."""
    if commit:
        line = ["git", "archive", "--format=zip", commit, *INSTALLED]
        packed = subprocess.run(line, cwd=ROOT, check=True, capture_output=True).stdout
        zipfile.ZipFile(io.BytesIO(packed)).extractall(folder)
    for name in () if commit else INSTALLED:
        shutil.copytree(ROOT / name, folder / name, ignore=lambda *_: ["__pycache__"])
    compileall.compile_dir(folder, quiet=1)


def command(*arguments: object) -> str:
    line = [MNCP, *map(str, arguments)]
    return subprocess.run(line, check=True, capture_output=True, text=True).stdout


def header(*names: str) -> None:
    print()
    row(names)
    row(["---"] * len(names))


def row(cells: Iterable[object]) -> None:
    """A line of a Markdown table."""

    def text(cell: object) -> str:
        if isinstance(cell, int | float):
            return (
                f"{cell:,.0f}" if cell % 1 == 0 or cell >= 100 else f"{cell:.{2 + (cell < 0.1)}f}"
            )
        return "" if cell is None else str(cell)

    print("|", " | ".join(map(text, cells)), "|", flush=True)
