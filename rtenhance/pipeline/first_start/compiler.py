"""Compile a method's kernels in a process of their own, and share them through the disk cache.

Numba's compiler is mostly Python. In this process it would hold the interpreter's lock against
every camera's threads.
"""

import json
import subprocess
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, TypeAlias

import av
import numpy as np

from rtenhance.backends.cpu import compilation
from rtenhance.enhancer import Enhancer
from rtenhance.media.depth import DEEP_FORMAT
from rtenhance.media.frame import view

Recipe: TypeAlias = dict[str, Any]  # `Enhancer`'s method and parameters

_SMALL = 160, 128
_FRAME_SECONDS = 0.1
_ONE_AT_A_TIME = threading.Lock()
_ready: set[tuple[str, tuple[int, int]]] = set()


def _scenes(width: int, height: int) -> Iterator[av.VideoFrame]:
    """A grainy night, a pan, a flat night and a day: a method needs some kernels for only one."""
    random = np.random.default_rng(0)
    wall = random.uniform(0, 1, (height // 8 + 1, width // 8 + 4)).repeat(8, 0).repeat(8, 1)
    night = [(30, 2.0, left) for left in (0, 0, 0, 3, 6, 9)]
    for light, grain, left in (*night, (30, 0, 9), (30, 0, 9), (210, 0, 9), (210, 0, 9)):
        frame = av.VideoFrame(width, height, "yuv420p")
        luma, blue, red = view(frame).planes
        noise = grain * random.standard_normal(luma.shape, np.float32)
        luma[:] = 24 + light * wall[:height, left : left + width] + noise.clip(-8, 8)
        blue[:], red[:] = 126, 131
        yield frame


def _exercise(recipe: Recipe, frames: Iterable[av.VideoFrame], deep: bool) -> None:
    """With one thread, so that every kernel is called from this one."""
    enhancer = Enhancer(**recipe, backend="cpu", threads=1)
    for index, frame in enumerate(frames):
        enhancer.strength = 0.5 if index == 1 else 1.0
        deeper = frame.reformat(format=DEEP_FORMAT) if deep else None
        enhancer.process(frame, index * _FRAME_SECONDS, _deep=deeper)


def _load(recipe: Recipe, frame: av.VideoFrame, deep: bool) -> None:
    name, size = repr((recipe, deep)), (frame.width, frame.height)
    for key, frames in (((name, _SMALL), _scenes(*_SMALL)), ((name, size), (frame, frame))):
        if key not in _ready:
            _exercise(recipe, frames, deep)
            _ready.add(key)


def is_compiled(recipe: Recipe, frame: av.VideoFrame, deep: bool = False) -> bool:
    """Whether the kernels for frames like this are all in the cache. If so, they are loaded."""
    try:
        with compilation.forbidden():
            _load(recipe, frame, deep)
    except compilation.NotCompiled:
        return False
    return True


def compile_kernels(recipe: Recipe, frame: av.VideoFrame, deep: bool = False) -> None:
    """Whatever the other process leaves undone, as on a read-only disk, is compiled in this one."""
    compilation.announce()
    with _ONE_AT_A_TIME:
        if not is_compiled(recipe, frame, deep) and compilation.state.is_saved:
            order = json.dumps([recipe, frame.width, frame.height, deep], default=str)
            command = [sys.executable, "-P", "-m", "rtenhance.pipeline.first_start", order]
            quiet = subprocess.DEVNULL
            with (
                suppress(OSError),
                subprocess.Popen(command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet) as job,
            ):
                job.wait()
        _load(recipe, frame, deep)


def compile_here(recipe: Recipe, *sizes: tuple[int, int], deep: bool = False) -> None:
    for size in (_SMALL, *sizes):
        _exercise(recipe, _scenes(*size), deep)
