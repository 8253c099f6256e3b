"""What a terminal shows while a pipeline runs: a bar for a file, figures for a camera."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from rtenhance.backends.cpu import compilation
from rtenhance.media.stream import State
from rtenhance.pipeline import Pipeline
from rtenhance.pipeline.first_start import LiveEnhancer

_REFRESH_SECONDS = 0.2


def figures(pipeline: Pipeline) -> str:
    stats, status = pipeline.stats(), pipeline.status
    if compilation.state.under_way and not pipeline.source.info.live:
        return f"compiling kernels: {compilation.state.done} done"
    if status.state in (State.CONNECTING, State.DOWN):
        return status.reason or "starting"
    figures = f"{stats.frames_out} frames, {stats.rate:.0f} fps"
    if pipeline.source.info.live:
        dropped = stats.frames_dropped + stats.output_dropped
        figures += f", {stats.delay * 1000:.0f} ms delay, {dropped} dropped"
    if isinstance(pipeline.enhancer, LiveEnhancer) and pipeline.enhancer.compiling:
        figures += "; only brightened while kernels compile"
    return figures


def fraction_done(pipeline: Pipeline, duration: float | None) -> float | None:
    info, stats = pipeline.source.info, pipeline.stats()
    shares = [stats.position / duration] if duration else []
    if info.frames:
        shares.append(stats.frames_out / info.frames)
    elif info.seconds:
        shares.append(stats.position / info.seconds)
    return min(max(shares), 1.0) if shares else None


@contextmanager
def progress(with_bar: bool) -> Iterator[Callable[[float | None, str], None]]:
    """Call what it gives, as often as you like, with the share that is done and some words."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns: list[bars.ProgressColumn] = [bars.TimeElapsedColumn()]
    if with_bar:
        columns = [bars.BarColumn(), bars.TaskProgressColumn(), bars.TimeRemainingColumn()]
    columns.append(bars.TextColumn("{task.description}", markup=False))
    console = Console(stderr=True, soft_wrap=True)
    with bars.Progress(
        *columns, console=console, auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        task, due = bar.add_task("", total=1), 0.0

        def update(done: float | None, words: str) -> None:
            nonlocal due
            if monotonic() >= due:
                due = monotonic() + _REFRESH_SECONDS
                bar.update(task, completed=done, description=words, refresh=True)

        yield update
