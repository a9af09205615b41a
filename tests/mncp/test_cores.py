import threading

import pytest

from mncp.support.cores import Cores


def test_results_come_in_order_and_work_is_side_by_side():
    both_begun = threading.Barrier(2, timeout=30)

    def square(number):
        both_begun.wait()
        return number * number

    assert Cores(2).map(square, range(6)) == [0, 1, 4, 9, 16, 25]


def test_inner_work_gets_only_the_idle_cores():
    cores = Cores(2)
    both_begun = threading.Barrier(2, timeout=30)

    def threads_used(_):
        both_begun.wait()
        threads = set(cores.map(lambda _: threading.get_ident(), range(50)))
        both_begun.wait()
        return len(threads)

    assert cores.map(threads_used, range(2)) == [1, 1]
    assert cores.idle == 1


def test_a_fault_calls_off_the_rest():
    called_off, begun = threading.Event(), []

    def work(number):
        begun.append(number)
        if number == 1:
            raise ValueError("the second")
        assert called_off.wait(30)

    with pytest.raises(ValueError, match="the second"):
        Cores(2).map(work, range(9), call_off=called_off.set)
    assert sorted(begun) == [0, 1]
