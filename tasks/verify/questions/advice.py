"""The check of a run's advice."""

from collections.abc import Iterator

import pandas as pd

from mncp import Problem, Solution
from mncp.methods.restating import restated_like
from mncp.questions.advice.changes import Change, lawful_changes, revised, with_shorter_slips
from mncp.questions.advice.figures import NODE_FIGURES, changes_in, described, figures
from mncp.schedule.answers import until_last_arrival
from mncp.schedule.built import peaks_throughout
from mncp.schedule.schedule import Schedule
from tasks.accept import Accepted
from tasks.questions import BASE_METHOD
from tasks.questions.advice import Advise, figures_by_step, new_capacities
from tasks.solve import options_of
from tasks.verify.differences import audited, differences
from warehouse.runs import StoredRun
from warehouse.settings import stored_settings


def faults(run: StoredRun, accepted: Accepted | None) -> Iterator[str]:
    """The figures must agree, the changes be lawful, and the last step's plan give its figures."""
    yield from _figure_faults(run)
    if accepted is None:
        return
    changes = changes_in(run["advice"])
    if unlawful := _first_unlawful(run, accepted, changes):
        yield unlawful
    elif changes and accepted.problem is not None:
        settings = stored_settings(run)
        tables = accepted.editable(settings)
        rows = pd.DataFrame([described(tables, change) for change in changes])
        if run["advice"].reindex(columns=["start_day"])["start_day"].isna().all():
            rows = rows.drop(columns="start_day")  # which an earlier release did not store
        yield from differences("advice", run["advice"], rows, ["requirement_id"])
        last = run["advice"].nlargest(1, "step")
        if last["objective"].notna().item():
            options = options_of(settings.solve)
            problem = restated_like(revised(tables, changes), accepted.problem, options)
            yield from _last_plan_faults(run, last, problem)
            if len(stored := run["advice_capacities"]):
                expected = new_capacities(accepted.problem, problem)
                yield from differences("advice_capacities", stored, expected)


def _figure_faults(run: StoredRun) -> Iterator[str]:
    steps = figures_by_step(run)
    savings = steps[["step"]].assign(saving=-steps["objective"].diff())[1:]
    yield from differences("advice", run["advice"], savings, ["step"])
    by_step = run["advice_nodes"].groupby("step", as_index=False)
    peak_sums = by_step.agg(peak_sum=("peak_expansion", "sum"))
    yield from differences("advice", steps.dropna(subset="objective"), peak_sums, ["step"])


def _first_unlawful(run: StoredRun, accepted: Accepted, changes: list[Change]) -> str | None:
    asked = Advise.model_validate(run.questions()["advice"])
    names = [change.requirement_id for change in changes]
    if len(set(names)) < len(names) or len(names) > asked.changes:
        return "advice: it changes a requirement twice, or more than were asked for"
    tables = accepted.editable(stored_settings(run))
    tables = tables._replace(past=None)  # an earlier release let landed cargo change its port
    lawful = set(with_shorter_slips(lawful_changes(tables, asked.rules(accepted), names)))
    for step, change in enumerate(changes, 1):
        if change not in lawful:
            return f"advice, step {step}: that change to {change.requirement_id} is not lawful"
    return None


def _last_plan_faults(run: StoredRun, last: pd.DataFrame, problem: Problem) -> Iterator[str]:
    """`last` is the last row of the advice, and `problem` the input after every change."""
    step, shipments = len(run["advice"]), run["advice_shipments"]
    nodes = run["advice_nodes"][run["advice_nodes"]["step"] == step]
    # Only each node's peak is stored of what it adds, so that is what the audit allows it.
    additions = until_last_arrival(problem, shipments, peaks_throughout(nodes))
    if found := audited(Schedule("advice", problem, shipments, additions)):
        yield from found
        return
    final = Solution._of(Schedule(BASE_METHOD, problem, shipments))
    expected = pd.DataFrame([figures(final)]).astype(float).assign(step=step)
    yield from differences("advice", last, expected, ["step"])
    yield from differences("advice_nodes", nodes, final.node_totals[NODE_FIGURES])
