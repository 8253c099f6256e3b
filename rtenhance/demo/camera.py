"""A cheap camera on the street: far too little light, sensor noise, a tint, a clock and H.264."""

from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Colorspace

from rtenhance.demo.actors import Car, Sprite, Walker
from rtenhance.demo.codec import CodecRoundTrip
from rtenhance.demo.filming import ycc_matrix
from rtenhance.demo.painter import Window
from rtenhance.demo.street import paint_street
from rtenhance.media.frame import BT709, check_size, view

# The share of full scale that a white wall in moonlight reaches.
_NIGHT_EXPOSURE, _GOOD_EXPOSURE = 0.022, 0.95
# The variance of luma noise in codes, at black and for each code above it.
_READ_VARIANCE, _SHOT_VARIANCE, _SHOT_LIMIT = 2.0, 0.16, 60
_CHROMA_NOISE = 0.6  # as a share of luma's
_TINT = 0.0, 0.8, 0.4  # codes of Y, U and V at black
_CLOCK_START = 2 * 3600 + 14 * 60 + 7
# The street is drawn within these heights, for 16:9, and resized beyond them.
_LEAST_DRAWN, _MOST_DRAWN = 360, 1080


def _to_yuv() -> np.ndarray:
    return np.column_stack(
        [ycc_matrix(BT709) * [[219], [224], [224]], np.add([16, 128, 128], _TINT)]
    )


def _develop(light: np.ndarray, exposure: float) -> np.ndarray:
    """Display RGB in [0, 1]. Highlights roll off, and the curve is straight near black."""
    exposed = light * exposure
    exposed /= exposed + 1
    toe = 0.004
    exposed += toe
    curved = cv2.sqrt(exposed)
    curved -= toe**0.5
    curved /= (1 + toe) ** 0.5 - toe**0.5
    return np.asarray(curved)


def _grain(random: np.random.Generator, shape: tuple[int, ...], blur: float) -> np.ndarray:
    """Noise of unit variance, a little larger than `shape`, smeared as demosaicing does."""
    white = random.standard_normal((shape[0] + 256, shape[1] + 256), np.float32)
    smeared = cv2.GaussianBlur(white, (0, 0), blur)
    return np.asarray(smeared / smeared.std())


class NightScene:
    """The scene at any size and time."""

    def __init__(self, width: int = 1280, height: int = 720, rate: int = 30) -> None:
        check_size(width, height)
        self.width, self.height, self.rate = width, height, rate
        tall = max(height, width * 9 / 16)
        zoom = min(max(tall, _LEAST_DRAWN), _MOST_DRAWN) / tall
        stage = paint_street(max(round(width * zoom), 1), max(round(height * zoom), 1))
        self._street = cv2.GaussianBlur(stage.image, (3, 3), 0.45, dst=stage.image)
        self._actors = Walker(stage), Car(stage)
        self._matrix = _to_yuv()
        self._empty = self._codes(self._street)
        self._drawn = [plane.copy() for plane in self._empty]
        self._touched: list[Window] = []
        self._sizes = [(width, height), *[((width + 1) // 2, (height + 1) // 2)] * 2]
        random = np.random.default_rng(11)
        chroma = _CHROMA_NOISE * _grain(random, self._sizes[1][::-1], 0.7)
        self._grain = _grain(random, (height, width), 0.42), chroma, chroma
        above_black = np.clip(np.arange(256) - 16, 0, _SHOT_LIMIT)
        self._sigma = np.sqrt(_READ_VARIANCE + _SHOT_VARIANCE * above_black).astype(np.float32)
        self._font = cv2.FontFace("sans")
        self._codec = CodecRoundTrip(rate, preset="superfast")

    def stream_frame(self, index: int) -> av.VideoFrame:
        """What a viewer of the camera's stream gets. It depends on the frames that came before."""
        frame = self.frame(index)
        return frame if self.width % 2 or self.height % 2 else self._codec(frame)

    def frame(self, index: int, noise: float = 1.0) -> av.VideoFrame:
        """What the sensor gives: limited-range BT.709 yuv420p. `noise=0` is the clean truth."""
        frame = av.VideoFrame(self.width, self.height, "yuv420p")
        frame.pts, frame.time_base = index, Fraction(1, self.rate)
        frame.color_range, frame.colorspace = ColorRange.MPEG, Colorspace.ITU709
        clean = self._clean_planes(index / self.rate)
        sigma = cv2.LUT(cv2.convertScaleAbs(clean[0]), self._sigma * noise)
        sigmas = sigma, sigma[::2, ::2], sigma[::2, ::2]
        offsets = np.random.default_rng(index).integers(0, 256, (3, 2))
        planes = view(frame).planes
        for out, signal, spread, grain, (top, left) in zip(
            planes, clean, sigmas, self._grain, offsets, strict=True
        ):
            rows, columns = out.shape
            noisy = spread * grain[top : top + rows, left : left + columns]
            noisy += signal
            out[:] = cv2.convertScaleAbs(noisy)
        self._stamp(planes[0], index, 235)
        return frame

    def truth(self, index: int) -> np.ndarray:
        """The same moment, well exposed and free of noise, as 8-bit RGB."""
        light = self._street.copy()
        for sprite in self._sprites(index / self.rate):
            sprite.paint(light, 0, 0)
        rgb = _resized(
            cv2.convertScaleAbs(_develop(light, _GOOD_EXPOSURE), alpha=255), self._sizes[0]
        )
        self._stamp(rgb, index, 255)
        return rgb

    def _sprites(self, time: float) -> list[Sprite]:
        return [actor.at(time) for actor in self._actors]

    def _codes(self, light: np.ndarray) -> list[np.ndarray]:
        return list(cv2.split(cv2.transform(_develop(light, _NIGHT_EXPOSURE), self._matrix)))

    def _clean_planes(self, time: float) -> list[np.ndarray]:
        """Unrounded Y, U and V. Only what an actor covers, or has just left, is drawn again."""
        for window in self._touched:
            for drawn, empty in zip(self._drawn, self._empty, strict=True):
                drawn[window] = empty[window]
        sprites = self._sprites(time)
        windows = (sprite.window(self._street.shape) for sprite in sprites)
        self._touched = [window for window in windows if window is not None]
        for window in self._touched:
            light = self._street[window].copy()
            for sprite in sprites:
                sprite.paint(light, window[1].start, window[0].start)
            for drawn, codes in zip(self._drawn, self._codes(light), strict=True):
                drawn[window] = codes
        return [_resized(*pair) for pair in zip(self._drawn, self._sizes, strict=True)]

    def _stamp(self, image: np.ndarray, index: int, white: int) -> None:
        minutes, seconds = divmod(_CLOCK_START + index // self.rate, 60)
        words = f"CAM 1   {minutes // 60 % 24:02}:{minutes % 60:02}:{seconds:02}"
        size = min(self.height, self.width) // 30
        if size >= 5:
            corner = np.ascontiguousarray(image[: 3 * size, : 12 * size])
            cv2.putText(corner, words, (size, 7 * size // 4), (white,) * 3, self._font, size, 500)
            image[: 3 * size, : 12 * size] = corner


def _resized(image: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    if image.shape[1::-1] == size:
        return image
    shrinking = size[0] < image.shape[1]
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if shrinking else cv2.INTER_LINEAR)
