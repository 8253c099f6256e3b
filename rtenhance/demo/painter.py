"""A small renderer: flat faces in perspective, painted back to front in linear light.

Places are in metres: x to the right, y up from the ground, z away from the camera.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from rtenhance.demo.materials import Material, colour, noise, tinted

Point = tuple[float, float, float]
Span = tuple[float, float]
Window = tuple[slice, slice]

EYE_HEIGHT = 2.6
_FOCAL_LENGTH = 1100 / 720  # in picture heights, for a 16:9 picture
_MOONLIGHT = np.array([0.84, 0.96, 1.2], np.float32)
_TO_MOON = np.array([-0.5, 0.7, -0.5])
_SUBPIXEL_BITS = 4


@dataclass(frozen=True)
class Lamp:
    place: Point
    power: np.ndarray  # linear RGB at one metre, in units of moonlight


def overlap(shape: tuple[int, ...], left: int, top: int, right: int, bottom: int) -> Window | None:
    """The part of a rectangle that lies in a picture, if any does."""
    left, top, right, bottom = (
        max(left, 0),
        max(top, 0),
        min(right, shape[1]),
        min(bottom, shape[0]),
    )
    return (slice(top, bottom), slice(left, right)) if left < right and top < bottom else None


def blend(below: np.ndarray, above: np.ndarray, cover: np.ndarray) -> None:
    below += cv2.merge([cover] * 3) * (above - below)


def flare(squared: np.ndarray) -> np.ndarray:
    """The glow about a light, by squared distance: 1 at the light, and 0 from 1 away."""
    return np.asarray(np.maximum(1 - squared, 0) ** 3 / (1 + 400 * squared))


class Painter:
    def __init__(self, width: int, height: int, lamps: Sequence[Lamp]) -> None:
        self.image = np.zeros((height, width, 3), np.float32)
        self.focal = _FOCAL_LENGTH * max(height, width * 9 / 16)
        self._centre = np.array([width / 2, height / 2])
        self._lamps = lamps

    def project(self, points: Sequence[Point]) -> np.ndarray:
        """Pixel columns and rows."""
        x, y, z = np.array(points, float).T
        return np.asarray(self._centre + self.focal * np.stack([x / z, (EYE_HEIGHT - y) / z], 1))

    def rays(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """How far right and up each pixel looks, for each metre of distance."""
        rows, columns = (np.arange(part.start, part.stop, dtype=np.float32) for part in window)
        right = (columns - float(self._centre[0])) / self.focal
        up = (float(self._centre[1]) - rows) / self.focal
        return right[None, :], up[:, None]

    def light(self, place: Sequence[np.ndarray], normal: np.ndarray) -> np.ndarray:
        """Linear RGB falling on a surface. Lamps are shaded above, so they light what is below."""
        moon = 0.62 + 0.55 * max(float(normal @ _TO_MOON), 0)
        total = [moon * part for part in _MOONLIGHT]
        for lamp in self._lamps:
            dx, dy, dz = (at - here for at, here in zip(lamp.place, place, strict=True))
            squared = dx * dx + dy * dy + dz * dz + 0.15
            facing = sum(float(n) * d for n, d in zip(normal, (dx, dy, dz), strict=True) if n)
            downward = np.maximum(dy, 0) ** 2 / squared + 0.04
            share = np.maximum(facing, 0) * downward / (squared * np.sqrt(squared))
            total = [so_far + share * part for so_far, part in zip(total, lamp.power, strict=True)]
        return np.asarray(cv2.merge(total))

    def _cover(self, points: Sequence[Point], margin: int = 1) -> tuple[Window, np.ndarray] | None:
        corners = self.project(points)
        left, top = np.floor(corners.min(0)).astype(int) - margin
        right, bottom = np.ceil(corners.max(0)).astype(int) + margin + 1
        window = overlap(self.image.shape, left, top, right, bottom)
        if window is None:
            return None
        # Drawn at twice the size: OpenCV's own smoothing fattens thin shapes by a pixel.
        height, width = self.image[window].shape[:2]
        mask = np.zeros((2 * height, 2 * width), np.uint8)
        inside = (corners - (window[1].start, window[0].start)) * (2 << _SUBPIXEL_BITS)
        cv2.fillPoly(mask, [inside.astype(np.int32)], 255, cv2.LINE_8, _SUBPIXEL_BITS)
        return window, cv2.resize(mask, (width, height), interpolation=cv2.INTER_AREA) / np.float32(
            255
        )

    def face(self, points: Sequence[Point], material: Material | str, glow: float = 0) -> None:
        """A flat polygon. With `glow` it shines that brightly by itself instead of being lit."""
        if (covered := self._cover(points)) is None:
            return
        window, cover = covered
        corners = np.array(points, float) - (0, EYE_HEIGHT, 0)
        normal = np.cross(corners[1] - corners[0], corners[2] - corners[0])
        normal /= np.linalg.norm(normal) * (-1 if normal @ corners[0] > 0 else 1)
        right, up = self.rays(window)
        nx, ny, nz = (float(part) for part in normal)
        slope = np.minimum(nx * right + ny * up + nz, -1e-4)
        z = float(normal @ corners[0]) / slope
        x, y = right * z, up * z + EYE_HEIGHT
        u, v = (z, y) if abs(nx) > 0.7 else (x, z) if ny > 0.95 else (x, y)
        albedo = colour(material) if isinstance(material, str) else material(u, v)
        blend(self.image[window], albedo * (glow or self.light((x, y, z), normal)), cover)

    def front(self, x: Span, y: Span, z: float, material: Material | str, glow: float = 0) -> None:
        corners = [(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)]
        self.face(corners, material, glow)

    def floor(self, x: Span, y: float, z: Span, material: Material | str) -> None:
        self.face([(x[0], y, z[0]), (x[1], y, z[0]), (x[1], y, z[1]), (x[0], y, z[1])], material)

    def box(self, x: Span, y: Span, z: Span, material: Material | str) -> None:
        """The faces of a box that the camera can see."""
        if not x[0] < 0 < x[1]:
            side = min(x, key=abs)
            corners = [(y[0], z[0]), (y[0], z[1]), (y[1], z[1]), (y[1], z[0])]
            self.face([(side, *corner) for corner in corners], material)
        if y[1] < EYE_HEIGHT:
            self.floor(x, y[1], z, material)
        self.front(x, y, z[0], material)

    def shadow(self, points: Sequence[Point], depth: float, softness: float) -> None:
        """Darken what is already painted by `depth`, blurred over `softness` metres."""
        sigma = softness * self.focal / points[0][2]
        if (covered := self._cover(points, int(2.5 * sigma) + 1)) is not None:
            window, cover = covered
            reach = 2 * int(1.2 * sigma) + 1
            for _ in range(2):
                cover = cv2.blur(cover, (reach, reach))
            self.image[window] *= (1 - depth * cover)[..., None]

    def _around(self, centre: Point, radius: float) -> tuple[Window, np.ndarray, np.ndarray] | None:
        """A square about `centre`, and its pixels' offsets to the right and up, in metres."""
        (column, row), reach = self.project([centre])[0], radius * self.focal / centre[2] + 1
        bounds = (int(edge) for edge in (column - reach, row - reach, column + reach, row + reach))
        if (window := overlap(self.image.shape, *bounds)) is None:
            return None
        right, up = self.rays(window)
        return window, right * centre[2] - centre[0], up * centre[2] + EYE_HEIGHT - centre[1]

    def halo(self, centre: Point, radius: float, rgb: np.ndarray) -> None:
        """Light scattered by the air and the lens, fading to nothing at `radius`."""
        if (around := self._around(centre, radius)) is not None:
            window, dx, dy = around
            self.image[window] += tinted(flare((dx * dx + dy * dy) / radius**2), rgb)

    def leaves(self, centre: Point, radius: float, rgb: np.ndarray) -> None:
        """A ragged ball of foliage, lit from the upper left."""
        if (around := self._around(centre, 1.35 * radius)) is None:
            return
        window, dx, dy = around
        leaf = noise(dx + 7 * centre[0], dy + 5 * centre[1], 0.055, 0.55)
        inside = 1 - (dx * dx + dy * dy) / radius**2
        cover = np.clip((inside + 0.3 * leaf - 0.15) * 9, 0, 1)
        shade = np.exp(0.5 * leaf + (0.85 * dy - 0.35 * dx) / radius - 0.3)
        at = [np.full((1, 1), part, np.float32) for part in centre]
        lit = self.light(at, np.array([0, 0.6, -0.8]))[0, 0]
        blend(self.image[window], tinted(shade, rgb * lit), cover)

    def text(self, words: str, centre: Point, height: float, code: str) -> None:
        """Lettering on a surface that faces the camera."""
        if (around := self._around(centre, height * len(words) / 2 + height)) is None:
            return
        window, dx, dy = around
        font, size = cv2.FontFace("sans"), max(round(height * self.focal / centre[2]), 1)
        width = cv2.getTextSize((0, 0), words, (0, 0), font, size, 600)[2]
        column, row = self.project([centre])[0] - (window[1].start, window[0].start)
        mask = np.zeros((dy.size, dx.size), np.uint8)
        cv2.putText(
            mask, words, (round(column - width / 2), round(row + 0.36 * size)), 255, font, size, 600
        )
        at = [np.full((1, 1), part, np.float32) for part in centre]
        lit = self.light(at, np.array([0, 0, -1.0]))[0, 0]
        blend(self.image[window], colour(code) * lit, mask / np.float32(255))
