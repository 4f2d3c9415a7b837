"""A signal ends a command wherever it strikes."""

import importlib
import signal
import time

import pytest

from ssl_tools.interruption import REPEAT, interruptible


def strike():
    signal.raise_signal(signal.SIGTERM)


def carry_on(seconds=20):
    for _ in range(round(seconds / REPEAT)):
        time.sleep(REPEAT)


@pytest.mark.filterwarnings("error")
def test_a_signal_that_strikes_in_a_finalizer_is_not_lost():
    class Garbage:
        def __del__(self):
            strike()

    with pytest.raises(KeyboardInterrupt), interruptible():
        Garbage()
        carry_on()


def test_a_signal_that_strikes_in_an_import_is_not_taken_for_a_broken_module(tmp_path, monkeypatch):
    source = "import signal\ntry: signal.raise_signal(signal.SIGTERM)\nexcept BaseException: raise ImportError"
    (tmp_path / "like_an_extension.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(KeyboardInterrupt), interruptible():
        importlib.import_module("like_an_extension")
        carry_on()


def test_further_signals_let_the_clearing_up_finish_and_none_outlives_the_command():
    cleared, before = False, signal.getsignal(signal.SIGTERM)
    with pytest.raises(KeyboardInterrupt), interruptible():
        try:
            strike()
        finally:
            strike()
            carry_on(5 * REPEAT)
            cleared = True
    carry_on(5 * REPEAT)
    assert cleared and signal.getsignal(signal.SIGTERM) == before
