"""How much memory the process holds, and how much it may take if the user sets no limit."""

from influmax import cgroups

_SHARE_OF_FREE_MEMORY = 0.8


def memory_in_use() -> int:
    """Return the resident bytes, among which are the pages of mapped files that were read."""
    import psutil

    return int(psutil.Process().memory_info().rss)


def spare_memory() -> int:
    """Return most of what the machine and a container or a job leave free."""
    import psutil

    free = int(min(psutil.virtual_memory().available, cgroups.memory_left()))
    return int(_SHARE_OF_FREE_MEMORY * free)
