"""What both kinds of report say about where a run came from."""

import pandas as pd

from tasks.report.summary.parts import Grid
from warehouse.runs import StoredRun, records

# Findings that record a choice made for the analyst, and not a fault.
ASSUMPTIONS = (
    "no_capacities",
    "paper_modes",
    "start_day",
    "c_day_assumed",
    "distances_estimated",
    "unit_assumed",
    "decimal_mark_assumed",
    "encoding_assumed",
    "weights_summed",
    "share_moved",
    "held_up",
)


def assumptions(run: StoredRun) -> list[str]:
    found = run["findings"].query("code in @ASSUMPTIONS and code != 'paper_modes'")["message"]
    fleet = "; ".join(
        f"{row['share']:.1%} by {row['asset']}, {row['payload_tons']:g} short tons an asset, at "
        f"{row['speed_mph']:g} mph for {row['hours_per_day']:g} hours a day".replace(".0%", "%")
        for row in records(run["modes"])
    )
    late = run.setting("solve.max_late_days")
    limited = run["capacities"]["max_expansion"].notna().any()
    return [
        *found[:20],
        f"Cargo goes {fleet}.",
        (
            f"A load may be up to {late} days late, at a cost of "
            f"{run.setting('solve.late_cost')} a day."
        )
        if late
        else f"Nothing {'else ' * ('held_up' in set(run['findings']['code']))}may be late.",
        "Capacity can change from day to day, "
        f"{'within the limits given' if limited else 'without limit'}. Assets are unlimited.",
    ]


def provenance(run: StoredRun) -> Grid:
    row = run.row
    facts = {
        "Run": row["run_id"],
        "Started (UTC)": f"{row['started_at']:%Y-%m-%d %H:%M:%S}",
        "Run by": f"{row['user_name']} on {row['host']}",
        "Versions": f"mncp {row['mncp_version']}, {row['solver_version']}",
        "Prefect flow run": row["flow_run_id"],
        "Repeats run": row["rerun_of"],
        "Scenario": row.get("scenario"),
        "Beside run": row.get("scenario_of"),
        "Day 0": row["c_day"] and f"{row['c_day']:%Y-%m-%d}",
        "Steps": ", ".join(
            f"{step['step']} {step['seconds']:.2f} s" for step in records(run["steps"])
        ),
    }
    for file in records(run["inputs"]):
        facts[f"File of {file['table_name']}"] = (
            f"{file['file_name']}, {file['size']:,} bytes, SHA-256 {file['sha256']}"
        )
    # A column that has its standard name needs no mention.
    readings = run["readings"][run["readings"]["item"] != "column " + run["readings"]["value"]]
    for table, items in readings.groupby("table_name", sort=False):
        facts[f"Reading of {table}"] = "; ".join(items["item"] + ": " + items["value"])
    settings = run["settings"].query("value not in ('null', '{}')")
    if not row.get("scenario"):
        settings = settings[settings["name"] != "scenarios"]
    for section, items in settings.groupby(settings["name"].str.split(".").str[0], sort=False):
        facts[f"Settings: {section}"] = "; ".join(
            items["name"].str.removeprefix(f"{section}.") + " = " + items["value"]
        )
    rows = pd.DataFrame([item for item in facts.items() if item[1]], columns=["Item", "Value"])
    return Grid("provenance", "Provenance", rows)
