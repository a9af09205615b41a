"""File formats. Each is read as sheets of cells. Start at `detect.py`."""

from tasks.read.formats.detect import SUFFIXES, has_sheets, read_sheets

__all__ = ["SUFFIXES", "has_sheets", "read_sheets"]
