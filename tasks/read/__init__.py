"""The step `read`: find each table among the input's files, and parse its cells."""

from tasks.read.reader import Reading, read

__all__ = ["Reading", "read"]
