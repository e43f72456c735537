"""The limits that Linux's control groups put on this process, in both versions of their files.

A container has its limits on the topmost group that it can see. Slurm and systemd put them on a
nested one, which may be an ancestor of the process's own. So every group on the way counts.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path, PurePosixPath

_MEMORY_LIMITS = (
    "memory.max",
    "memory.high",  # past which the group is slowed to a crawl
    "memory.limit_in_bytes",
    "hierarchical_memory_limit",  # in version 1's memory.stat, also for ancestors out of sight
)
_TAKEN = ("anon", "shmem", "total_rss", "total_shmem")
"""The entries of memory.stat, in version 2 and in 1, for what the kernel cannot reclaim."""


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:  # another system, or a controller that is not enabled here
        return ""


def _mounts(mountinfo: str, controller: str) -> Iterator[tuple[str, Path]]:
    """Yield the topmost group and the folder of each mount. Version 2 has the controller ""."""
    for line in mountinfo.splitlines():
        place, _, filesystem = (part.split(" ") for part in line.partition(" - "))
        kind, options = filesystem[0], filesystem[-1].split(",")
        if (kind == "cgroup" and controller in options) if controller else kind == "cgroup2":
            yield place[3], Path(place[4])


@lru_cache(maxsize=4)
def _folders(cgroup: str, mountinfo: str, controller: str) -> list[Path]:
    folders: list[Path] = []
    for line in cgroup.splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        own = PurePosixPath(name)
        for top, folder in _mounts(mountinfo, controllers and controller):
            below = own.relative_to(top) if own.is_relative_to(top) else PurePosixPath()
            folders += (folder / group for group in (below, *below.parents))
    return folders


def _groups(controller: str) -> list[Path]:
    """Return the folders of this process's group and of its ancestors."""
    own = Path("/proc/self")
    return _folders(_read(own / "cgroup"), _read(own / "mountinfo"), controller)


def memory_left() -> float:
    """Return the fewest bytes that any group leaves free, or infinity if none has a limit."""
    least = math.inf
    for group in _groups("memory"):
        words = _read(group / "memory.stat").split()
        stat = dict(zip(words[::2], words[1::2], strict=False))
        for name in _MEMORY_LIMITS:
            with suppress(ValueError):  # no such file, or the limit is "max"
                limit = int(stat.get(name) or _read(group / name))
                least = min(least, limit - sum(int(stat.get(entry, 0)) for entry in _TAKEN))
    return max(least, 0)


def cpu_quota() -> float:
    """Return the fewest cores' worth of time that any group allows, or infinity."""
    least = math.inf
    for group in _groups("cpu"):
        words = _read(group / "cpu.max").split() or [
            _read(group / f"cpu.cfs_{part}_us") for part in ("quota", "period")
        ]
        with suppress(ValueError):  # no such file, or the quota is "max"
            quota, period = map(int, words)
            if quota > 0 and period > 0:  # version 1 writes -1 for none
                least = min(least, quota / period)
    return least
