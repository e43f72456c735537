"""The second process of a first run."""

import subprocess
import sys

import pytest

from influmax.api import warm_up
from influmax.kernels import compiler

USED = """
import sys, numba, influmax
from influmax.api.warm_up import use_later_kernels
{}
for name, module in list(sys.modules.items()):
    if name.startswith("influmax.kernels."):
        for kernel in vars(module).values():
            if isinstance(kernel, numba.core.dispatcher.Dispatcher):
                for signature in kernel.signatures:
                    print(kernel.py_func.__name__, signature)
"""


def kernels_used_by(code):
    command = [sys.executable, "-c", USED.format(code)]
    return set(subprocess.check_output(command, text=True).splitlines())


def test_it_compiles_what_a_plain_run_uses_and_not_the_search():
    run = "influmax.maximize('example:social', {}, rng=1, threads=1)"
    plain = kernels_used_by(f"{run.format(20)}; {run.format('1, candidates=range(2000)')}")
    ahead = kernels_used_by("use_later_kernels()")
    assert ahead <= plain
    walks = {"find_reverses", "lengthen"}
    left = {line.split()[0] for line in plain - ahead}
    assert (
        {"search"} <= left <= {"search", "fill_shared", "fill_alias", "count_first_ranks"} | walks
    )


@pytest.mark.parametrize(("compiles", "started"), [(0, 0), (2, 1)])
def test_it_starts_once_and_only_if_something_is_compiled(monkeypatch, compiles, started):
    jobs = []
    monkeypatch.setattr(warm_up, "isolated", lambda _, job: jobs.append(job))
    monkeypatch.setattr(warm_up, "search", compiler.kernel(lambda: 0))
    with warm_up.compiling_ahead():
        for _ in range(compiles):
            compiler.numba.njit(lambda: 0)()
    assert jobs == [warm_up.use_later_kernels] * started
