"""Giving freed memory back to the system."""

import ctypes
import sys


def give_back() -> None:
    """glibc keeps what a process has freed, which after a large step is hundreds of MB."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
