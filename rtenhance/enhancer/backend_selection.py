"""`--backend auto`: CUDA, if it is there and its pictures agree with the CPU's."""

import logging
import threading
from functools import cache
from typing import Any

import numpy as np

from rtenhance.backends import NAMES, open_backend
from rtenhance.backends.base import Backend, first_line
from rtenhance.errors import RtenhanceError, unknown
from rtenhance.media import hardware
from rtenhance.media.frame import Picture, Rgb, Yuv
from rtenhance.methods.base import Method
from rtenhance.methods.steady.normaliser import FRAME_SECONDS, Normaliser

# The largest mean difference, in levels of 255, at which two back ends agree.
AGREEMENT = 1.0

_TRIAL_SHAPE = (75, 107)  # odd, and more than one block each way
_TRIAL_FRAMES = 3
_ONE_AT_A_TIME = threading.Lock()


def trial_pictures(yuv: bool) -> list[Picture]:
    """A few frames of a dark, noisy, tinted slope, across which a lamp moves."""
    random = np.random.default_rng(0)
    height, width = _TRIAL_SHAPE
    pictures: list[Picture] = []
    for index in range(_TRIAL_FRAMES):
        light = np.tile(np.linspace(0.02, 0.2, width), (height, 1))
        light[20:32, 30 + 3 * index : 44 + 3 * index] = 0.8
        red, green, blue = (
            (tint * light + random.normal(0, 0.01, _TRIAL_SHAPE)).clip(0, 1).astype(np.float32)
            for tint in (1.15, 1.0, 0.8)
        )
        chroma = (128 + 112 * (channel - green)[::2, ::2] for channel in (blue, red))
        y, u, v = (np.rint(codes).astype(np.uint8) for codes in (16 + 219 * green, *chroma))
        pictures.append(Yuv((y, u, v)) if yuv else Rgb((red, green, blue)))
    return pictures


def _trial(ops: Backend, kind: type[Method[Any]], yuv: bool) -> np.ndarray:
    """Every level that the method writes for the trial pictures."""
    device, levels = ops.device, []
    with device.current():
        method = kind(ops, kind.checked({}), Normaliser())
        for index, picture in enumerate(trial_pictures(yuv)):
            result = picture.with_planes([np.empty_like(plane) for plane in picture.planes])
            device.begin_frame()
            canvas = device.canvas(result)
            method.process(device.upload_picture(picture), canvas, index * FRAME_SECONDS, 1.0)
            device.download_picture(canvas, result)
            levels += [plane.ravel() * (1.0 if yuv else 255.0) for plane in result.planes]
    return np.concatenate(levels)


@cache
def fault(backend: str, kind: type[Method[Any]]) -> str | None:
    """Why this back end cannot be trusted with this method, or None if it can."""
    try:
        for yuv in (True, False):
            got = _trial(open_backend(backend), kind, yuv)
            wanted = _trial(open_backend("reference"), kind, yuv)
            difference = float(np.abs(got - wanted).mean())
            if not difference <= AGREEMENT:
                name = kind.__name__.lower()
                return f"{name} on {backend} differs from the CPU by {difference:.1f} levels"
    except RtenhanceError as error:
        return str(error)
    except Exception as error:  # whatever a driver or a compiler raises, the CPU still works
        return f"the {backend} back end failed ({first_line(error)})"
    return None


@cache
def _say_once(reason: str) -> None:
    # Having no card is ordinary. Having one that goes unused deserves a warning.
    level = logging.INFO if reason == hardware.NO_DRIVER else logging.WARNING
    logging.getLogger("rtenhance").log(level, "Running on the CPU: %s.", reason)


def choose_backend(name: str, kind: type[Method[Any]], threads: int | None) -> Backend:
    """The back end of that name, or for `auto` the fastest that works for this method."""
    if name not in NAMES:
        raise unknown("back end", name, NAMES)
    if name != "auto":
        return open_backend(name, threads)
    with _ONE_AT_A_TIME:
        reason = fault("cuda", kind) if hardware.driver_version() else hardware.NO_DRIVER
        if reason is None:
            try:
                return open_backend("cuda", threads)
            except RtenhanceError as error:  # the card has failed since its trial
                reason = str(error)
        _say_once(reason)
    return open_backend("cpu", threads)
