"""Scores for the enhancement of lit pictures that `NightCamera` has filmed.

Exposure is a matter of taste, so luma is scored once its tone has been matched to the truth's.
Tests and the benchmark share these.
"""

import subprocess
from typing import NamedTuple

import cv2
import numpy as np

from rtenhance.demo.filming import to_light, to_signal, ycc_matrix
from rtenhance.media.frame import view
from tests.support import night

SCORED = slice(15, None, 3)  # filters have settled by then
_MOTION_FRAMES, _MOTION_LEVEL = 4, 0.04


class Scores(NamedTuple):
    psnr: float
    moving: float  # the PSNR of the pixels that move
    colour: float  # the share of the true colour that is there
    colour_error: float  # over the true colour, so grey scores 1
    level: float  # mean luma, out of 255


def passing_by(background, subject, count, speed):
    """Lit frames: an oval cut from `subject` crosses `background` at `speed` pixels a frame."""
    height, width = background.shape[:2]
    side = height // 2
    subject, oval = (
        cv2.resize(subject, (side, side), interpolation=cv2.INTER_AREA),
        np.zeros((side, side)),
    )
    cv2.ellipse(oval, (side // 2, side // 2), (side // 3, side // 2 - 1), 0, 0, 360, 1, cv2.FILLED)
    for index in range(count):
        place = np.float32(
            [[1, 0, width / 10 + speed * index], [0, 1, side * (0.6 + 0.03 * np.sin(index / 6))]]
        )
        cover, moved = (cv2.warpAffine(part, place, (width, height)) for part in (oval, subject))
        yield np.uint8(np.rint(background + cover[..., None] * (moved - background.astype(float))))


def as_rgb(picture):
    """Float RGB, with none of the rounding that would tint near-black."""
    y, u, v = (plane.astype(np.float32) for plane in picture.planes)
    chroma = (
        cv2.resize(
            (plane - 128) / picture.chroma_span, y.shape[::-1], interpolation=cv2.INTER_CUBIC
        )
        for plane in (u, v)
    )
    ycc = cv2.merge([(y - picture.black) / picture.luma_span, *chroma])
    return cv2.transform(ycc, np.linalg.inv(ycc_matrix(picture.matrix)))


def _gained(picture, camera):
    return to_signal(to_light(as_rgb(picture)) * 2**camera.stops)


def plain_gain(frames, camera):
    """The scored frames with the lost light given back exactly. This peer is told how much."""
    return [_gained(view(frame), camera) for frame in frames[SCORED]]


def _blurred(pictures, sigma):
    return np.array([cv2.GaussianBlur(picture, (0, 0), sigma) for picture in pictures])


def _tone_matched(luma, truth):
    """One curve and one smooth gain map for the whole clip, so flicker and trails still count."""
    ranks = np.linspace(0, 1, 33)
    ours, theirs = (np.quantile(_blurred(clip, 2)[:, ::4, ::4], ranks) for clip in (luma, truth))
    curved = np.interp(luma, ours, theirs).astype(np.float32)
    ours, theirs = _blurred([curved.mean(0), truth.mean(0)], luma.shape[1] / 12) + 0.02
    return curved * theirs / ours


def score(results, lit):
    """`results` are the scored frames, as float RGB."""
    earlier = slice(SCORED.start - _MOTION_FRAMES, -_MOTION_FRAMES, SCORED.step)
    ours, truth, before = (
        np.array(
            [cv2.transform(np.float32(rgb.clip(0, white)) / white, ycc_matrix()) for rgb in clip]
        )
        for clip, white in ((results, 1), (lit[SCORED], 255), (lit[earlier], 255))
    )
    errors = np.square(_tone_matched(ours[..., 0], truth[..., 0]) - truth[..., 0])
    moves = _blurred(np.abs(truth - before)[..., 0], 2) > _MOTION_LEVEL
    ours, truth = _blurred(ours, 1.5), _blurred(truth, 1.5)
    # Colour is compared at the truth's luma.
    colour, wanted = (
        ours[..., 1:] * (truth[..., :1] + 0.05) / (ours[..., :1] + 0.05),
        truth[..., 1:],
    )
    energy = np.square(wanted).sum()
    return Scores(
        -10 * np.log10(errors.mean()),
        -10 * np.log10(errors[moves].mean()),
        (colour * wanted).sum() / energy,
        np.sqrt(np.square(colour - wanted).sum() / energy),
        255 * ours[..., 0].mean(),
    )


def hqdn3d_and_gain(frames, camera):
    """FFmpeg's denoiser at 16 bits, then the plain gain."""
    height, width = view(frames[0]).shape
    raw = ["-f", "rawvideo", "-s", f"{width}x{height}", "-pix_fmt", "yuv420p16le"]
    command = ["ffmpeg", "-v", "error", *raw, "-i", "-", "-vf", "hqdn3d=2:2:3:3", *raw, "-"]
    given = b"".join(
        (plane.astype("<u2") << 8).tobytes() for f in frames for plane in view(f).planes
    )
    done = subprocess.run(command, input=given, capture_output=True, check=True, timeout=300)
    results = []
    for codes in np.frombuffer(done.stdout, "<u2").reshape(len(frames), -1)[SCORED] / 256:
        chroma = codes[height * width :].reshape(2, height // 2, width // 2)
        picture = view(frames[0]).with_planes(
            [codes[: height * width].reshape(height, -1), *chroma]
        )
        results.append(_gained(picture, camera))
    return results


def enhanced(frames, method="auto", **options):
    """The scored frames from one of our methods, which is not told how much light was lost."""
    return [as_rgb(view(frame)) for frame in night.method(method, **options)(frames)[SCORED]]
