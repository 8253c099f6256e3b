"""Night scenes with a known truth, and the measures of `auto` on them.

A rival is a function from a list of frames to the enhanced list. Tests and the quality benchmark
share these.
"""

from fractions import Fraction

import av
import cv2
import numpy as np

import rtenhance
from rtenhance.media.frame import view

DARKER = 6


def method(name="auto", **options):
    def enhance(frames):
        enhancer = rtenhance.Enhancer(name, **{"backend": "cpu", **options})
        return [enhancer.process(frame) for frame in frames]

    return enhance


def to_frame(rgb, index=0, rate=30):
    frame = av.VideoFrame.from_ndarray(np.rint(rgb).clip(0, 255).astype(np.uint8), format="rgb24")
    frame = frame.reformat(format="yuv420p", dst_colorspace="ITU601", interpolation="AREA")
    frame.pts, frame.time_base = index, Fraction(1, rate)
    return frame


def darken(lit, random):
    dark = np.asarray(lit, np.float32) / DARKER
    return dark + np.sqrt(2 + 0.35 * dark) * random.standard_normal(dark.shape, np.float32)


def filmed(lit_frames, rate=30):
    """Lit RGB frames as a noisy camera sees them at night. Grey frames get grey noise."""
    random = np.random.default_rng(5)
    darkened = (np.atleast_3d(darken(lit, random)) * np.ones(3, np.float32) for lit in lit_frames)
    return [to_frame(rgb, index, rate) for index, rgb in enumerate(darkened)]


def luma(frame):
    """Levels out of 255."""
    picture = view(frame)
    return (picture.planes[0] - np.float32(picture.black)) * np.float32(255 / picture.luma_span)


def grain_removed(rival, lit):
    """In dB: deviation over time, divided by the mean, in the last second of three."""

    def grain(frames):
        stack = np.array([luma(frame) for frame in frames[60:]])
        return stack.std(axis=0).mean() / stack.mean()

    frames = filmed([lit] * 90)
    return 20 * np.log10(grain(frames) / max(grain(rival(frames)), 1e-9))


def moving_square(rival, start=41):
    """The shares of the square's contrast at its leading edge, and in the place it just left."""
    top, side, speed, wait = 75, 32, 8, 45
    lefts = [start + speed * max(index - wait, 0) for index in range(wait + 25)]
    walls = np.full((len(lefts), 180, 320), 110.0)
    for wall, left in zip(walls, lefts, strict=True):
        wall[top : top + side, left : left + side] = 160
    pictures = [luma(frame) for frame in rival(filmed(walls))]

    def contrast(index, offset, width):
        left = lefts[index] + offset
        patch = pictures[index][top : top + side, left : left + width]
        return patch.mean() - pictures[index][: top - side].mean()

    standing = np.mean([contrast(index, 4, side - 8) for index in range(wait - 10, wait)])
    moving = range(wait + 5, len(lefts))
    edge = np.mean([contrast(index, side - speed, speed) for index in moving])
    trail = np.mean([contrast(index, -speed, speed) for index in moving])
    return edge / standing, abs(trail) / standing


def flicker_calmed(rival, lit, hertz):
    """How many times steadier the mean is, under light that flickers by 10%."""

    def flicker(frames):
        means = np.array([luma(frame).mean() for frame in frames[45:]])
        return means.std() / means.mean()

    frames = filmed(lit * (1 + 0.1 * np.sin(2 * np.pi * hertz * i / 30)) for i in range(105))
    return flicker(frames) / flicker(rival(frames))


def extra_white(rival, lit):
    """The share of the first frame after the lights come on that is white, beyond the input's."""
    frames = [*filmed([lit] * 30), to_frame(lit, 30)]
    return np.mean(luma(rival(frames)[-1]) >= 245) - np.mean(luma(frames[-1]) >= 245)


def pan_error(rival, lit, speed):
    """The root mean square of what a curve of the true picture cannot explain, after a pan.

    Smear and grain both count. `speed` is in pixels a frame, and may be a fraction.
    """
    count, height, width = 40, lit.shape[0] - 16, lit.shape[1] * 2 // 3

    def seen(index):
        left, share = divmod(speed * index, 1)
        top = round(6 + 6 * np.sin(index / 5)) if speed else 0
        first, second = (lit[top : top + height, int(left) + i :][:, :width] for i in (0, 1))
        return first * (1 - share) + second * share

    result = luma(rival(filmed(seen(index) for index in range(count)))[-1]).ravel()
    truth = luma(to_frame(seen(count - 1))).ravel()
    return np.sqrt(np.mean((np.polynomial.Polynomial.fit(result, truth, 4)(result) - truth) ** 2))


def darkest_tenth(before, after):
    """Mean luma, and mean spread between channels, where `before` is darkest."""
    levels = luma(before)
    darkest = levels <= np.quantile(levels, 0.1)
    return luma(after)[darkest].mean(), np.ptp(
        after.to_ndarray(format="rgb24")[darkest], axis=1
    ).mean()


def clipped_share(before, after):
    """Of the well-exposed pixels of an RGB picture, the share that comes out nearly white."""
    brightest = before.max(axis=2)
    well_exposed = (brightest >= 50) & (brightest <= 170)
    return np.sum(after.max(axis=2)[well_exposed] >= 250) / max(well_exposed.sum(), 1)


def darker_share(before, after):
    """The share of an RGB picture whose luma falls by more than three levels."""
    return np.mean((before.astype(np.float32) - after) @ np.float32([0.299, 0.587, 0.114]) > 3)


def through(coding, rgb, enhance):
    """A still, enhanced after it was saved as PNG, as JPEG 90, or as H.264 at crf 23."""
    if coding == "jpeg":
        saved = cv2.imencode(".jpg", rgb[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
        rgb = cv2.imdecode(saved, cv2.IMREAD_COLOR_RGB)
    if coding != "h264":
        return enhance(rgb)
    encoder, decoder = av.CodecContext.create("libx264", "w"), av.CodecContext.create("h264", "r")
    encoder.height, encoder.width = rgb.shape[:2]
    encoder.pix_fmt, encoder.options = "yuv420p", {"crf": "23"}
    packets = [*encoder.encode(to_frame(rgb)), *encoder.encode(None), None]
    (frame,) = (each for packet in packets for each in decoder.decode(packet))
    return enhance(frame).to_ndarray(format="rgb24")
