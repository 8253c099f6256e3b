"""Video of more than 8 bits, which is carried as 10-bit 4:2:0."""

import av
import numpy as np

from rtenhance.media.frame import Yuv, copy_tags, is_full_range, matrix_of, plane_view

DEEP_FORMAT = "yuv420p10le"
_WHITEST = 1023


def is_deep(layout: av.VideoFormat) -> bool:
    return any(component.bits > 8 for component in layout.components)


def samples(frame: av.VideoFrame) -> list[np.ndarray]:
    """The planes of a frame in DEEP_FORMAT, not copied."""
    return [plane_view(plane, np.uint16) for plane in frame.planes]


def _scalings(frame: av.VideoFrame) -> list[tuple[np.float32, np.float32]]:
    """For each plane, the factor and the offset that give 8-bit codes."""
    factor = 255 / _WHITEST if is_full_range(frame) else 1 / 4
    offsets = 0.0, 128 - 512 * factor, 128 - 512 * factor
    return [(np.float32(factor), np.float32(offset)) for offset in offsets]


def read_codes(frame: av.VideoFrame, planes: list[np.ndarray]) -> Yuv:
    """A deep frame as unrounded 8-bit codes, in the given float32 planes."""
    for plane, values, (factor, offset) in zip(
        planes, samples(frame), _scalings(frame), strict=True
    ):
        np.multiply(values & _WHITEST, factor, out=plane)
        if offset:
            plane += offset
    return Yuv((planes[0], planes[1], planes[2]), is_full_range(frame), matrix_of(frame))


def write_codes(picture: Yuv, frame: av.VideoFrame) -> None:
    for plane, out, (factor, offset) in zip(
        picture.planes, samples(frame), _scalings(frame), strict=True
    ):
        out[:] = np.rint((plane - offset) / factor).clip(0, _WHITEST)


def narrowed(frame: av.VideoFrame) -> av.VideoFrame:
    """A deep frame at 8 bits."""
    ranges = {"src_color_range": frame.color_range, "dst_color_range": frame.color_range}
    return copy_tags(frame, frame.reformat(format="yuv420p", **ranges))
