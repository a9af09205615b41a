"""The DuckDB file: its format, saving to it, and reading from it."""
