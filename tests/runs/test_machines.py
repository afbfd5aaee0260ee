"""Containers, batch jobs and other systems than this one."""

import resource

import psutil
import pytest

from simstudy.runner.memory import memory_limit

GIB = 2**30
UNLIMITED = 9223372036854771712


@pytest.fixture
def no_limits(monkeypatch):
    for name in ("SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(resource, "getrlimit", lambda _: (resource.RLIM_INFINITY,) * 2)


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {"memory.max": GIB, "memory.high": "max"}, GIB),
        ("0::/", {"memory.max": "max", "memory.high": GIB}, GIB),
        ("0::/", {"memory.max": "max", "memory.low": GIB}, None),  # a guarantee, not a limit
        ("0::/job/step", {"job/memory.max": GIB, "job/step/memory.max": "max", "other/memory.max": 1}, GIB),
        ("5:cpu:/\n4:memory:/docker/a:b\n0::/", {"memory/memory.limit_in_bytes": GIB}, GIB),
        ("4:memory:/j", {"memory/memory.limit_in_bytes": UNLIMITED, "memory/j/memory.limit_in_bytes": GIB}, GIB),
        ("4:memory:/", {"memory/memory.limit_in_bytes": UNLIMITED}, None),
    ],
)
def test_the_limit_of_a_control_group(tmp_path, no_limits, membership, files, expected):
    files = {f"sys/fs/cgroup/{name}": value for name, value in files.items()} | {"proc/self/cgroup": membership}
    for name, value in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{value}\n")
    assert memory_limit(tmp_path) == (expected or psutil.virtual_memory().total)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"SLURM_MEM_PER_NODE": "1024"}, GIB),
        ({"SLURM_MEM_PER_CPU": "256", "SLURM_CPUS_ON_NODE": "4"}, GIB),
        ({"SLURM_MEM_PER_NODE": "0"}, None),
        ({"SLURM_MEM_PER_NODE": ""}, None),
    ],
)
def test_the_limit_of_a_slurm_job(tmp_path, no_limits, monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert memory_limit(tmp_path) == (expected or psutil.virtual_memory().total)


def test_the_limit_of_a_shell(tmp_path, no_limits, monkeypatch):
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (GIB if kind == resource.RLIMIT_RSS else -1, -1))
    assert memory_limit(tmp_path) == GIB
