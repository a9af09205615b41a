"""Reading and validating a workbook, against pandas reading it alone."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import alone, header, row, timed
from flows.run import prepare
from mncp.generate import large_problem
from schemas.settings import Settings
from tasks.gather import gather


def ours(workbook: Path) -> float:
    def work() -> None:
        given = gather(workbook, Settings(), reference=workbook.parent)
        assert prepare(given, Settings()).problem

    return timed(work, repeats=3)[1]


def pandas_alone(workbook: Path) -> float:
    return timed(lambda: pd.read_excel(workbook, engine="calamine"), repeats=3)[1]


def main() -> None:
    header("Rows", "Rows of distances", "mncp, s", "pandas, s", "Ratio", "mncp, MB", "pandas, MB")
    sizes = [("paper", rows) for rows in (25_000, 50_000, 100_000, 200_000)]
    for network, rows in [*sizes, ("100x", 100_000)]:
        tables = large_problem(network)
        moves = tables.pop("requirements").sample(rows, replace=True, random_state=0)
        # Ids and weights that differ from row to row, as they do in a real extract.
        moves["requirement_id"] = [f"R{number:06}" for number in range(rows)]
        moves["short_tons"] = (moves["short_tons"] * np.linspace(0.5, 1.5, rows)).round(1)
        with tempfile.TemporaryDirectory() as folder:
            for name, table in tables.items():
                table.to_csv(Path(folder, f"{name}.csv"), index=False)
            moves.to_excel(workbook := Path(folder, "plan.xlsx"), index=False)
            (mine, my_mb), (peer, its_mb) = alone(ours, workbook), alone(pandas_alone, workbook)
        row([rows, len(tables["distances"]), mine, peer, mine / peer, round(my_mb), round(its_mb)])


if __name__ == "__main__":
    main()
