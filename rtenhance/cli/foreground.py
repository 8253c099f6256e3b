"""The main thread's part in a run: signals, the window, progress and the last word."""

import logging
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from time import monotonic
from typing import TYPE_CHECKING, cast

import typer

from rtenhance.cli import startup
from rtenhance.cli.messages import release_notices
from rtenhance.cli.progress import figures, fraction_done, progress
from rtenhance.pipeline import Pipeline
from rtenhance.pipeline.first_start import LiveEnhancer
from rtenhance.sinks.base import Sink
from rtenhance.sinks.dispatch import is_path
from rtenhance.sources.base import QUIET_SECONDS, Source

if TYPE_CHECKING:
    from rtenhance.sinks.window.sink import Window

log = logging.getLogger("rtenhance")

_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_WAKE_SECONDS = 0.05
_CLOSING_SECONDS = 0.3
# `timeout` and `sudo` send a signal twice in a row; a person who insists takes longer.
_SECOND_SIGNAL_SECONDS = 1.0


@contextmanager
def _catch_signals() -> Iterator[list[int]]:
    """The first signal is noted in the list. A later one ends the process there and then."""
    caught: list[int] = []
    first = 0.0

    def note(number: int, _frame: object) -> None:
        nonlocal first
        if not caught:
            caught.append(number)
            first = monotonic()
        elif monotonic() - first > _SECOND_SIGNAL_SECONDS:
            os._exit(128 + number)

    # Under nohup, a hang-up stays ignored.
    heeded = [n for n in _SIGNALS if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, note) for number in heeded}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def open_interruptibly(opening: Callable[[], Source], label: str) -> Source:
    """FFmpeg does not return for Ctrl-C while it waits for a pipe or a server."""
    future: Future[Source] = Future()

    def call() -> None:
        try:
            future.set_result(opening())
        except Exception as error:
            future.set_exception(error)

    thread = threading.Thread(target=call, name="capture", daemon=True)
    thread.start()
    explain_at = monotonic() + QUIET_SECONDS
    while thread.is_alive() and monotonic() < explain_at:
        thread.join(_WAKE_SECONDS)
    if thread.is_alive():
        log.info("%s: waiting for it to answer", label)
        with progress(with_bar=False) as update:
            while thread.is_alive():
                update(None, f"waiting for {label} to answer")
                thread.join(_WAKE_SECONDS)
    return future.result()


def run_in_foreground(
    source: Source,
    enhancer: LiveEnhancer,
    outputs: dict[str, Sink],
    duration: float | None,
    name_files: bool = True,
) -> None:
    """Run to the end. A signal is the usual end of a camera's run, but cuts a file's job short."""
    window = cast("Window | None", outputs.get("window"))
    enhancer.live = source.info.live
    pipeline = Pipeline(
        source, enhancer, outputs.values(), duration=None if source.info.stills else duration
    )
    if window is not None:
        window.control(enhancer, pipeline.enhance_again)
    start = monotonic()
    with_bar = fraction_done(pipeline, duration) is not None
    with _catch_signals() as caught, progress(with_bar) as update:
        pipeline.start(preload=True)
        try:
            while not (caught or (window and window.dismissed.is_set())):
                if pipeline.has_picture:
                    release_notices()
                if pipeline.latest is not None:
                    startup.freeze_heap()
                if window is not None:
                    window.refresh()
                if pipeline.wait(0 if window else _WAKE_SECONDS):
                    # A picture stays up to be looked at.
                    looking = window and source.info.stills and pipeline.error is None
                    if not looking or (duration and monotonic() - start > duration):
                        break
                update(fraction_done(pipeline, duration), figures(pipeline))
            finished = pipeline.wait(0)
        finally:
            pipeline.stop()
            if window is not None:
                window.dismiss()
            while not pipeline.wait(_WAKE_SECONDS):
                update(None, "finishing")
    seconds = monotonic() - start
    pipeline.join(_CLOSING_SECONDS)
    if pipeline.error is not None:
        raise pipeline.error
    release_notices()
    _log_summary(
        pipeline, [output for output in outputs if name_files and is_path(output)], seconds
    )
    if caught and not finished and not source.info.live:
        raise typer.Exit(128 + caught[0])


def _log_summary(pipeline: Pipeline, files: Sequence[str], seconds: float) -> None:
    stats, info = pipeline.stats(), pipeline.source.info
    count, dropped = stats.frames_out, stats.frames_dropped + stats.output_dropped
    summary = f"Enhanced {count} {'picture' if info.stills else 'frame'}{'s' * (count != 1)}"
    summary += f" in {seconds:.1f} s" + (f", dropped {dropped}" if dropped else "")
    log.info("%s%s", summary, f": {', '.join(files)}" if files and count else "")
