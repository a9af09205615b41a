"""Importing and compiling before a run needs it."""

from importlib import import_module

from schemas.settings import SolveSettings
from tasks.solve import warm_up
from tasks.validate.validation import warm_up_checks


def warm_up_for_run(settings: SolveSettings) -> None:
    """Its checks and its methods."""
    warm_up(settings)
    warm_up_checks()


def warm_up_for_what_if() -> None:
    """In a worker: all that comes before a what-if's answer."""
    warm_up_for_run(SolveSettings())
    import_module("tasks.orders")
    for question in ("budgets", "teams"):
        import_module(f"mncp.questions.{question}.asking").compile_loops()
