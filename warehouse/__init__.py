"""The DuckDB file: its format, saving to it, and reading from it."""

from pathlib import Path

DEFAULT_PATH = Path("mncp.duckdb")
