"""Keeps the import path of each released module that has moved. See docs/library.md."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# The modules and packages of `mncp` that have moved into a room, under the same name.
ROOMS = {
    "support": "arrays child clock cores exact",
    "problem": "guards layout legs modes network parts transit",
    "schedule": "audit prices",
    "methods": "comparison heuristic leveling method_list mip options outcome solution start",
    "questions": "advice budgets risk slack",
}
MOVED = {
    **{name: f"{room}.{name}" for room, names in ROOMS.items() for name in names.split()},
    "budgets.audit": "schedule.audit",
    "budgets.dispatch": "schedule.dispatch",
    "budgets.network": "problem.open_network",
    "budgets.queues": "schedule.queues",
    "budgets.relaxation": "methods.leveling.budget",
    "fleets": "questions.fleet",
    "leveling.board": "methods.leveling.search_state",
    "leveling.ceilings": "methods.leveling.peaks",
    "leveling.compiled": "support.compiled",
    "mip.core": "methods.mip.reduced",
    "scenario": "problem.changes",
    "scenario.changes": "problem.changes.scenario",
    "scenario.solving": "questions.scenarios",
    "tables": "problem.changes.tables",
}


def new_path(old: str) -> str | None:
    """Where a module is now, if it or its package has moved."""
    if not old.startswith("mncp."):
        return None
    name = old.removeprefix("mncp.")
    package, _, module = name.partition(".")
    if name in MOVED:
        return f"mncp.{MOVED[name]}"
    return f"mncp.{MOVED[package]}.{module}" if package in MOVED else None


def released_names(module: str, *names: str) -> Callable[[str], object]:
    """A `__getattr__` for a room that has the name of a released module."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(name)
        return getattr(import_module(module), name)

    return find


class MovedModules(MetaPathFinder, Loader):
    """Imports a module by its old path, and only when that is asked for."""

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if new_path(fullname) else None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever has taken the module's place in this table.
        sys.modules[module.__name__] = import_module(str(new_path(module.__name__)))


# First, or a module of a moved package would be found in its folder, and run a second time.
sys.meta_path.insert(0, MovedModules())
