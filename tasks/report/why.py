"""Why each node needs what it does, read from leveling's prices."""

from typing import Any

import pandas as pd

from mncp.slack import one_more_day
from tasks.report.summary.parts import Grid, asset_of, day_spans
from warehouse.problem import stored_problem
from warehouse.runs import StoredRun, records

SETS_PEAK = 1.005  # a price above 1 pays for the node's peak as well as for the day
TOP = 5
MOST_NODE_DAYS = 1_000_000  # that a page holds, over all methods


def savings(run: StoredRun) -> pd.DataFrame | None:
    """What one more day is worth to each leg, or None for a run without leveling's prices."""
    if "leveling" not in set(run["shipments"]["method"]):
        return None
    problem = stored_problem(run)
    legs = one_more_day(
        problem, *(run.of_method(name, "leveling") for name in ("shipments", "prices"))
    )
    return legs[legs["saving"] >= 0.5]


def worth_a_day(run: StoredRun, legs: pd.DataFrame) -> Grid:
    saving = legs.groupby("requirement_id")["saving"].sum().nlargest(12).round().reset_index()
    headings = {
        "requirement_id": "Requirement",
        "port": "Port",
        "destination": "Destination",
        "short_tons": "Short tons",
        "start_day": "Start day",
        "end_day": "End day",
        "saving": "Estimated saving",
    }
    rows = saving.merge(run["requirements"], on="requirement_id").round()
    note = (
        "An estimate from the prices, in asset-days and assets of peak, for one requirement at a "
        "time. The savings do not add up. To know one for sure, change its end day and run again."
    )
    return Grid.of("one-more-day", "Where one more day would help most", rows, headings, note)


def explorer(run: StoredRun, best: str, legs: pd.DataFrame | None) -> list[dict[str, Any]]:
    """For the nodes that fit a page, the neediest first: its days, and the reasons for its need."""
    key = ["node", "mode"]
    totals = run.of_method("node_totals", best).merge(
        run["nodes"][["node", "name"]], "left", "node"
    )
    totals = totals.sort_values(
        ["peak_expansion", "total_expansion"], ascending=False, kind="stable"
    )
    sizes = run["node_days"].groupby(key).size().rename("days")
    totals = totals[totals.join(sizes, on=key)["days"].fillna(0).cumsum() <= MOST_NODE_DAYS]
    bottlenecks = _bottlenecks(run)
    tables = {
        "days": run["node_days"][run["node_days"]["node"].isin(totals["node"])],
        "capacity": run["capacities"],
        "bottlenecks": bottlenecks,
        "crowd": _crowd(run, best, bottlenecks),
        "relief": _relief(legs),
    }
    groups = {name: dict(iter(table.groupby(key))) for name, table in tables.items()}

    nodes = []
    for node in records(totals):
        own = {
            name: groups[name].get((node["node"], node["mode"]), table[:0])
            for name, table in tables.items()
        }
        nodes.append(
            node
            | {
                "asset": asset_of(node["mode"]),
                "methods": {
                    method: {
                        name: rows[name].tolist() for name in ("day", "throughput", "expansion")
                    }
                    for method, rows in own["days"].groupby("method")
                },
                "capacity": records(own["capacity"][["capacity", "from_day", "to_day"]]),
                "bottleneck_days": own["bottlenecks"]["day"].tolist(),
                "bottleneck_text": day_spans(own["bottlenecks"]["day"]),
                "crowd": own["crowd"][["requirement_id", "loads", "start_day", "end_day"]]
                .to_numpy()
                .tolist(),
                "relief": own["relief"][["requirement_id", "end_day", "saving"]]
                .to_numpy()
                .tolist(),
            }
        )
    return nodes


def _bottlenecks(run: StoredRun) -> pd.DataFrame:
    """The days whose prices pay for a node's peak. If none does, its dearest days of need."""
    prices = run.of_method("prices", "leveling")
    prices["price"] += prices["limit_price"]
    needy = run.of_method("node_days", "leveling").query("expansion > 0")[["node", "mode", "day"]]
    prices = prices.merge(needy)
    dearest = prices.groupby(["node", "mode"])["price"].transform("max")
    return prices[(prices["price"] > SETS_PEAK) | (prices["price"] > dearest - 0.005)]


def _crowd(run: StoredRun, best: str, bottlenecks: pd.DataFrame) -> pd.DataFrame:
    shipments = run.of_method("shipments", best).merge(run["requirements"], on="requirement_id")
    visits = pd.concat(
        shipments.assign(node=shipments[end], day=shipments[day]).merge(
            bottlenecks[["node", "mode", "day"]]
        )
        for end, day in (("port", "depart_day"), ("destination", "arrive_day"))
    )
    loads = visits.groupby(
        ["node", "mode", "requirement_id", "start_day", "end_day"], as_index=False
    )[["loads"]].sum()
    return (
        loads.sort_values("loads", ascending=False, kind="stable")
        .groupby(["node", "mode"])
        .head(TOP)
    )


def _relief(legs: pd.DataFrame | None) -> pd.DataFrame:
    key = ["node", "mode", "requirement_id", "end_day"]
    if legs is None:
        return pd.DataFrame(columns=[*key, "saving"])
    ends = pd.concat(legs.assign(node=legs[end]) for end in ("port", "destination"))
    savings = ends.groupby(key, as_index=False)[["saving"]].sum().round()
    return (
        savings.sort_values("saving", ascending=False, kind="stable")
        .groupby(["node", "mode"])
        .head(TOP)
    )
