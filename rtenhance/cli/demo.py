"""`rtenhance demo`."""

import os
import tempfile
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from rtenhance.cli import options, startup
from rtenhance.cli.messages import hold_notices

if TYPE_CHECKING:
    from rtenhance.sources.base import Source

EXAMPLES = """
rtenhance demo                           # in a window
rtenhance demo -m fusion                 # with another method
rtenhance demo -o demo.mp4 --duration 5  # as a video
"""


def demo(
    outputs: options.Outputs = None,
    method: options.Method = "auto",
    backend: options.Backend = "auto",
    strength: options.Strength = 1.0,
    settings: options.Settings = None,
    threads: options.Threads = None,
    duration: options.Duration = None,
) -> None:
    """Show a generated night scene, before and after.

    With no display, it is written as a video.
    """
    startup.tune_process()
    from rtenhance.cli.foreground import run_in_foreground
    from rtenhance.sinks.dispatch import open_sinks
    from rtenhance.sinks.window.screen import has_display
    from rtenhance.sinks.window.wipe import WipeSink

    hold_notices()
    enhancer = options.make_enhancer(method, backend, strength, threads, settings)
    named = outputs or ["window" if has_display() else str(_free_name())]
    source = demo_source(named, duration)
    opened = zip(named, open_sinks(named, source.label, source.info, None), strict=True)
    sinks = {output: sink if output == "window" else WipeSink(sink) for output, sink in opened}
    unasked = not outputs and not source.info.live
    run_in_foreground(source, enhancer, sinks, duration, name_files=not unasked)
    if unasked:
        print(f"There is no display, so the before/after video is in {named[0]}")


def demo_source(outputs: list[str], duration: float | None) -> "Source":
    """A clip with every frame for what is kept, and an endless camera for what is watched."""
    from rtenhance.sinks.dispatch import is_path
    from rtenhance.sources.demo import DemoSource

    kept = all(is_path(output) or (output == "-" and duration) for output in outputs)
    return DemoSource(live=not kept, seconds=duration)


def _free_name() -> Path:
    folder = Path.cwd() if os.access(".", os.W_OK) else Path(tempfile.gettempdir())
    paths = (folder / f"rtenhance-demo{f'-{n}' if n > 1 else ''}.mp4" for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))
