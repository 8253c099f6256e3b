"""Keep the front responsive on an overloaded machine."""

import contextlib
import os
import sys
import threading

_NICENESS = 5


def lower_thread_priority() -> None:
    """Lower the priority of this thread, and of those that it starts.

    One thread sends every camera's video and answers every request. As an equal among the cameras'
    busy threads, it would fall seconds behind. Only Linux has a niceness for each thread.
    """
    if sys.platform == "linux" and threading.current_thread() is not threading.main_thread():
        with contextlib.suppress(OSError):
            niceness = os.getpriority(os.PRIO_PROCESS, os.getpid()) + _NICENESS
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), niceness)
