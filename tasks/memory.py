"""Handing memory back between the steps of a large close."""

import ctypes
import sys


def release_freed_memory() -> None:
    """glibc keeps what numpy has freed, which polars and DuckDB cannot reuse: 180 MB after 2,000 segments' fits."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
