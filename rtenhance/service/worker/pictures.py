"""The pictures that the service makes itself: the placeholder, the pair and the JPEG."""

from fractions import Fraction

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange

from rtenhance.media.colour_tags import BT601_TAG, BT709_TAG, matrix_tag
from rtenhance.media.frame import copy_tags, view
from rtenhance.media.stream import FramePair
from rtenhance.sinks.letterbox import Letterbox

UNSEEN_SIZE = (1280, 720)
# Two halves this large stay within what every phone decodes, and cost about one 1080p frame.
_MAX_HALF_SIDE = 1280


def placeholder(name: str, message: str, like: av.VideoFrame | None) -> av.VideoFrame:
    """Dim text on near-black, in the size and colours of the camera's last frame if any."""
    width, height = (like.width, like.height) if like else UNSEEN_SIZE
    frame = av.VideoFrame(width, height, "yuv420p")
    frame.color_range, frame.colorspace = ColorRange.MPEG, BT709_TAG
    picture = view(copy_tags(like, frame) if like else frame)
    ink = np.full((height, width), 14, np.uint8)
    font = cv2.FontFace("sans")
    for text, share, row, shade in ((message, 0.075, 0.49, 190), (name, 0.05, 0.59, 120)):
        size = max(round(min(share * height, 1.5 * width / max(len(text), 16))), 4)
        span = cv2.getTextSize((width, height), text, (0, 0), font, size)[2]
        cv2.putText(ink, text, ((width - span) // 2, round(row * height)), (shade,), font, size)
    luma, blue, red = picture.planes
    luma[:] = cv2.convertScaleAbs(ink, alpha=picture.luma_span / 255, beta=picture.black)
    blue[:] = red[:] = 128
    return frame


def side_by_side(original: av.VideoFrame, enhanced: av.VideoFrame) -> av.VideoFrame:
    scale = min(_MAX_HALF_SIDE / max(original.width, original.height), 1)
    width, height = (
        max(round(side * scale / 2), 1) * 2 for side in (original.width, original.height)
    )
    pair = copy_tags(enhanced, av.VideoFrame(2 * width, height, "yuv420p"))
    pair.colorspace = matrix_tag(enhanced)  # an untagged frame's matrix is guessed from its size
    method = cv2.INTER_LINEAR if scale > 0.5 else cv2.INTER_AREA
    for side, frame in enumerate((original, enhanced)):
        for source, target in zip(view(frame).planes, view(pair).planes, strict=True):
            half = np.hsplit(target, 2)[side]
            same_size = source.shape == half.shape
            half[:] = (
                source if same_size else cv2.resize(source, half.shape[::-1], None, 0, 0, method)
            )
    return pair


class JpegEncoder:
    """Encodes frames of the size of `first`. `quantiser` runs from 2, the finest, to 31."""

    def __init__(self, first: av.VideoFrame, quantiser: int) -> None:
        like = av.VideoFrame(first.width, first.height, "yuv420p")
        like.color_range, like.colorspace = ColorRange.JPEG, BT601_TAG  # a JPEG carries no tags
        self._box = Letterbox(like)
        self.width, self.height = self._box.width, self._box.height
        self._context = context = av.CodecContext.create("mjpeg", "w")
        context.width, context.height, context.pix_fmt = self.width, self.height, "yuv420p"
        context.color_range, context.time_base = ColorRange.JPEG, Fraction(1, 25)
        context.qmin = context.qmax = quantiser
        context.thread_count = 1
        self._count = 0

    def encode(self, frame: av.VideoFrame) -> bytes:
        own = self._box.fit(frame)
        own.pts, own.time_base = self._count, self._context.time_base
        self._count += 1
        return b"".join(map(bytes, self._context.encode(own)))


def brightness(frame: av.VideoFrame) -> float:
    """The mean luma: 0 is black and 1 is white."""
    picture = view(frame)
    mean = float(picture.planes[0][::8, ::8].mean())
    return min(max((mean - picture.black) / picture.luma_span, 0.0), 1.0)


def frames_of(pair: FramePair) -> tuple[av.VideoFrame, av.VideoFrame]:
    """Before and after. A camera gives frames, never a still's arrays."""
    assert isinstance(pair.original, av.VideoFrame)
    assert isinstance(pair.enhanced, av.VideoFrame)
    return pair.original, pair.enhanced
