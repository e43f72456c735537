"""Runs on a real scheduler and worker processes, all on 127.0.0.1."""

import logging
import os
import shutil
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import dask.config
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import influmax as im
from influmax.graph.generators import power_law, power_law_edges
from influmax.kernels import reverse
from influmax.sampling.batch import Batch, Tally
from influmax.sampling.cluster import runner, tasks, workers
from tests.parts import outcome
from tests.sampling.clusters import HOST, Cluster, Traffic, eventually

JOB: dict[str, Any] = {"k": 50, "rng": 1}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Cluster]:
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as started:
        yield started


@pytest.fixture
def traffic(monkeypatch: pytest.MonkeyPatch) -> Traffic:
    return Traffic(monkeypatch)


@pytest.fixture
def all_workers(monkeypatch: pytest.MonkeyPatch) -> None:
    """Start only when both workers are ready, so that both have a part."""
    wait = runner.ClusterRunner.wait_for_a_worker

    def wait_for_both(self: runner.ClusterRunner, note: str | None) -> None:
        wait(self, note)
        eventually(lambda: self._workers.lanes == 4)

    monkeypatch.setattr(runner.ClusterRunner, "wait_for_a_worker", wait_for_both)


@pytest.fixture(scope="module")
def graph() -> im.Graph:
    return power_law(10_000, 60_000, rng=1)


@pytest.fixture(scope="module")
def expected(graph: im.Graph) -> dict[str, Any]:
    return outcome(im.maximize(graph, **JOB))


@pytest.mark.usefixtures("all_workers")
def test_two_workers_give_the_local_result(
    cluster: Cluster, traffic: Traffic, graph: im.Graph, expected: dict[str, Any]
) -> None:
    cluster.staff(2)
    assert outcome(im.maximize(graph, **JOB, scheduler=cluster.address)) == expected
    assert sorted(traffic.whole_networks()) == sorted(traffic.batches) == sorted(cluster.workers())
    bitmaps = [(at, id(value)) for at, value in traffic.sent if isinstance(value, np.ndarray)]
    assert 0 < len(bitmaps) < traffic.batches.total() / 2
    cluster.assert_left_clean()
    eventually(lambda: "influmax-dask" not in [thread.name for thread in threading.enumerate()])
    for process in [psutil.Process(cluster.scheduler.pid), *cluster.workers().values()]:
        assert {link.laddr.ip for link in process.net_connections()} == {HOST}


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_the_callers_client_serves_any_problem_and_stays_open(
    cluster: Cluster, traffic: Traffic, model: str
) -> None:
    cluster.staff(2)
    generator = np.random.default_rng(1)
    graph = im.Graph.from_edges(
        *power_law_edges(5_000, 40_000, rng=1),
        probability=generator.uniform(0, 0.4, 20_000),
        duplicates="max",
        nodes=5_000,
    )
    options = {"model": model, "normalize": model == "lt", "fixed": [7], "steps": 4, "rng": 2}
    options["values"] = generator.random(5_000)
    result = im.maximize(graph, 20, client=cluster.client, **options)
    assert outcome(result) == outcome(im.maximize(graph, 20, **options))
    options |= {"curve": True, "precision": 0.05}
    remote = im.evaluate(graph, result.seeds, client=cluster.client, **options)
    assert outcome(remote) == outcome(im.evaluate(graph, result.seeds, **options))
    assert traffic.batches
    cluster.assert_left_clean()

    def signatures() -> list[str]:
        from influmax.kernels.reverse import search

        return list(map(str, search.signatures))

    for theirs in cluster.client.run(signatures).values():
        assert len(theirs) <= 1
        assert set(theirs) <= set(map(str, reverse.search.signatures))


def test_each_group_and_scenario_is_drawn_on_the_workers(
    cluster: Cluster, traffic: Traffic, graph: im.Graph
) -> None:
    cluster.staff(2)
    job = JOB | {"objective": "robust", "scenarios": [0.05], "attendance": 0.7, "k": 200}
    job["groups"] = {node: node % 2 for node in graph.labels.tolist()}
    on_workers = im.maximize(graph, **job, client=cluster.client)
    assert outcome(on_workers) == outcome(im.maximize(graph, **job))
    assert traffic.batches.total()
    cluster.assert_left_clean()


