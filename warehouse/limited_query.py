"""A user's SQL in a process of its own, which is ended if it takes too much time or memory.

DuckDB's own limit leaves out the memory of a single huge value, and cannot always be interrupted.
"""

import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import psutil

from mncp.support.child import Child, Parent
from warehouse.errors import WarehouseError
from warehouse.query import query

SECONDS = 15
MEGABYTES = 1000
CHARACTERS = 50_000_000  # of a whole result
NARROW_IT = "Narrow it, or use mncp query, which has no limits."
Rows = list[list[Any]]  # whose cells are text, numbers or None


def limited_query(path: Path, sql: str, most_rows: int) -> tuple[list[str], Rows]:
    """The columns' names and the first rows, with one too many if there are more."""
    child, deadline = Child(__name__), time.monotonic() + SECONDS
    with ThreadPoolExecutor(1) as thread:
        try:
            child.send((path, sql, most_rows + 1))
            answer = thread.submit(child.receive)
            while not wait([answer], 0.02).done:
                if time.monotonic() > deadline:
                    raise WarehouseError(f"It was stopped after {SECONDS} seconds. {NARROW_IT}")
                if _bytes_used(child) > MEGABYTES * 1e6:
                    raise WarehouseError(f"It was stopped at {MEGABYTES:,} MB. {NARROW_IT}")
            names, rows, fault = answer.result()
        except EOFError:
            raise WarehouseError(f"It ended without an answer. {NARROW_IT}") from None
        finally:
            for process in _processes(child):
                with suppress(psutil.Error):
                    process.kill()
            child.end()
    if fault:
        raise WarehouseError(fault)
    return names, rows


def _processes(child: Child) -> list[psutil.Process]:
    """On Windows, a child is only the launcher of the one that does the work."""
    with suppress(psutil.Error):
        process = psutil.Process(child.process.pid)
        return [*process.children(recursive=True), process]
    return []


def _bytes_used(child: Child) -> int:
    with suppress(psutil.Error):
        return sum(process.memory_info().rss for process in _processes(child))
    return 0


def serve() -> None:
    """The child's part: answer one query."""
    parent = Parent()
    try:
        parent.send((*_first_rows(*parent.receive()), None))
    except Exception as error:
        parent.send(([], [], str(error) or type(error).__name__))
    parent.receive()  # until it is ended


def _first_rows(path: Path, sql: str, count: int) -> tuple[list[str], Rows]:
    found, size = [], 0
    with query(path, sql, megabytes=MEGABYTES // 2) as (names, rows):
        for row in islice(rows, count):
            found.append([_plain(cell) for cell in row])
            size += sum(len(str(cell)) for cell in found[-1])
            if size > CHARACTERS:
                raise WarehouseError(f"It gives over {CHARACTERS:,} characters. {NARROW_IT}")
    return names, found


def _plain(cell: object) -> object:
    return cell if cell is None or isinstance(cell, int | float | Decimal) else str(cell)
