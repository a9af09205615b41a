"""The `mncp` command. Commands import what they need as they run, so that each starts quickly."""

from flows.cli.program import app, main

__all__ = ["app", "main"]
