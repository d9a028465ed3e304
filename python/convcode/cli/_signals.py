# SPDX-License-Identifier: GPL-3.0-or-later
"""Ctrl-C, and the signals that mean the same."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130


@contextmanager
def stopping(request: threading.Event | None = None) -> Iterator[None]:
    """Makes SIGTERM, with which batch systems end a job, and a closed terminal act like Ctrl-C.

    With ``request``, the first signal only sets that, and the second raises KeyboardInterrupt.
    """

    def stop(_number: int, _frame: object) -> None:
        if request is None or request.is_set():
            raise KeyboardInterrupt
        request.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    # Windows has no SIGHUP, and nohup asks to ignore it.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    is_main = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, stop) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