@pytest.mark.parametrize("file_is", ["shared", "missing", "another graph", "to be normalized"])
def test_workers_map_a_stored_graph_only_if_it_is_the_same(
    cluster: Cluster, traffic: Traffic, tmp_path: Path, file_is: str
) -> None:
    cluster.staff(2)
    path, edges = tmp_path / "graph.imx", power_law_edges(5_000, 40_000, rng=1)
    im.write_graph(im.Graph.from_edges(*edges, probability=0.1), path)
    graph = im.read_graph(path)
    if file_is == "missing":
        path.unlink()
    if file_is == "another graph":
        im.write_graph(im.Graph.from_edges(*edges, probability=0.1001), path)
    job = JOB | ({"model": "lt", "normalize": True} if file_is == "to be normalized" else {})
    remote = im.maximize(graph, **job, client=cluster.client)
    assert outcome(remote) == outcome(im.maximize(graph, **job))
    assert traffic.batches
    assert bool(traffic.whole_networks()) == (file_is != "shared")
    cluster.assert_left_clean()


def test_a_first_ctrl_c_gives_the_result_so_far(
    cluster: Cluster, traffic: Traffic, graph: im.Graph
) -> None:
    cluster.staff(2)
    traffic.hooks[5] = lambda _: os.kill(os.getpid(), signal.SIGINT)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(im.Interrupted) as caught:
            im.maximize(graph, **JOB, ratio=0.9999, client=cluster.client)
    finally:
        signal.signal(signal.SIGINT, before)
    assert caught.value.result.certificate.reason == "interrupted"
    assert len(caught.value.result.seeds) == JOB["k"]
    cluster.assert_left_clean()


def test_a_time_limit_holds_though_no_worker_answers(cluster: Cluster, graph: im.Graph) -> None:
    cluster.staff(2)
    workers = cluster.workers().values()
    try:
        for process in workers:
            process.suspend()
        result = im.maximize(graph, **JOB, time_limit=0.5, client=cluster.client)
    finally:
        for process in workers:
            process.resume()
    assert (result.certificate.reason, len(result.seeds)) == ("time-limit", JOB["k"])
    cluster.assert_left_clean()


@pytest.mark.usefixtures("all_workers")
def test_others_make_the_draws_of_a_worker_that_is_stuck(
    cluster: Cluster,
    traffic: Traffic,
    graph: im.Graph,
    expected: dict[str, Any],
    monkeypatch: pytest.MonkeyPatch,
    tmp_path: Path,
) -> None:
    cluster.staff(2)
    stuck, done = tmp_path / "stuck", tmp_path / "done"
    victim = next(iter(cluster.workers().values())).pid

    def draw_or_hang(*task: Any) -> Batch:
        while os.getpid() == victim and not done.exists():
            stuck.touch()
            time.sleep(0.02)
        return tasks.draw_some(*task)

    monkeypatch.setattr(tasks, "draw_some", draw_or_hang)
    monkeypatch.setattr(workers, "_OVERDUE_SECONDS", 0.2)
    try:
        assert outcome(im.maximize(graph, **JOB, client=cluster.client)) == expected
    finally:
        done.touch()
    assert stuck.exists()
    assert len(traffic.batches) == 1
    cluster.assert_left_clean()


@pytest.fixture
def pause(cluster: Cluster) -> Iterator[Callable[..., None]]:
    yield partial(cluster.set_paused, True)
    cluster.set_paused(False)


def after_workers_are_ready(monkeypatch: pytest.MonkeyPatch, step: Callable[[], None]) -> None:
    wait = runner.ClusterRunner.wait_for_a_worker
    monkeypatch.setattr(
        runner.ClusterRunner, "wait_for_a_worker", lambda *given: (wait(*given), step())
    )


@pytest.mark.parametrize("when", ["from the start", "in mid-run"])
def test_a_run_whose_workers_are_all_paused_names_memory(
    cluster: Cluster,
    graph: im.Graph,
    pause: Callable[..., None],
    monkeypatch: pytest.MonkeyPatch,
    when: str,
) -> None:
    cluster.staff(2)
    if when == "from the start":
        pause()
    else:
        after_workers_are_ready(monkeypatch, pause)
    with (
        dask.config.set({"influmax.worker-wait": 0.5}),
        pytest.raises(im.InputError, match=r"2 paused workers: .* memory limit"),
    ):
        im.maximize(graph, **JOB, time_limit=30, client=cluster.client)  # so that a hang fails
    cluster.assert_left_clean()


