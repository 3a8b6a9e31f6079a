"""How much of the host's memory is free."""

import re
from pathlib import Path


def available_bytes() -> int | None:
    """What Linux can still give. It grants more than that, and kills the process that uses it."""
    try:
        found = re.findall(r"(?:MemAvailable|SwapFree):\s*(\d+)", Path("/proc/meminfo").read_text())
    except OSError:
        return None
    available = sum(map(int, found)) * 1024
    try:
        group = Path("/sys/fs/cgroup")
        used = re.search(r"^anon (\d+)", (group / "memory.stat").read_text(), re.MULTILINE)
        limit = int((group / "memory.max").read_text())
    except (OSError, ValueError):  # no container, or no limit
        return available or None
    return min(available, limit - int(used[1])) if used else available
