"""The limits that decide whether a bit error rate fits, read from mock system files."""

import pytest

from eccmem.support import free_memory

MEMINFO = {"proc/meminfo": "MemTotal: 9000 kB\nMemAvailable: 800 kB\nSwapFree: 200 kB\n"}
ULIMIT = {
    "proc/self/limits": "Max data size  unlimited  unlimited\nMax address space  9000  9000\n",
    "proc/self/status": "VmSize:\t 2 kB\n",
}
CGROUP = {
    "proc/self/cgroup": "0::/job/step\n",
    "cgroup/job/step/memory.max": "max\n",
    "cgroup/job/memory.max": "5000\n",
    "cgroup/job/memory.stat": "anon 1000\nfile 3000\n",
}
OLD_CGROUP = {
    "cgroup/memory/memory.limit_in_bytes": "7000\n",
    "cgroup/memory/memory.stat": "total_rss 500\n",
}


@pytest.mark.parametrize(
    ("files", "expected"), [({}, 1_024_000), (ULIMIT, 6952), (CGROUP, 4000), (OLD_CGROUP, 6500)]
)
def test_the_tightest_limit_counts(monkeypatch, tmp_path, files, expected):
    for name, text in (MEMINFO | files).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(free_memory, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(free_memory, "_CGROUPS", tmp_path / "cgroup")
    assert free_memory.free_memory() == expected
