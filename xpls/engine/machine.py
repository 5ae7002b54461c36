"""How much memory this process may really use."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

# For each version of Linux's control groups: where they are mounted, and the files with limits.
LIMIT_FILES = {
    "": ("sys/fs/cgroup", ("memory.max", "memory.high")),
    "memory": ("sys/fs/cgroup/memory", ("memory.limit_in_bytes",)),
}


def usable_memory(root: Path = Path("/")) -> int:
    """The machine's memory in bytes, or the limit of a container or batch job if that is less."""
    return min([int(psutil.virtual_memory().total), *_group_limits(root)])


def _group_limits(root: Path) -> Iterator[int]:
    """The limits on this process's control groups, and on all the groups above them."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        group = PurePosixPath(path.lstrip("/"))
        for version in LIMIT_FILES.keys() & controllers.split(","):
            mount, names = LIMIT_FILES[version]
            for folder in group, *group.parents:
                limits = (_text(root / mount / folder / name) for name in names)
                yield from (int(limit) for limit in limits if limit.isdigit())


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except OSError:
        return ""
