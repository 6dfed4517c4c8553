"""The cores and memory that this process may use. Celery's count ignores a container's quota."""

import contextlib
import math
import os
from pathlib import Path


def available_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(cores, _quota(cgroup) or cores)


def available_memory_bytes(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The machine's memory or the container's limit, including what is in use."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):  # Absent, or "max".
            limits.append(int((cgroup / name).read_text()))
    return min(limits)


def _quota(cgroup: Path) -> int | None:
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroup / n).read_text() for n in names).split())
        except (OSError, ValueError):  # Absent, or "max".
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return None