@pytest.mark.usefixtures("all_workers")
def test_a_paused_worker_gets_no_batches_and_keeps_the_graph_until_it_resumes(
    cluster: Cluster,
    traffic: Traffic,
    graph: im.Graph,
    expected: dict[str, Any],
    pause: Callable[..., None],
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    cluster.staff(2)
    first, second = cluster.workers()
    run, served = runner.ClusterRunner.run, []

    def run_with_one_paused(self: runner.ClusterRunner, *order: Any) -> None:
        """Pause one worker for the first order that is sent, and the other for the rest."""
        paused, running = (second, first) if served else (first, second)
        cluster.set_paused(False, running)
        pause(paused)
        eventually(lambda: self._workers._paused == {paused})
        traffic.submitted.clear()
        run(self, *order)
        assert set(traffic.submitted) <= {running}
        served.extend(traffic.submitted)

    monkeypatch.setattr(runner.ClusterRunner, "run", run_with_one_paused)
    assert outcome(im.maximize(graph, **JOB, client=cluster.client)) == expected
    assert sorted(set(served)) == sorted(traffic.whole_networks()) == sorted([first, second])
    cluster.assert_left_clean()


@pytest.mark.usefixtures("all_workers")
def test_the_result_is_the_same_if_a_worker_is_killed(
    cluster: Cluster, traffic: Traffic, graph: im.Graph, expected: dict[str, Any]
) -> None:
    cluster.staff(2)
    workers = cluster.workers()
    traffic.hooks[6] = lambda address: workers[address].kill()
    assert outcome(im.maximize(graph, **JOB, client=cluster.client)) == expected
    assert traffic.batches.total() > 6
    cluster.assert_left_clean()


def test_a_late_worker_takes_over_from_the_only_one_that_held_the_graph(
    cluster: Cluster, traffic: Traffic, graph: im.Graph, expected: dict[str, Any]
) -> None:
    cluster.staff(1)
    (first,) = cluster.workers().values()
    traffic.hooks[6] = lambda _: (first.kill(), cluster.start_worker())
    with dask.config.set({"influmax.worker-wait": "2m"}):
        assert outcome(im.maximize(graph, **JOB, scheduler=cluster.address)) == expected
    assert len(traffic.whole_networks()) == len(traffic.batches) == 2
    cluster.assert_left_clean()


def test_a_worker_that_draws_differently_is_refused(
    cluster: Cluster, graph: im.Graph, monkeypatch: pytest.MonkeyPatch
) -> None:
    cluster.staff(1)
    monkeypatch.setattr(tasks, "_PROBE_DRAWS", 255)
    with pytest.raises(im.InputError, match="makes other draws"):
        im.maximize(graph, **JOB, client=cluster.client)
    cluster.assert_left_clean()


def test_workers_that_only_fail_or_die_end_the_run(
    cluster: Cluster, graph: im.Graph, monkeypatch: pytest.MonkeyPatch
) -> None:
    def fail(*_: Any) -> None:
        raise MemoryError("no room")

    cluster.staff(1)
    monkeypatch.setattr(tasks, "draw_some", fail)
    with pytest.raises(im.InputError, match="failed with MemoryError: no room"):
        im.maximize(graph, **JOB, client=cluster.client)
    cluster.assert_left_clean()
    monkeypatch.setattr(tasks, "draw_some", lambda *_: os._exit(1))
    monkeypatch.setattr("influmax.sampling.cluster.workers._TRIES", 1)
    with pytest.raises(im.InputError, match=r"keep dying|no Dask worker could"):
        im.maximize(graph, **JOB, client=cluster.client)


@pytest.mark.parametrize(
    ("file", "addition", "message"),
    [
        ("kernels/coins.py", "\nEDITED = True\n", "another version of influmax's sampler"),
        ("__init__.py", "\nraise ModuleNotFoundError('influmax')\n", "cannot import influmax"),
    ],
)
def test_a_worker_without_this_sampler_is_refused(
    cluster: Cluster, graph: im.Graph, tmp_path: Path, file: str, addition: str, message: str
) -> None:
    cluster.staff(0)
    copy = tmp_path / "influmax"
    shutil.copytree(Path(im.__file__).parent, copy, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / file).open("a") as source:
        source.write(addition)
    cluster.start_worker(PYTHONPATH=str(tmp_path))
    try:
        cluster.client.wait_for_workers(1)
        with pytest.raises(im.InputError, match=message):
            im.maximize(graph, **JOB, client=cluster.client)
    finally:
        cluster.staff(0)


def test_a_cluster_without_workers_says_how_to_wait_longer(
    cluster: Cluster, graph: im.Graph, capsys: pytest.CaptureFixture[str]
) -> None:
    cluster.staff(0)
    with (
        dask.config.set({"influmax.worker-wait": 2}),
        pytest.raises(im.InputError, match=r"no workers for .* DASK_INFLUMAX__WORKER_WAIT"),
    ):
        im.maximize(graph, **JOB, client=cluster.client, progress=True)
    assert "waiting up to 2 s for a Dask worker" in capsys.readouterr().err
    with (
        dask.config.set({"influmax.worker-wait": "soon"}),
        pytest.raises(im.InputError, match="must be a time"),
    ):
        im.maximize(graph, **JOB, client=cluster.client)


def test_an_adaptive_cluster_is_asked_for_a_worker(
    traffic: Traffic, graph: im.Graph, expected: dict[str, Any], tmp_path: Path
) -> None:
    links: list[Any] = []
    traffic.hooks[1] = lambda _: links.extend(psutil.Process().net_connections())
    private = {"host": HOST, "dashboard_address": f"{HOST}:0", "protocol": "tcp://"}
    with (
        dask.config.set({"temporary-directory": str(tmp_path)}),
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **private) as adaptive,
        Client(adaptive, set_as_default=False) as client,
    ):
        adaptive.adapt(minimum=0, maximum=1, interval="50ms")
        assert outcome(im.maximize(graph, **JOB, client=client)) == expected
        eventually(lambda: not adaptive.workers)
    assert {link.laddr.ip for link in links} == {HOST}


