"""Keeps the import path of each released module that has moved. See docs/library.md."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "mncp.budgets.relaxation": "mncp.leveling.budget",
    "mncp.leveling.board": "mncp.leveling.search_state",
    "mncp.leveling.ceilings": "mncp.leveling.peaks",
    "mncp.leveling.compiled": "mncp.compiled",
    "mncp.mip.core": "mncp.mip.reduced",
}


class MovedModules(MetaPathFinder, Loader):
    """Imports a module by its old path, and only when that is asked for."""

    def find_spec(self, fullname: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever has taken the module's place in this table.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(MovedModules())
