import sys
import threading

import fd_core as fd
from fd_widgets.background.lanes import Lane
from fd_widgets.background.yielding import urgent

PATIENCE = 60


def test_only_the_latest_job_is_drawn_and_none_runs_on_the_callers_thread():
    started, release = threading.Event(), threading.Event()
    computed, drawn = [], []
    lane = Lane(drawn.append)

    def job(number):
        started.set()
        release.wait(PATIENCE)
        computed.append((number, threading.current_thread() is threading.main_thread()))
        return number

    for number in range(5):
        lane.submit(lambda number=number: job(number), drawn.append)
        assert started.wait(PATIENCE)
    release.set()

    assert Lane.wait_for([lane], PATIENCE)
    assert computed == [(0, False), (4, False)]
    assert drawn == [4]


def test_a_failure_is_reported_and_the_lane_carries_on():
    events = []
    lane = Lane(lambda error: events.append(type(error)))
    for compute in (lambda: 1 / 0, lambda: "next"):
        lane.submit(compute, events.append)
        assert Lane.wait_for([lane], PATIENCE)
    assert events == [ZeroDivisionError, "next"]


def test_a_slow_job_gives_way_to_urgent_work_and_then_starts_again():
    started, stopped = threading.Event(), threading.Event()
    drawn = []

    def slow():
        try:
            while not stopped.is_set():
                started.set()
                fd.laws.Wigner(2.0)
        finally:
            stopped.set()
        return "finished"

    lane = Lane(drawn.append, slow=True)
    lane.submit(slow, drawn.append)
    assert started.wait(PATIENCE)
    with urgent():
        gave_way = stopped.wait(PATIENCE)
        stopped.set()
        assert gave_way
        assert drawn == []

    assert Lane.wait_for([lane], PATIENCE)
    assert drawn == ["finished"]


def test_a_failure_in_the_error_handler_is_logged_and_hangs_nothing(caplog):
    drawn = []
    lane = Lane(lambda error: {}["shell_parent"])
    for compute in (lambda: 1 / 0, sys.exit, lambda: "next"):
        lane.submit(compute, drawn.append)
        assert Lane.wait_for([lane], PATIENCE)

    assert drawn == ["next"]
    assert "shell_parent" in caplog.text
    assert "ZeroDivisionError" in caplog.text
