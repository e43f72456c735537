import threading
from contextlib import closing

import pytest

from influmax.sampling.threads import Threads, _batches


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


@pytest.mark.parametrize("parts", [1, 2, 3])
@pytest.mark.parametrize("length", [3, 1000, 62_190, 5_000_001])
def test_batches_take_each_draw_once_and_are_even_among_the_threads(parts, length):
    batches = list(_batches(range(7, 7 + length), parts, 7.0))
    assert [batch.start for batch in batches] == [7, *(batch.stop for batch in batches[:-1])]
    assert batches[-1].stop == 7 + length
    dealt = [sum(map(len, batches[thread::parts])) for thread in range(parts)]
    assert max(dealt) - min(dealt) < parts
