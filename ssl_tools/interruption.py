"""Ends a command by an exception when a signal comes, so that nodes and partial results are cleared away."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any

ENDINGS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
REPEAT = 0.01  # s


@contextmanager
def interruptible() -> Iterator[None]:
    """Raises KeyboardInterrupt at one of `ENDINGS`.

    Python drops an exception that is raised in a finalizer or a callback, so the signal is repeated until the block
    has ended. It waits during an import, which would disguise it, and while an exception is being cleared up after.
    """
    at_start, report = _under_way(sys._getframe()), sys.unraisablehook
    ended, first = threading.Event(), threading.Lock()

    def repeat(number: signal.Signals) -> None:
        while not ended.wait(REPEAT):
            _thread.interrupt_main(number)

    def interrupt(number: int, frame: FrameType | None) -> None:
        if first.acquire(blocking=False):
            (repeater := threading.Thread(target=repeat, args=(number,), daemon=True)).start()
            stack.callback(repeater.join)
        if not ended.is_set() and _under_way(frame) == at_start:
            raise KeyboardInterrupt

    def report_others(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            report(dropped)

    with ExitStack() as stack:
        stack.callback(setattr, sys, "unraisablehook", report)
        sys.unraisablehook = report_others
        try:
            for number in ENDINGS:
                if (before := signal.getsignal(number)) != signal.SIG_IGN:  # as under nohup
                    stack.callback(signal.signal, number, before)
                    signal.signal(number, interrupt)
            yield
        finally:
            ended.set()


def _under_way(frame: FrameType | None) -> tuple[int, BaseException | None]:
    """How deep in imports a frame is, and the exception that is being handled."""
    return sum("importlib._bootstrap" in one.f_code.co_filename for one, _ in walk_stack(frame)), sys.exc_info()[1]
