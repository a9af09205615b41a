"""What both kinds of report say about where a run came from."""

import pandas as pd

from tasks.report.summary.parts import Grid, counted
from warehouse.runs import StoredRun, records
from warehouse.settings import stored_settings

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
    "outsize_on_any_asset",
    "no_class",
    "passengers_not_planned",
    "rows_not_ours",
    "rows_dropped",
    "held_up",
    "has_gone",
)
MOST_ASSUMPTIONS = 20  # of those findings, in a report


def assumptions(run: StoredRun) -> list[str]:
    """What the answer takes for granted, a sentence each."""
    findings = run["findings"]
    # The modes get a sentence of their own, whether or not they are the paper's.
    assumed = findings["code"].isin(ASSUMPTIONS) & (findings["code"] != "paper_modes")
    has_limits = run["capacities"]["max_expansion"].notna().any()
    limits = "within the limits given" if has_limits else "without limit"
    return [
        *findings.loc[assumed, "message"].head(MOST_ASSUMPTIONS),
        _how_cargo_goes(run),
        _what_may_be_late(run),
        *_margin(run),
        f"Capacity can change from day to day, {limits}. Assets are unlimited.",
    ]


def _how_cargo_goes(run: StoredRun) -> str:
    said = []
    for row in records(run["modes"]):
        pace = f"at {row['speed_mph']:g} mph for {row['hours_per_day']:g} hours a day"
        if row["payload_tons"]:
            only = f", for {row['carries']} only" if row.get("carries") else ""
            load = f"{row['payload_tons']:g} short tons an asset"
            said.append(f"{row['share']:.1%} by {row['asset']}, {load}, {pace}{only}")
    sentences = [f"Cargo goes {'; '.join(said)}.".replace(".0%", "%")]
    if own := run["requirements"].reindex(columns=["own_mode"])["own_mode"].count():
        sentences.append(f"Requirements that go wholly by a mode of their own: {own:,}.")
    seated = [row for row in records(run["modes"]) if row.get("seats")]
    if seats := [f"{row['asset']}, with {row['seats']:g} seats" for row in seated]:
        sentences.append(f"Passengers go by {'; '.join(seats)}.")
    return " ".join(sentences)


def _margin(run: StoredRun) -> list[str]:
    days = stored_settings(run).solve.margin_days
    said = (
        f"Each load is planned to leave at least {counted(days, 'day')} after it lands, where "
        "there is time."
    )
    return [said] if days else []


def _what_may_be_late(run: StoredRun) -> str:
    if days := run.setting("solve.max_late_days"):
        cost = run.setting("solve.late_cost")
        return f"A load may be up to {days} days late, at a cost of {cost} a day."
    codes = set(run["findings"]["code"])
    if "all_held_up" in codes:
        return "Any cargo may be late."
    if "held_up" in codes:
        return "Nothing else may be late."
    return "Nothing may be late."


def provenance(run: StoredRun) -> Grid:
    """Who made the run, when, from which files and with which settings."""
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
    known = [(item, value) for item, value in facts.items() if value]
    return Grid("provenance", "Provenance", pd.DataFrame(known, columns=["Item", "Value"]))
