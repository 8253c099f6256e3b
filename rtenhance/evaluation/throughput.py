"""How long a method takes over a frame on this machine."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle
from time import perf_counter
from typing import Any

import av
import numpy as np

from rtenhance.backends import open_backend
from rtenhance.demo.camera import NightScene
from rtenhance.enhancer import Enhancer
from rtenhance.errors import BadInput
from rtenhance.evaluation.selection import select_methods
from rtenhance.media.frame import blank_like, view
from rtenhance.methods import PUBLISHED, method_class
from rtenhance.methods.steady.normaliser import FRAME_SECONDS, Normaliser

SIZES = {
    "480p": (854, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "1440p": (2560, 1440),
    "4k": (3840, 2160),
}
_USUAL_SIZES = ("480p", "720p", "1080p", "4k")
_MAX_SIDE = 8192
_BUSY_MOMENT = range(120, 128)  # both the walker and the car are in view
# A first frame compiles and allocates, and later ones take paths that the first does not.
_WARM_UP_FRAMES, _MIN_FRAMES = 5, 8
_HOST_BACKENDS = ("cpu", "reference")


@dataclass(frozen=True)
class BenchmarkCase:
    method: str
    backend: str
    size: tuple[int, int]
    parameters: Mapping[str, Any]


@dataclass(frozen=True)
class Timing:
    method: str
    backend: str
    width: int
    height: int
    frames: int
    fps: float
    median_ms: float
    p99_ms: float
    device_median_ms: float | None  # on a GPU: without the upload and the download


def parse_size(text: str) -> tuple[int, int]:
    if text.lower() in SIZES:
        return SIZES[text.lower()]
    given = re.fullmatch(r"(\d{1,5})x(\d{1,5})", text.lower())
    if given is None or not all(0 < int(side) <= _MAX_SIDE for side in given.groups()):
        raise BadInput(
            f"size is {text!r}: it must be {', '.join(SIZES)}, "
            f"or WIDTHxHEIGHT with sides from 1 to {_MAX_SIDE}"
        )
    return int(given[1]), int(given[2])


def plan(
    methods: Sequence[str],
    backends: Sequence[str],
    sizes: Sequence[str],
    settings: Mapping[str, str],
) -> list[BenchmarkCase]:
    """Every combination, checked before any time is spent."""
    chosen = select_methods(methods or ("auto", *PUBLISHED), settings)

    def backends_for(method: str) -> dict[str, None]:
        return dict.fromkeys(Enhancer(method, name).backend for name in backends or ["auto"])

    def sizes_for(method: str) -> dict[tuple[int, int], None]:
        usual = _USUAL_SIZES if methods or method == "auto" else ["1080p"]
        return dict.fromkeys(parse_size(text) for text in sizes or usual)

    return [
        BenchmarkCase(method, backend, size, parameters)
        for method, parameters in chosen.items()
        for backend in backends_for(method)
        for size in sizes_for(method)
    ]


def run(
    cases: Sequence[BenchmarkCase], seconds: float, threads: int | None, advance: Callable[[], None]
) -> list[Timing]:
    """A timing for each case, in their order. Only one size's frames are held at a time."""
    timings = {}
    for size in dict.fromkeys(case.size for case in cases):
        frames = night_frames(*size)
        for index, case in enumerate(cases):
            if case.size == size:
                timings[index] = _time(case, frames, seconds, threads)
                advance()
    return [timings[index] for index in range(len(cases))]


def night_frames(width: int, height: int) -> list[av.VideoFrame]:
    """A moment of the demo scene: dark, noisy, compressed and moving."""
    scene = NightScene(width, height)
    return [scene.stream_frame(index) for index in _BUSY_MOMENT]


def ping_pong(frames: Sequence[av.VideoFrame]) -> Iterator[tuple[av.VideoFrame, float]]:
    """The frames for ever, with their times, and with no jump that would look like a cut."""
    for index, frame in enumerate(cycle([*frames, *frames[-2:0:-1]])):
        yield frame, index * FRAME_SECONDS


def _time(
    case: BenchmarkCase, frames: Sequence[av.VideoFrame], seconds: float, threads: int | None
) -> Timing:
    """Time `Enhancer.process` for about `seconds`. It returns only once a GPU has finished."""
    enhancer = Enhancer(case.method, case.backend, threads=threads, **case.parameters)

    def whole(frame: av.VideoFrame, time: float) -> float:
        start = perf_counter()
        enhancer.process(frame, time)
        return perf_counter() - start

    taken = _repeat(whole, frames, seconds)
    on_device = None
    if enhancer.backend not in _HOST_BACKENDS:
        on_device = float(np.median(_repeat(_device_step(case, threads), frames, seconds)))
    return Timing(
        case.method,
        enhancer.backend,
        *case.size,
        len(taken),
        fps=float(1000 / taken.mean()),
        median_ms=float(np.median(taken)),
        p99_ms=float(np.percentile(taken, 99)),
        device_median_ms=on_device,
    )


def _device_step(
    case: BenchmarkCase, threads: int | None
) -> Callable[[av.VideoFrame, float], float]:
    """A function that enhances a frame, and gives the seconds between upload and download."""
    ops, kind = open_backend(case.backend, threads), method_class(case.method)
    running, device = kind(ops, kind.checked(case.parameters), Normaliser()), ops.device

    def step(frame: av.VideoFrame, time: float) -> float:
        result = blank_like(frame)
        with device.current():
            device.begin_frame()
            canvas, picture = device.canvas(view(result)), device.upload_picture(view(frame))
            device.synchronise()
            start = perf_counter()
            running.process(picture, canvas, time, 1.0)
            device.synchronise()
            return perf_counter() - start

    return step


def _repeat(
    step: Callable[[av.VideoFrame, float], float], frames: Sequence[av.VideoFrame], seconds: float
) -> np.ndarray:
    """Milliseconds for each frame."""
    stream = ping_pong(frames)
    for _ in range(_WARM_UP_FRAMES):
        step(*next(stream))
    taken: list[float] = []
    deadline = perf_counter() + seconds
    while len(taken) < _MIN_FRAMES or perf_counter() < deadline:
        taken.append(step(*next(stream)))
    return np.asarray(1000 * np.array(taken))
