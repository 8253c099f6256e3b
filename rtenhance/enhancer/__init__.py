"""A method, a back end and one stream's state."""

import logging
import math
import weakref
from collections.abc import Callable
from functools import partial
from numbers import Integral, Real
from typing import Any, TypeVar

import av
import numpy as np

from rtenhance.backends import open_backend
from rtenhance.backends.base import Backend, first_line
from rtenhance.enhancer import arrays, large_pictures
from rtenhance.enhancer.backend_selection import choose_backend
from rtenhance.enhancer.pixel_formats import Converter
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.depth import DEEP_FORMAT, read_codes, write_codes
from rtenhance.media.frame import PLANAR_FORMATS, Array, Rgb, Yuv, blank_like, check_size, view
from rtenhance.methods import method_class
from rtenhance.methods.steady.normaliser import FRAME_SECONDS, Normaliser

MAX_STRENGTH = 2.0
MAX_THREADS = 256

Image = TypeVar("Image")

# After some errors a card refuses every call, and freeing each buffer would print a traceback.
_STRANDED: list[object] = []


def check_strength(strength: float) -> float:
    if not isinstance(strength, Real) or not 0 <= strength <= MAX_STRENGTH:
        raise BadInput(f"strength is {strength!r}: it must be from 0 to {MAX_STRENGTH:g}")
    return float(strength)


