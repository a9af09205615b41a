"""The check of a run's samples of risk."""

from collections.abc import Iterator

from mncp.problem.legs import NODE_MODE
from mncp.questions.risk import spread
from tasks.accept import Accepted
from tasks.verify.differences import differences
from warehouse.runs import StoredRun


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """Each sample's sum, and each node's percentiles, must follow from the samples' peaks."""
    peaks = run["risk_peaks"]
    sums = peaks.groupby("sample", as_index=False).agg(peak_sum=("peak_expansion", "sum"))
    yield from differences("risk_samples", run["risk_samples"], sums, ["sample"])

    nodes = run["risk_nodes"]
    samples = peaks.pivot_table("peak_expansion", NODE_MODE, "sample")
    by_node = nodes[NODE_MODE].join(samples, on=NODE_MODE).drop(columns=NODE_MODE)
    expected = spread(by_node.to_numpy().T, nodes["base_peak"].to_numpy())
    yield from differences("risk_nodes", nodes, nodes[NODE_MODE].join(expected))
