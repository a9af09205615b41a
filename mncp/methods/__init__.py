"""The ways to find the need: the heuristic, leveling and the MIP. Start at `solving.py`."""

from mncp.aliases import released_names

__getattr__ = released_names("mncp.methods.solving", "solve", "build_model")
