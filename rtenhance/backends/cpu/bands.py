"""Run a kernel on bands of rows, on a pool of sleeping threads that all streams share.

Numba's own threading layers do not suit many cameras: `workqueue` aborts when two threads use it,
and OpenMP's workers spin while the codecs need the cores. Here the caller works too, and takes
every band that no worker has reached, so a busy machine costs a stream nothing but its own work.
"""

import os
import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Job:
    def __init__(
        self, kernel: Callable[..., None], edges: list[int], arguments: tuple[Any, ...]
    ) -> None:
        self._kernel = kernel
        self._arguments = arguments
        self._waiting = list(zip(edges[-2::-1], edges[:0:-1], strict=True))
        self._finished: SimpleQueue[BaseException | None] = SimpleQueue()
        self._count = len(self._waiting)

    def work(self) -> None:
        while True:
            try:
                first, last = self._waiting.pop()
            except IndexError:
                return
            try:
                self._kernel(first, last, *self._arguments)
            except BaseException as error:  # handed to the caller by `wait`
                self._finished.put(error)
            else:
                self._finished.put(None)

    def wait(self) -> None:
        outcomes = [self._finished.get() for _ in range(self._count)]
        self._arguments = ()  # a worker that has yet to wake must not keep the frame alive
        for error in outcomes:
            if error is not None:
                raise error


class _Pool:
    def __init__(self) -> None:
        self.forget_workers()

    def forget_workers(self) -> None:
        self._jobs: SimpleQueue[_Job] = SimpleQueue()
        self._workers = 0
        self._growing = threading.Lock()

    def invite(self, job: _Job, workers: int) -> None:
        if self._workers < workers:
            with self._growing:
                while self._workers < workers:
                    threading.Thread(target=self._serve, name="kernels", daemon=True).start()
                    self._workers += 1
        for _ in range(workers):
            self._jobs.put(job)

    def _serve(self) -> None:
        while True:
            self._jobs.get().work()


_POOL = _Pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_POOL.forget_workers)


def run_bands(
    kernel: Callable[..., None], rows: int, bands: int, arguments: tuple[Any, ...], lead: int = 0
) -> None:
    """Call `kernel(first, last, *arguments)` on `bands` parts of `range(rows)` at once.

    The caller's band has `lead` more rows than the others. It does those while the workers wake,
    and so ends last, and need not sleep and be woken in its turn.
    """
    if bands <= 1:
        kernel(0, rows, *arguments)
        return
    ends = [lead + (rows - lead) * band // bands for band in range(1, bands + 1)]
    job = _Job(kernel, [0, *ends], arguments)
    _POOL.invite(job, bands - 1)
    job.work()
    job.wait()
