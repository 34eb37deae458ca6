"""The peak memory of a process."""

import resource
import sys


def peak_gigabytes(usage: resource.struct_rusage | None = None) -> float:
    """Of this process, unless `usage` is another's. macOS counts bytes, and Linux kilobytes."""
    peak = (usage or resource.getrusage(resource.RUSAGE_SELF)).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e6)
