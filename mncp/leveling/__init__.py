"""Leveling: a near-optimal plan, with prices that prove how near. See docs/leveling.md."""
