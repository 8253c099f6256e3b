"""Enhancing a frame that is not planar 8-bit 4:2:0, and returning it in its own format."""

from collections.abc import Callable

import av
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from rtenhance.errors import BadInput
from rtenhance.media.depth import is_deep
from rtenhance.media.frame import copy_tags, is_full_range

_PLANAR = "yuv420p"
# Chroma that is repeated on the way in is picked out again on the way back, so none is blurred.
_EXACT = (
    Interpolation.POINT
    | Interpolation.ACCURATE_RND
    | Interpolation.FULL_CHR_H_INT
    | Interpolation.FULL_CHR_H_INP
)


def _working_format(layout: av.VideoFormat) -> str:
    """Planes where they hold all that the frame does, or nearly; else packed RGB."""
    components = layout.components
    alpha = layout.has_palette or any(component.is_alpha for component in components)
    deep = is_deep(layout)
    if (layout.is_rgb or layout.has_palette) and not deep:
        return "rgba" if alpha else "rgb24"
    # At 8 bits, the step from YUV to RGB would merge levels in the shadows.
    if alpha:
        return "rgba64le"
    full_chroma = len(components) == 3 and layout.chroma_width(2) == 2
    return "rgb48le" if deep or full_chroma else _PLANAR


def _range_of(frame: av.VideoFrame) -> ColorRange:
    layout = frame.format
    grey = len(layout.components) in (1, 2) and frame.color_range != ColorRange.MPEG
    return ColorRange.JPEG if layout.is_rgb or grey or is_full_range(frame) else ColorRange.MPEG


def _convert(
    scaler: VideoReformatter, frame: av.VideoFrame, layout: str, before: int, after: int
) -> av.VideoFrame:
    if frame.format.name == layout:
        return frame
    try:
        return scaler.reformat(
            frame,
            format=layout,
            src_color_range=before,
            dst_color_range=after,
            interpolation=_EXACT,
        )
    except av.FFmpegError:
        raise BadInput(f"FFmpeg cannot convert {frame.format.name} to {layout}") from None


class Converter:
    """Keeps FFmpeg's scalers between the frames of a stream."""

    def __init__(self) -> None:
        self._inward, self._outward = VideoReformatter(), VideoReformatter()

    def around(
        self,
        frame: av.VideoFrame,
        enhance_frame: Callable[[av.VideoFrame], av.VideoFrame],
        enhance_array: Callable[[np.ndarray], np.ndarray],
    ) -> av.VideoFrame:
        """A palette or a Bayer mosaic comes back as RGB, and a hardware surface as planes."""
        layout = frame.format
        working, own = _working_format(layout), _range_of(frame)
        between = own if working == _PLANAR else ColorRange.JPEG
        inside = _convert(self._inward, frame, working, own, between)
        if working == _PLANAR:
            result = enhance_frame(inside)
        else:
            # Copied into a frame with FFmpeg's own padding, which its scaler reads into.
            result = av.VideoFrame.from_ndarray(enhance_array(inside.to_ndarray()), working)
        if layout.components and not (layout.has_palette or layout.is_bayer):
            result = _convert(self._outward, copy_tags(frame, result), layout.name, between, own)
        return copy_tags(frame, result)