def test_a_scheduler_lost_in_mid_run_is_named(
    traffic: Traffic, graph: im.Graph, tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    records: list[logging.LogRecord] = []
    monkeypatch.setattr(logging.Logger, "callHandlers", lambda _, record: records.append(record))
    with closing(Cluster(tmp_path)) as doomed:
        doomed.staff(1)
        doomed.client.close()
        traffic.hooks[3] = lambda _: doomed.scheduler.kill()
        with pytest.raises(im.InputError, match=f"lost the Dask scheduler at {doomed.address}"):
            im.maximize(graph, **JOB, scheduler=doomed.address)
    assert not [record for record in records if record.exc_info]
    with pytest.raises(im.InputError, match="client is closed"):
        im.maximize(graph, **JOB, client=doomed.client)


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_named_after_the_time_that_dask_is_set_to(
    listening: bool,
) -> None:
    with socket.socket() as port, dask.config.set({"distributed.comm.timeouts.connect": "500ms"}):
        port.bind((HOST, 0))
        if listening:
            port.listen()
        address = f"tcp://{HOST}:{port.getsockname()[1]}"
        with pytest.raises(im.InputError, match=rf"cannot reach .* at {address} .* 0\.5 s"):
            im.maximize("example:tiny", 1, scheduler=address)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": ""}, "must be an address"),
        ({"scheduler": 8786}, "must be an address"),
        ({"scheduler": f"nonsense://{HOST}:1"}, "unknown address scheme"),
        ({"client": f"{HOST}:1"}, "must be a dask.distributed.Client"),
        ({"scheduler": f"{HOST}:1", "client": object()}, "not both"),
    ],
)
def test_bad_options_are_named(options: dict[str, Any], message: str) -> None:
    with pytest.raises(im.InputError, match=message):
        im.maximize("example:tiny", 1, **options)


def test_each_draw_is_accepted_once_however_batches_are_cut_lost_or_repeated(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    monkeypatch.setattr(workers, "_OVERDUE_SECONDS", 0)
    generator = np.random.default_rng(1)
    account = workers.Order(None, range(100, 1_100), work_per_draw=10_000, lanes=16)
    in_hand: list[range] = []
    accepted: list[int] = []
    while (span := account.take()) or in_hand:
        in_hand += [span] if span else []
        if span and len(in_hand) < 8:
            continue
        span = in_hand.pop(generator.integers(len(in_hand)))
        made, tally = span[: generator.integers(2 * len(span))], Tally()
        tally.lengths[0, 1] = len(made)
        if generator.random() < 0.2:
            account.give_back(span)
        elif account.accept(span, Batch([], [], tally)):
            accepted += made
    assert sorted(accepted) == list(range(100, 1_100))
