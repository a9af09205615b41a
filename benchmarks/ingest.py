"""One pass over 200 paper-size extracts, and the manual's queries on the full warehouse."""

import re
import tempfile
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.harness import command, header, row, timed, watched
from mncp.generate import large_problem

FILES = 200
MANUAL = Path(__file__).parents[1] / "docs" / "warehouse.md"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder, tables = Path(name), large_problem()
        command("init", folder)
        moves = tables.pop("requirements")
        for table, rows in tables.items():
            rows.to_csv(folder / "reference" / f"{table}.csv", index=False)
        for number in range(FILES):
            factors = np.random.default_rng(number).uniform(0.8, 1.2, len(moves))
            extract = moves.assign(short_tons=(moves["short_tons"] * factors).round(1))
            extract.to_csv(folder / "inbox" / f"plan-{number:03}.csv", index=False)
        (folder / "mncp.toml").write_text("[ingest]\nreports = []\n")
        (_, seconds), megabytes = watched(
            lambda: timed(lambda: command("ingest", "--workspace", folder, "--direct"))
        )
        assert len(list((folder / "archive").iterdir())) == FILES

        with duckdb.connect(folder / "mncp.duckdb", read_only=True) as database:
            stored = database.sql("SELECT epoch(arrived_at) AS at FROM arrivals ORDER BY 1").df()[
                "at"
            ]
            # The first few include starting the workers.
            first, last = (stored[start : start + 40].diff().mean() for start in (4, FILES - 40))
            header("Files", "Seconds", "MB", "First 40, s each", "Last 40, s each", "Last ÷ first")
            row([FILES, seconds, round(megabytes), first, last, last / first])
            _, scan = timed(lambda: database.sql("SELECT sum(loads) FROM shipments").fetchall(), 3)
            header("Query", "Seconds", "× a sum over all shipments")
            [(latest,)] = database.sql("SELECT arg_max(run_id, started_at) FROM runs").fetchall()
            manual = MANUAL.read_text("utf-8").replace("'RUN'", f"'{latest}'")
            for title, sql in re.findall(r"```sql\n-- (.*?)\n(.*?)```", manual, re.S):
                _, seconds = timed(lambda sql=sql: database.sql(sql).fetchall(), 3)
                row([title, seconds, seconds / scan])


if __name__ == "__main__":
    main()
