"""`mncp risk`: the peak needed when tons, payloads and times are uncertain."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pydantic import PositiveInt

from mncp import Solution
from mncp.problem.changes.editing import closures_in, moved_rows
from mncp.problem.legs import NODE_MODE, full_loads
from mncp.problem.transit import exact_days
from mncp.questions.risk import Spans, Uncertain, solve_sample, spread
from schemas.settings import Ranges, Settings
from tasks.accept import Accepted
from tasks.questions.base import Answer, Piece, Question


class Risk(Question):
    samples: PositiveInt

    tables = ("risk_nodes", "risk_samples", "risk_peaks")

    def pieces(self, accepted: Accepted, base: Solution, settings: Settings) -> list[Piece]:
        if not base.has_plan:
            return []
        legs = base.problem.legs
        tables = accepted.editable(settings)
        days = exact_days(legs, moved_rows(tables), tables.distances, tables.modes)
        uncertain = Uncertain(
            base.problem,
            exact_loads=full_loads(legs, tables.modes),
            exact_days=days * np.asarray(legs.get("transit_factor", 1.0)),
            closures=closures_in(tables),
            own=_spans(settings.risk),
            theater=_spans(settings.risk.theater),
        )
        solve = settings.solve
        pieces = []
        for number in range(1, self.samples + 1):
            work = partial(solve_sample, uncertain, solve.seed, number, solve.time_limit, solve.gap)
            pieces.append(Piece("solve sample", f"sample {number}", work))
        return pieces

    def answer(self, base: Solution, results: list[Any]) -> Answer:
        samples = pd.DataFrame([sample.figures for sample in results])
        peaks = np.array([sample.peaks for sample in results])  # by sample and node
        nodes = base.node_totals
        sample_nodes = samples[["sample"]].merge(nodes[NODE_MODE], how="cross")
        spreads = spread(peaks, nodes["peak_expansion"].to_numpy())
        return Answer(
            {
                "risk_samples": samples,
                "risk_peaks": sample_nodes.assign(peak_expansion=peaks.ravel()),
                "risk_nodes": nodes[NODE_MODE].join(spreads),
            }
        )


def _spans(ranges: Ranges) -> Spans:
    return Spans(ranges.tons, ranges.payload, ranges.transit, ranges.start_slip)
