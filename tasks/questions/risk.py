"""`mncp risk`: the peak needed when tons, payloads and times are uncertain."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from mncp import Solution
from mncp.layout import NODE_MODE
from mncp.risk import PERCENTILES, Spans, Uncertain, interval, percentile, solve_sample, spread
from mncp.transit import exact_days
from schemas.settings import Ranges, Settings
from tasks.accept import Accepted
from tasks.questions import Piece, Question
from tasks.report.figures import ORANGE, by_mode, chart, label, listed
from tasks.report.summary.parts import Figure, Grid, Section, counted, load_of
from tasks.verify.differences import differences
from warehouse.runs import StoredRun

MOST_NODES = 32  # in a chart
HEADINGS = {
    "node": "Node",
    "mode": "Mode",
    "base_peak": "Base plan",
    "median": "Median",
    "p80": "80th percentile",
    "p95": "95th percentile",
    "base_enough": "Base is enough",
}


class Risk(Question):
    samples: PositiveInt

    name = "risk"
    title = "Uncertainty"
    piece_step = "solve sample"
    main_table = "risk_nodes"

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        moves, modes = accepted.tables["requirements"], accepted.tables["modes"]
        legs, solve = base.problem.legs, settings.solve
        asset = legs.merge(modes, "left", ["mode", "asset"])
        uncertain = Uncertain(
            base.problem,
            exact_loads=(legs["short_tons"] / asset["payload_tons"]).to_numpy(),
            exact_days=exact_days(legs, moves, accepted.tables["distances"], modes),
            own=_spans(settings.risk),
            theater=_spans(settings.risk.theater),
        )
        return [
            Piece(
                f"sample {number}",
                partial(solve_sample, uncertain, solve.seed, number, solve.time_limit, solve.gap),
            )
            for number in range(1, self.samples + 1)
        ]

    def tables(self, base: Solution, results: list[Any]) -> dict[str, pd.DataFrame]:
        samples = pd.DataFrame([sample.figures for sample in results])
        nodes, peaks = base.node_totals, np.array([sample.peaks for sample in results])
        each = samples[["sample"]].merge(nodes[NODE_MODE], how="cross")
        return {
            "risk_samples": samples,
            "risk_peaks": each.assign(peak_expansion=peaks.ravel()),
            "risk_nodes": nodes[NODE_MODE].join(spread(peaks, nodes["peak_expansion"].to_numpy())),
        }

    @classmethod
    def faults(cls, run: StoredRun) -> Iterator[str]:
        nodes, peaks = run["risk_nodes"], run["risk_peaks"]
        sums = peaks.groupby("sample", as_index=False).agg(peak_sum=("peak_expansion", "sum"))
        yield from differences("risk_samples", run["risk_samples"], sums, ["sample"])
        by_node = nodes[NODE_MODE].join(
            peaks.pivot_table("peak_expansion", NODE_MODE, "sample"), on=NODE_MODE
        )
        expected = spread(
            by_node.drop(columns=NODE_MODE).to_numpy().T, nodes["base_peak"].to_numpy()
        )
        yield from differences("risk_nodes", nodes, nodes[NODE_MODE].join(expected))

    @classmethod
    def section(cls, run: StoredRun) -> Section:
        text = _sentences(run)
        note = "Each sample is planned with hindsight, so a real operation may need more."
        panels = [Section(cls.name, cls.title, [*text, note])]
        charts = list(_charts(run))
        return Section(cls.name, cls.title, text, charts, [_grid(run)], note, panels=panels)


def _sentences(run: StoredRun) -> list[str]:
    samples = run["risk_samples"]
    median, high = (percentile(samples["peak_sum"].to_numpy(), p) for p in ("median", "p95"))
    said = [
        f"Over {counted(len(samples), 'sample')}, the peak sum has a median of {median:,} "
        f"assets a day and a 95th percentile of {high:,}, against the base plan's "
        f"{run['risk_nodes']['base_peak'].sum():,}. In an average sample, "
        f"{samples['late_requirements'].mean():,.1f} requirements cannot be on time."
    ]
    for statuses, what in (
        (["infeasible", "no_plan"], "found no plan within the limits"),
        (["time_limit"], "ran out of time"),
    ):
        if count := samples["status"].isin(statuses).sum():
            said.append(f"{counted(count, 'sample')} {what}. Their peaks are counted too.")
    return said


def _grid(run: StoredRun) -> Grid:
    def whole(values: "pd.Series[float]") -> "pd.Series[str]":
        return values.astype("Int64").astype("string").fillna("?")

    rows = run["risk_nodes"].sort_values("p95", ascending=False, kind="stable")
    for name in PERCENTILES:
        value, least, most = (whole(rows[name + end]) for end in ("", "_low", "_high"))
        rows[name] = value + " (" + least + "-" + most + ")"
    share = rows["base_enough"].to_numpy()
    enough, least, most = (
        whole(pd.Series(100 * values, rows.index).round())
        for values in (share, *interval(share, len(run["risk_samples"])))
    )
    rows["base_enough"] = enough + "% (" + least + "-" + most + ")"
    note = "Assets to add a day. In brackets are 95% intervals, with ? where samples are too few."
    return Grid.of(Risk.name, "The peak needed, over the samples", rows, HEADINGS, note)


def _spans(ranges: Ranges) -> Spans:
    return Spans(ranges.tons, ranges.payload, ranges.transit, ranges.start_slip)


def _charts(run: StoredRun) -> Iterator[Figure]:
    marks = {
        "base_peak": ("base plan", ORANGE, "x"),
        "median": ("median", "#9cc3e4", "circle"),
        "p80": ("80th percentile", "#4f8fc4", "square"),
        "p95": ("95th percentile", "#123a5e", "diamond"),
    }
    for mode, rows in by_mode(run, run["risk_nodes"]):
        rows = rows.nlargest(MOST_NODES, "p95")
        data = [
            {
                "type": "scatter",
                "mode": "markers",
                "name": name,
                "x": listed(rows[column]),
                "y": [label(node) for node in rows["node"]],
                "marker": {"color": colour, "symbol": symbol, "size": 8},
            }
            for column, (name, colour, symbol) in marks.items()
        ]
        nodes = {"type": "category", "autorange": "reversed", "dtick": 1}
        unit = f"{load_of(mode).capitalize()}s to add a day, at peak"
        yield chart(
            f"By {mode}",
            data,
            unit,
            "",
            yaxis=nodes,
            xaxis={"rangemode": "tozero"},
            height=17 * len(rows) + 130,
        )
