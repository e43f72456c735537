import os
import sys
import threading
from contextlib import closing

import pytest

from influmax.sampling.threads import Threads


@pytest.mark.parametrize("failing", [0, 1])
def test_no_job_is_still_running_when_another_ones_error_is_raised(failing):
    caught, ended = threading.Event(), []

    def job(part):
        if part == failing:
            raise ValueError(part)
        if part == 2:
            caught.wait(0.2)
            ended.append(caught.is_set())

    threads = Threads(3)
    with pytest.raises(ValueError):
        threads.each(job, 3, worth_it=True)
    finished = list(ended)
    caught.set()
    threads.close()
    assert finished == [False]


def test_more_parts_than_threads_are_dealt_to_all_and_come_back_in_order():
    with closing(Threads(2)) as threads:
        done = threads.each(lambda part: (part, threading.get_ident()), 5, True)
    parts, workers = zip(*done, strict=True)
    assert parts == (0, 1, 2, 3, 4)
    assert workers.count(threading.get_ident()) == 3


@pytest.mark.skipif(sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="cores")
@pytest.mark.parametrize("too_many", [False, True])
def test_helpers_leave_the_callers_core_to_it_if_there_are_cores_for_all(too_many):
    cores = os.sched_getaffinity(0)
    with closing(Threads(len(cores) + 1 if too_many else 2)) as threads:
        threads.each(bool, 2, True)
        own, helpers = threads.each(lambda _: os.sched_getaffinity(0), 2, True)
    assert own == cores
    assert len(cores - helpers) == (not too_many)
