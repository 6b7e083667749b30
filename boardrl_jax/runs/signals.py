"""Ctrl-C and SIGTERM as a request to stop at the next safe point."""

import contextlib
import dataclasses
import signal
import threading
from collections.abc import Iterator
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@dataclasses.dataclass
class StopRequest:
    signal: int = 0  # 0 until one arrives


@contextlib.contextmanager
def deferred() -> Iterator[StopRequest]:
    """Notes the signals and carries on. A second Ctrl-C interrupts as usual."""
    request = StopRequest()

    def note(number: int, _: Any) -> None:
        if request.signal == number == signal.SIGINT:
            raise KeyboardInterrupt
        request.signal = number

    with handled_by(note):
        yield request


def immediate() -> contextlib.AbstractContextManager[None]:
    """Lets the signals end the process, even while it waits outside Python."""
    return handled_by(signal.SIG_DFL)


@contextlib.contextmanager
def handled_by(handler: Any, numbers: tuple[int, ...] = _SIGNALS) -> Iterator[None]:
    allowed = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if allowed}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)
