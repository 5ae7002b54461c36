"""The memory that a process may use, from files laid out as Linux lays them out."""

import psutil
import pytest

from xpls.engine.machine import usable_memory

NO_LIMIT_V1 = "9223372036854771712"


@pytest.mark.parametrize(
    ("groups", "files", "limit"),
    [
        ("0::/", {"memory.max": "5000"}, 5000),
        ("0::/", {"memory.max": "max"}, None),
        ("0::/", {"memory.max": "5000", "memory.high": "4000"}, 4000),
        ("0::/job/step", {"job/memory.max": "3000", "job/step/memory.max": "max"}, 3000),
        ("0::/job", {"other/memory.max": "3000"}, None),
        ("5:cpu:/a\n4:memory:/docker/a", {"memory/memory.limit_in_bytes": "6000"}, 6000),
        ("4:blkio,memory:/job\n0::/", {"memory/job/memory.limit_in_bytes": "7000"}, 7000),
        ("4:memory:/", {"memory/memory.limit_in_bytes": NO_LIMIT_V1}, None),
    ],
)
def test_the_least_limit_of_any_group_above_the_process_holds(tmp_path, groups, files, limit):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_memory(tmp_path) == (limit or psutil.virtual_memory().total)


def test_without_control_groups_it_is_the_machines(tmp_path):
    assert usable_memory(tmp_path) == psutil.virtual_memory().total
