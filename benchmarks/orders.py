"""How many of the example's stays change when 1% of its rows do, and at what cost in teams."""

import argparse
import shutil
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import ROOT, command, header, row
from mncp.schedule.built import standing_stays
from tasks.report.orders import changed_stays
from warehouse.connection import reading
from warehouse.runs import StoredRun
from warehouse.schedules import of_teams


def changed(
    rows: pd.DataFrame, today: int, per_cent: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Of the rows still to land, in turn: other tons, other days, dropped, and sent twice."""
    rows = rows.copy()
    picked = rng.choice(
        rows.index[rows["start_day"] >= today + 3], len(rows) * per_cent // 100, replace=False
    )
    weighed, moved, dropped, copied = (picked[turn::4] for turn in range(4))
    rows.loc[weighed, "short_tons"] *= rng.uniform(0.5, 1.5, len(weighed))
    days = rng.choice([-3, -2, -1, 1, 2, 3], len(moved))
    rows.loc[moved, ["start_day", "end_day"]] += days[:, None]
    new = rows.loc[copied].assign(requirement_id=lambda own: own["requirement_id"] + "b")
    return pd.concat([rows.drop(dropped), new]).round({"short_tons": 1})


def latest(db: Path) -> StoredRun:
    with reading(db) as database:
        return StoredRun.load(database, "latest").for_reports()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13, 14, 15])
    parser.add_argument("--as-of", type=int, default=14)
    parser.add_argument("--per-cents", type=int, nargs="+", default=[1, 5], help="of the rows")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        plan, db = Path(temporary, "theater"), Path(temporary, "mncp.duckdb")
        shutil.copytree(ROOT / "examples/theater", plan)
        rows, flags = pd.read_csv(plan / "requirements.csv"), ("--direct", "--db", db)
        command("resources", plan, *flags)
        command("adopt", "latest", "--db", db)
        first = latest(db)
        ordered = standing_stays(of_teams(first))
        stays = int((~(ordered["to_day"] < given.as_of)).sum())
        header(
            "% of rows",
            "Seed",
            "Orders work",
            "Stays changed",
            f"% of {stays}",
            "Teams",
            "Bound",
            "Seconds",
        )
        for per_cent, seed in product(given.per_cents, given.seeds):
            own = changed(rows, given.as_of, per_cent, np.random.default_rng(seed))
            own.to_csv(plan / "requirements.csv", index=False)
            command("resources", plan, f"--as-of={given.as_of}", *flags)
            run = latest(db)
            count = len(changed_stays(run, ordered, standing_stays(of_teams(run))))
            totals, works = run["resource_totals"], run["order_checks"]["orders_work"].all()
            teams = [" + ".join(map(str, totals[name])) for name in ("teams", "teams_bound")]
            figures = count, 100 * count / stays, *teams, totals["seconds"].max()
            row([per_cent, seed, "yes" if works else "no", *figures])


if __name__ == "__main__":
    main()
