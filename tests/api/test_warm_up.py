"""The second process of a first run."""

import subprocess
import sys

import pytest

from influmax.api import warm_up
from influmax.options import Resources

USED = """
import sys, numba, influmax
from influmax.api.warm_up import use_other_kernels, use_search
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


def test_the_two_processes_compile_what_a_plain_run_uses_and_nothing_twice():
    run = "influmax.maximize('example:social', {}, rng=1, threads=1)"
    plain = kernels_used_by(f"{run.format(20)}; {run.format('1, candidates=range(2000)')}")
    second, first = kernels_used_by("use_search()"), kernels_used_by("use_other_kernels()")
    assert first | second <= plain
    assert [line.split()[0] for line in second] == ["search"]
    assert not first & second
    left = {line.split()[0] for line in plain - first - second}
    assert left <= {"fill_alias", "find_reverses", "lengthen"}


@pytest.fixture
def helpers(monkeypatch):
    """Pretend that this is a first run on two cores, whose second process never ends."""
    started = []

    def start(*_):
        started.append(subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE))
        return started[-1]

    monkeypatch.setattr(warm_up, "start_python", start)
    monkeypatch.setattr(warm_up, "available_cores", lambda: 2)
    monkeypatch.setattr(warm_up, "awaits_caching", lambda _: True)
    return started


def test_bad_input_ends_the_second_process(helpers):
    with pytest.raises(ValueError, match="bad"), warm_up.compiling_ahead(Resources()):
        raise ValueError("bad")
    assert [helper.poll() is not None for helper in helpers] == [True]


@pytest.mark.parametrize("limit", [{"threads": 1}, {"max_memory": "1G"}])
def test_a_limited_run_starts_none(helpers, limit):
    with warm_up.compiling_ahead(Resources(**limit)):
        assert not helpers


def test_a_kernel_awaits_caching_until_any_process_has_compiled_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    code = (
        "from influmax.kernels.compiler import awaits_caching; import numpy as np;"
        "from influmax.kernels.sets import count_met; print(awaits_caching(count_met));"
        "count_met(np.zeros(0, np.int32), np.zeros(0, np.bool_))"
    )
    answers = [subprocess.check_output([sys.executable, "-c", code], text=True) for _ in range(2)]
    assert answers == ["True\n", "False\n"]
