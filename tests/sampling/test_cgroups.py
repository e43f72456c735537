"""The limits of containers and jobs, on mock files of /proc and /sys."""

import os
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import influmax as im
from influmax.sampling.control import Control
from influmax.sampling.threads import available_cores

MB = 10**6
MACHINE_MEMORY, MACHINE_CORES = 24_000 * MB, 64
TOP = "/sys/fs/cgroup"
NO_LIMIT = 2**63 - 4096


def version_2(files, group="/slurm/job/step"):
    return {
        "/proc/self/cgroup": f"0::{group}\n",
        "/proc/self/mountinfo": f"35 24 0:30 / {TOP} rw shared:9 - cgroup2 cgroup2 rw\n",
    } | {f"{TOP}/{name}": text for name, text in files.items()}


def version_1(files, group="/slurm/job/step", mounted="/"):
    return {
        "/proc/self/cgroup": f"5:cpuset:/x\n4:memory:{group}\n3:cpu,cpuacct:{group}\n0::/\n",
        "/proc/self/mountinfo": "".join(
            f"35 24 0:30 {mounted} {TOP}/{kind} rw - cgroup cgroup rw,{kind}\n"
            for kind in ("cpuset", "memory", "cpu,cpuacct")
        ),
    } | {f"{TOP}/{name}": text for name, text in files.items()}


def memory_2(group, limit, taken=0, file="memory.max"):
    return {f"{group}/{file}": limit, f"{group}/memory.stat": f"anon {taken}\nfile {900 * MB}"}


def memory_1(group, limit, taken=0):
    return {
        f"memory/{group}/memory.limit_in_bytes": limit,
        f"memory/{group}/memory.stat": f"rss 0\ntotal_rss {taken}",
    }


def quota_1(group, quota):
    return {
        f"cpu,cpuacct/{group}/cpu.cfs_quota_us": quota,
        f"cpu,cpuacct/{group}/cpu.cfs_period_us": 100_000,
    }


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Return a function that lays out files in place of those of /proc and /sys."""
    read_text = Path.read_text

    def read_mock(path, *arguments, **keywords):
        if path.parts[1:2] in [("proc",), ("sys",)]:
            path = tmp_path.joinpath(*path.parts[1:])
        return read_text(path, *arguments, **keywords)

    def lay_out(files):
        for name, text in files.items():
            path = tmp_path / name.removeprefix("/")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")

    monkeypatch.setattr(Path, "read_text", read_mock)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=MACHINE_MEMORY))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(MACHINE_CORES), raising=False)
    monkeypatch.setattr(Control, "memory_in_use", staticmethod(lambda: 0))
    return lay_out


MEMORY_CASES = {
    "on an ancestor": (
        version_2(memory_2("slurm/job/step", "max") | memory_2("slurm/job", 2000 * MB, 500 * MB)),
        1500 * MB,
    ),
    "a larger limit that others have nearly used": (
        version_2(memory_2("slurm/job", 2000 * MB) | memory_2("slurm", 8000 * MB, 7000 * MB)),
        1000 * MB,
    ),
    "shared memory": (
        version_2({"slurm/memory.max": 900 * MB, "slurm/memory.stat": f"anon 0\nshmem {600 * MB}"}),
        300 * MB,
    ),
    "on an ancestor out of sight": (
        version_1(
            memory_1(".", NO_LIMIT)
            | {"memory/memory.stat": f"hierarchical_memory_limit {900 * MB}\ntotal_shmem {MB}"},
            group="/",
        ),
        899 * MB,
    ),
    "throttled": (version_2(memory_2("slurm", 700 * MB, file="memory.high")), 700 * MB),
    "overdrawn": (version_2(memory_2("slurm", 700 * MB, 800 * MB)), 0),
    "version 1": (
        version_1(memory_1(".", NO_LIMIT) | memory_1("slurm/job", 2000 * MB, 500 * MB)),
        1500 * MB,
    ),
    "nested in a container": (
        version_1(memory_1("job", 2000 * MB), group="/docker/a/job", mounted="/docker/a"),
        2000 * MB,
    ),
    "a container": (version_2(memory_2(".", 2000 * MB), group="/"), 2000 * MB),
    "a container that hides its group": (
        version_1(memory_1(".", 2000 * MB), group="/", mounted="/docker/a"),
        2000 * MB,
    ),
    "another job's": (version_2(memory_2("slurm/other", 2000 * MB)), MACHINE_MEMORY),
    "garbled": (version_2(memory_2("slurm", "?")) | {"/proc/self/cgroup": "?"}, MACHINE_MEMORY),
    "no cgroups": ({}, MACHINE_MEMORY),
}
CPU_CASES = {
    "on an ancestor": (
        version_2({"slurm/job/step/cpu.max": "max 100000", "slurm/job/cpu.max": "400000 100000"}),
        4,
    ),
    "the least, rounded up": (
        version_2({"slurm/job/cpu.max": "400000 100000", "slurm/cpu.max": "125000 50000"}),
        3,
    ),
    "part of a core": (version_2({"cpu.max": "10000 100000"}, group="/"), 1),
    "version 1": (version_1(quota_1(".", -1) | quota_1("slurm/job", 200_000)), 2),
    "more than the machine": (version_2({"slurm/cpu.max": "9900000 100000"}), MACHINE_CORES),
    "no cgroups": ({}, MACHINE_CORES),
}


@pytest.mark.parametrize(("files", "free"), MEMORY_CASES.values(), ids=MEMORY_CASES)
def test_the_default_memory_limit_is_within_that_of_every_group(machine, files, free):
    machine(files)
    assert Control().memory_limit == int(0.8 * free)


@pytest.mark.parametrize(("files", "cores"), CPU_CASES.values(), ids=CPU_CASES)
def test_the_default_threads_are_within_the_quota_of_every_group(machine, files, cores):
    machine(files)
    assert available_cores() == cores


def test_a_job_that_would_outgrow_its_limit_gives_its_seeds(machine):
    machine(version_2(memory_2("slurm/job", 80 * MB)))
    result = im.maximize("example:social", 1000, epsilon=0.01, ratio=0.995, threads=1, rng=1)
    assert (result.certificate.reason, len(result.seeds)) == ("max-memory", 1000)
