"""A real Dask cluster on 127.0.0.1 for tests to start, and a tap on its traffic."""

import json
import os
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil
import pytest
from distributed import Client

from influmax.sampling.batch import SearchGraph
from influmax.sampling.cluster import runner, workers
from influmax.sampling.cluster.workers import Workers

HOST = "127.0.0.1"
PRIVATE = ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]


def eventually(condition: Callable[[], Any]) -> None:
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Cluster:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.processes: list[subprocess.Popen[bytes]] = []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", str(file))
        eventually(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def _start(self, role: str, *arguments: str, **variables: str) -> subprocess.Popen[bytes]:
        with (self.folder / f"{role}-{len(self.processes)}.log").open("wb") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.dask_{role}", *PRIVATE, *arguments],
                env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)} | variables,
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process

    def start_worker(self, **variables: str) -> subprocess.Popen[bytes]:
        return self._start("worker", self.address, "--no-nanny", "--nthreads", "1", **variables)

    def workers(self) -> dict[str, psutil.Process]:
        return {at: psutil.Process(pid) for at, pid in self.client.run(os.getpid).items()}

    def staff(self, count: int) -> None:
        """Have exactly this many workers."""
        alive = [process for process in self.processes[1:] if process.poll() is None]
        for process in alive[count:]:
            process.kill()
            process.wait()
        eventually(lambda: len(self.client.nthreads()) <= min(count, len(alive)))
        for _ in range(count - len(alive)):
            self.start_worker()
        eventually(lambda: len(self.client.nthreads()) == count)

    def set_paused(self, paused: bool, *addresses: str) -> None:
        """Have these workers, or all, find their memory nearly full, or nearly empty again."""

        def pretend(dask_worker: Any) -> None:
            manager = dask_worker.memory_manager
            manager.memory_pause_fraction = 1e-9 if paused else 0.8

        told = self.client.run(pretend, workers=list(addresses) or None)

        def running() -> set[str]:
            return told.keys() & self.client.sync(self.client.scheduler.ncores_running).keys()

        eventually(lambda: len(running()) == (0 if paused else len(told)))

    def assert_left_clean(self) -> None:
        eventually(
            lambda: not self.client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks])
        )
        eventually(
            lambda: not any(self.client.run(lambda dask_worker: len(dask_worker.data)).values())
        )

    def close(self) -> None:
        self.client.close()
        for process in self.processes:
            process.kill()
            process.wait()


class Traffic:
    """What goes to each worker and comes back, with a hook into the middle of the run."""

    def __init__(self, monkeypatch: pytest.MonkeyPatch) -> None:
        self.sent: list[tuple[str, Any]] = []
        self.submitted: list[str] = []
        self.batches: Counter[str] = Counter()
        self.hooks: dict[int, Callable[[str], Any]] = {}
        """Called, with the worker's address, once so many batches are in."""
        send, collect = Workers._send, Workers._collect
        submit, homes = Workers._submit, {}

        async def sending(workers: Workers, address: str, value: Any) -> Any:
            self.sent.append((address, value))
            return await send(workers, address, value)

        def submitting(workers: Workers, address: str, *task: Any) -> Any:
            future = submit(workers, address, *task)
            homes[future.key] = address
            self.submitted.append(address)
            return future

        async def collecting(workers: Workers, future: Any, *rest: Any) -> None:
            await collect(workers, future, *rest)
            self.batches[homes[future.key]] += 1
            self.hooks.pop(self.batches.total(), bool)(homes[future.key])

        monkeypatch.setattr(Workers, "_send", sending)
        monkeypatch.setattr(Workers, "_submit", submitting)
        monkeypatch.setattr(Workers, "_collect", collecting)
        # So that a small graph makes many batches.
        monkeypatch.setattr(workers, "_LEAST_BATCH_WORK", 10_000)
        monkeypatch.setattr(runner, "_WORK_WORTH_A_ROUND_TRIP", 10_000)

    def whole_networks(self) -> list[str]:
        return [at for at, value in self.sent if isinstance(value, SearchGraph) and value.table]
