"""Plans: the series that extracts belong to. `plan_names.py` has the rule."""

from datetime import datetime
from typing import NamedTuple

from duckdb import DuckDBPyConnection as Database

from warehouse.plan_names import plan_of


class PlanEntry(NamedTuple):
    """An extract's place in the history of a plan. These are columns of `arrivals`."""

    plan: str
    received_at: datetime
    plan_is_named: bool = False  # by --plan


class Extract(NamedTuple):
    """An extract of a plan, and the run that stands for it."""

    input_name: str
    run_id: str


def current_run(database: Database, plan: str) -> str | None:
    """The run that `current_plans` has for a plan, if any."""
    query = "SELECT run_id FROM current_plans WHERE plan = ?"
    found = database.execute(query, [plan]).fetchall()
    return str(found[0][0]) if found else None


def extract_before(database: Database, entry: PlanEntry) -> Extract | None:
    """The last extract of the same plan that was received earlier, and solved."""
    query = """
        SELECT input_name, run_id FROM plan_history
        WHERE plan = ? AND received_at < ? ORDER BY received_at DESC LIMIT 1
    """
    found = database.execute(query, [entry.plan, entry.received_at]).fetchall()
    return Extract(*found[0]) if found else None


def fill_in_plans(database: Database) -> None:
    """Give a plan to what an older release stored. Its seals do not cover the new column."""
    for table in ("runs", "arrivals"):
        query = f"SELECT DISTINCT input_name FROM {table} WHERE plan IS NULL"
        plans = {name: plan_of(name) for (name,) in database.sql(query).fetchall()}
        _set_plans(database, table, plans, "plan IS NULL")
    database.execute("""
        UPDATE arrivals SET received_at = arrived_at, plan_is_named = false
        WHERE received_at IS NULL
    """)


def misfiled(database: Database, pattern: str | None) -> dict[str, tuple[str, str]]:
    """For each name whose arrivals are under another plan than this rule gives: that, and this."""
    query = "SELECT DISTINCT input_name, plan FROM arrivals WHERE NOT plan_is_named"
    filed = database.sql(query).fetchall()
    return {name: (old, new) for name, old in filed if (new := plan_of(name, pattern)) != old}


def refile(database: Database, plans: dict[str, str]) -> None:
    """Move the arrivals of these names to these plans, with their alerts. No run changes."""
    database.begin()
    _set_plans(database, "arrivals", plans, "NOT plan_is_named")
    database.execute("""
        UPDATE alerts SET plan = a.plan FROM arrivals a
        WHERE a.received_at = alerts.received_at AND a.plan <> alerts.plan
    """)
    database.commit()


def _set_plans(database: Database, table: str, plans: dict[str, str], where: str) -> None:
    if plans:
        query = f"""
            UPDATE {table} SET plan = given.new_plan
            FROM (SELECT unnest(?) AS name, unnest(?) AS new_plan) given
            WHERE input_name = given.name AND {where}
        """
        database.execute(query, [list(plans), list(plans.values())])


def plan_of_run(database: Database, run_id: str) -> str:
    """That of its first arrival, which follows the rule for names, or else its own."""
    query = """
        SELECT coalesce((SELECT arg_min(plan, arrived_at) FROM arrivals WHERE run_id = $run), plan)
        FROM runs WHERE run_id = $run
    """
    [(plan,)] = database.execute(query, {"run": run_id}).fetchall()
    return str(plan)
