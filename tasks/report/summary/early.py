"""What can be said of a run before its questions are answered, and it is stored."""

from mncp import Solution
from mncp.methods.comparison import best
from tasks.report.summary.parts import counted, joined, load_of
from tasks.report.summary.reading import lead
from tasks.store import Run
from tasks.store.rows import account_of


def doubt_of(run: Run) -> str | None:
    """What must lead anything that is said of it."""
    return lead(account_of(run.accepted), run.accepted.findings)


def need_in_short(run: Run, base: Solution) -> str:
    """`base` is what the questions start from."""
    solution = best(run.checked.solutions) or best([base])
    if solution is None:
        return "No plan was found within the limits."
    # In the order of the modes, as every other output has them.
    totals = solution.problem.legs[["mode"]].drop_duplicates().merge(solution.mode_totals)
    peaks = zip(totals["peak_sum"], totals["mode"], strict=True)
    amounts = joined([counted(peak, load_of(mode)) for peak, mode in peaks])
    late = " Some cargo is late even so." if solution.late_load_days else ""
    return f"The need is {amounts} a day more, adding up each node's busiest day.{late}"