class Enhancer:
    """Enhances the frames of one stream, in order. Use it from one thread at a time.

    Parameters
    ----------
    method
        `auto`, or another name from the methods page.
    backend
        `auto`, `cpu`, `cuda`, `torch` or `reference`.
    strength
        0 leaves the picture untouched, 1 is the method as designed, and 2 is the strongest. It may
        be changed between frames.
    threads
        How many threads work on a frame on the CPU. By default, one for each core, up to eight.
    **parameters
        The method's own parameters.
    """

    def __init__(
        self,
        method: str = "auto",
        backend: str = "auto",
        *,
        strength: float = 1.0,
        threads: int | None = None,
        **parameters: Any,
    ) -> None:
        if threads is not None and not (
            isinstance(threads, Integral) and 0 < threads <= MAX_THREADS
        ):
            raise BadInput(f"threads is {threads!r}: it must be from 1 to {MAX_THREADS}")
        self.strength = strength
        self._class = method_class(method)
        self._parameters = self._class.checked(parameters)
        self._threads = None if threads is None else int(threads)
        self._use(choose_backend(backend, self._class, self._threads))
        # A back end that was asked for by name, and has never worked, is an error to report.
        self._may_fall_back = backend == "auto"
        self._converter = Converter()
        self._codes: list[np.ndarray] = []  # of a deep frame
        self._steadied = True  # `compare` turns this off to show what the normaliser does
        self.reset()

    def _use(self, ops: Backend) -> None:
        self._ops = ops
        self._layout: object = None
        # Operations and their back end refer to each other, so only a later sweep would free them.
        self._release = weakref.finalize(self, ops.device.release)

    @property
    def strength(self) -> float:
        return self._strength

    @strength.setter
    def strength(self, strength: float) -> None:
        self._strength = check_strength(strength)

    @property
    def backend(self) -> str:
        """The name of the back end in use."""
        return self._ops.name

    def reset(self) -> None:
        """Forget earlier frames: the next one is treated as the first."""
        self._layout = None
        self._time = -FRAME_SECONDS

    def process(
        self, frame: Image, time: float | None = None, *, _deep: av.VideoFrame | None = None
    ) -> Image:
        """Enhance the next frame. The input is left alone, and the result is the caller's.

        Parameters
        ----------
        frame
            An `av.VideoFrame`, or a NumPy, Torch or CuPy array of shape (height, width) or
            (height, width, 1, 3 or 4) in RGB order: uint8, uint16, or float in [0, 1]. A Torch
            tensor may have its channels first.
        time
            When it was taken, in seconds. By default the frame's timestamp, or with none, 1/30 s
            after the previous frame.

        Returns
        -------
        The same kind of thing, with the same size and type, on the same device. Alpha is kept.
        """
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise BadInput(f"time is {time!r}: it must be a finite number of seconds")
        enhance_one: Callable[[Any, float], Any] = self._enhance_array
        if isinstance(frame, av.VideoFrame):
            # A source keeps a deeper copy of the frames that it has rounded to 8 bits.
            enhance_one = partial(self._enhance_frame, deep=_deep)
            if time is None and frame.pts is not None and frame.time_base:
                time = frame.time
        time = self._time + FRAME_SECONDS if time is None else float(time)
        result: Image
        try:
            result = enhance_one(frame, time)
        except self._ops.device.faults as error:
            self._fall_back(error)
            result = enhance_one(frame, time)
        self._time, self._may_fall_back = time, True
        return result

    def _fall_back(self, error: Exception) -> None:
        failure = f"the {self.backend} back end failed ({first_line(error)})"
        self._layout = None
        if not self._may_fall_back:
            raise RtenhanceError(failure) from error
        logging.getLogger("rtenhance").warning("Carrying on with the CPU: %s.", failure)
        try:
            with self._ops.device.current():
                self._ops.device.synchronise()
            self._release()
        except self._ops.device.faults:
            self._release.detach()
            _STRANDED.append(dict(vars(self)))
        self._use(open_backend("cpu", self._threads))

    def _enhance_frame(
        self, frame: av.VideoFrame, time: float, deep: av.VideoFrame | None = None
    ) -> av.VideoFrame:
        check_size(frame.width, frame.height)
        if self._class.takes_deep_video and (deep or frame).format.name == DEEP_FORMAT:
            return self._enhance_deep(deep or frame, blank_like(frame), time)
        if frame.format.name not in PLANAR_FORMATS:
            return self._converter.around(
                frame,
                lambda planar: self._enhance_frame(planar, time),
                lambda array: self._enhance_array(array, time),
            )
        result = blank_like(frame)
        self._enhance_planes(view(frame), view(result), time)
        return result

    def _enhance_deep(
        self, frame: av.VideoFrame, result: av.VideoFrame, time: float
    ) -> av.VideoFrame:
        """`result` has 8 bits or 10."""
        shapes = [(plane.height, plane.width) for plane in frame.planes]
        if shapes != [plane.shape for plane in self._codes]:
            self._codes = [np.empty(shape, np.float32) for shape in shapes]
        picture, stays_deep = read_codes(frame, self._codes), result.format.name == DEEP_FORMAT
        target = (
            picture.with_planes([*map(np.empty_like, self._codes)]) if stays_deep else view(result)
        )
        self._enhance_planes(picture, target, time)
        if stays_deep:
            write_codes(target, result)
        return result

    def _enhance_planes(self, picture: Yuv, target: Yuv, time: float) -> None:
        device = self._ops.device
        with device.current():
            self._begin((picture.shape, picture.full_range, picture.matrix))
            canvas = device.canvas(target)
            self._method.process(device.upload_picture(picture), canvas, time, self._strength)
            device.download_picture(canvas, target)

    def _enhance_array(self, array: Array, time: float) -> Array:
        device = self._ops.device
        with arrays.packed(array) as given:
            with device.current():
                self._begin(tuple(given.pixels.shape[:2]))
                if (pixels := device.borrow(given.pixels)) is not None:
                    result = given.blank()
                    self._enhance_pixels(pixels, device.borrow(result), given.is_bgr, time)
                    device.synchronise()
                    return given.restored(result)
                on_host = given.on_host()
                out = device.empty(on_host.shape, on_host.dtype)
                self._enhance_pixels(device.upload(on_host), out, given.is_bgr, time)
                result = device.download(out).copy()
            return given.restored(given.from_host(result))

    def _enhance_pixels(self, pixels: Array, out: Array, is_bgr: bool, time: float) -> None:
        ops, shape = self._ops, tuple(pixels.shape[:2])
        if large_pictures.is_large(self._class.__name__.lower(), ops, pixels):

            def process(planes: Yuv) -> None:
                self._method.process(planes, planes, time, self._strength)

            large_pictures.enhance_in_strips(ops, pixels, is_bgr, process, out)
            return
        empty = ops.device.empty
        picture, result = (Rgb((empty(shape), empty(shape), empty(shape))) for _ in range(2))
        ops.packed.unpack(pixels, picture.with_planes(picture.planes[:: -1 if is_bgr else 1]))
        self._method.process(picture, result, time, self._strength)
        ops.packed.pack(result, pixels, out)

    def _begin(self, layout: object) -> None:
        """Begin a frame, and reset the method if the size or the format has changed."""
        device = self._ops.device
        device.begin_frame()
        if layout != self._layout:
            device.release()
            self._method = self._class(self._ops, self._parameters, Normaliser(self._steadied))
            self._layout = layout


def enhance(
    image: Image,
    method: str = "auto",
    backend: str = "auto",
    *,
    strength: float = 1.0,
    threads: int | None = None,
    **parameters: Any,
) -> Image:
    """Enhance one still. It takes and returns what `Enhancer.process` does."""
    enhancer = Enhancer(method, backend, strength=strength, threads=threads, **parameters)
    return enhancer.process(image)
