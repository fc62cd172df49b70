"""The supervision of a driver's thread, with a library that does only what a test tells it."""

import contextlib
import queue
import threading

import numpy as np
import pytest

from mindreach.clock import VirtualClock
from mindreach.headsets.headset import CONNECTING, NO_EEG, Cause, HeadsetError
from mindreach.headsets.threaded import HUNG_SECONDS, MAX_ABANDONED_THREADS, ThreadedHeadset

PATIENCE_SECONDS = 60  # only keeps a broken driver from hanging the suite


class Scripted(ThreadedHeadset):
    """Its library call hangs until ``does`` gives it something to do."""

    retry_seconds = 0.001

    def __init__(self):
        self.clock = VirtualClock()
        super().__init__(["Oz"], 250, self.clock)
        self.calls = []
        self.entered = threading.Semaphore(0)

    def _stream(self):
        while self._carry_on():
            self.calls.append(call := queue.SimpleQueue())
            self.entered.release()
            call.get()()

    def await_call(self):
        assert self.entered.acquire(timeout=PATIENCE_SECONDS)

    def does(self, action):
        self.calls[-1].put(action)
        self.await_call()

    def sends(self, n_samples=10):
        self.does(lambda: self._deliver(np.zeros((1, n_samples))))

    def cause_after(self, seconds, each=lambda: None):
        for _ in range(round(seconds * 25)):
            self.clock.sleep(0.04)
            each()
            self.read()
        return self.fault and self.fault.cause

    def close(self):
        self._closing.set()
        for call in self.calls:
            call.put(lambda: None)
        super().close()


@pytest.fixture
def headset():
    with contextlib.closing(Scripted()) as headset:
        headset.read()
        headset.await_call()
        yield headset


def throw(error):
    raise error


def test_a_hang_while_connecting_is_reported_and_mends_if_the_call_returns(headset):
    assert headset.cause_after(HUNG_SECONDS - 1) is Cause.CONNECTING
    assert headset.cause_after(2) is Cause.DRIVER_HUNG
    assert "restart" in headset.fault.message
    assert headset.cause_after(2 * HUNG_SECONDS) is Cause.DRIVER_HUNG
    assert len(headset.calls) == 1
    assert headset.cause_after(0.04, headset.sends) is None


def test_a_hang_while_streaming_does_not_blame_the_battery(headset):
    headset.cause_after(1, headset.sends)
    causes = [headset.cause_after(0.04) for _ in range(25)]
    assert set(causes) == {None, Cause.DRIVER_HUNG}


def test_silence_with_a_live_thread_does(headset):
    headset.cause_after(1, headset.sends)
    assert headset.cause_after(1, lambda: headset.does(lambda: None)) is Cause.SILENT


def test_a_live_thread_is_not_connecting_for_ever(headset):
    def still_connecting():
        headset.does(lambda: headset._post(CONNECTING))

    assert headset.cause_after(HUNG_SECONDS + 1, still_connecting) is Cause.NOT_ANSWERING


def test_a_stalled_host_is_not_a_hung_thread(headset):
    headset.read()
    headset.clock.sleep(10 * HUNG_SECONDS)
    assert headset.cause_after(1) is Cause.CONNECTING


def test_a_hung_thread_is_replaced_where_that_is_safe_and_is_never_heard_again(headset):
    headset.can_abandon_thread = True
    hung = headset._thread
    headset.cause_after(HUNG_SECONDS + 1)
    headset.await_call()
    assert headset.cause_after(0.04, headset.sends) is None
    headset.calls[0].put(lambda: headset._deliver(np.ones((1, 10))))
    hung.join(PATIENCE_SECONDS)
    assert not hung.is_alive()
    assert not headset.read().samples.size


def test_hung_threads_do_not_pile_up(headset):
    headset.can_abandon_thread = True
    for _ in range(MAX_ABANDONED_THREADS):
        headset.cause_after(HUNG_SECONDS + 1)
        headset.await_call()
    last = headset._thread
    assert headset.cause_after(3 * HUNG_SECONDS) is Cause.DRIVER_HUNG
    assert headset._thread is last


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_dead_thread_is_reported_and_replaced(headset):
    headset.cause_after(1, headset.sends)
    headset.calls[-1].put(lambda: throw(SystemExit))
    headset._thread.join(PATIENCE_SECONDS)
    assert headset.cause_after(0.04) is Cause.DRIVER_FAILED
    headset.await_call()
    assert headset.cause_after(0.04, headset.sends) is None


def test_an_error_in_the_library_is_shown_without_its_text(headset):
    headset.does(lambda: throw(KeyError("secret")))
    assert headset.cause_after(0.04) is Cause.DRIVER_FAILED
    assert "secret" not in headset.fault.message


def test_samples_are_timed_in_the_thread_and_afresh_after_a_break(headset):
    headset.cause_after(2, headset.sends)
    headset.clock.sleep(0.04)
    headset.sends()
    headset.does(lambda: throw(HeadsetError(NO_EEG.cause, NO_EEG.message)))
    headset.clock.sleep(3)
    headset.sends()
    headset.clock.sleep(1)
    before = headset.read()
    assert headset.fault == NO_EEG
    after = headset.read()
    assert [before.times[-1], after.times[-1]] == pytest.approx([2.04, 5.04], abs=1e-3)
