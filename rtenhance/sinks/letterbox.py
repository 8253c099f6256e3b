"""Fitting frames to an output whose size and colour description cannot change."""

import av
from av.video.reformatter import Interpolation, VideoReformatter

from rtenhance.media.colour_tags import matrix_tag, range_tag, scaler_matrix
from rtenhance.media.frame import PLANAR_FORMATS, copy_tags, view


def even(length: int) -> int:
    return length + length % 2


def private_copy(frame: av.VideoFrame) -> av.VideoFrame:
    """A copy to convert: `reformat` rewrites its input's tags while it runs, and sinks share it."""
    own = av.VideoFrame(frame.width, frame.height, "yuv420p")
    for source, plane in zip(view(frame).planes, view(own).planes, strict=True):
        plane[:] = source
    own.color_range, own.colorspace = range_tag(frame), matrix_tag(frame)
    return own


class Letterbox:
    """Makes every frame like the first: its size made even, its range and its matrix."""

    def __init__(self, first: av.VideoFrame) -> None:
        self.width, self.height = even(first.width), even(first.height)
        self.range = range_tag(first)
        self.matrix = matrix_tag(first)
        self._scaler = VideoReformatter()

    def fit_uncopied(self, frame: av.VideoFrame) -> av.VideoFrame:
        """As `fit`, but the caller may change only the time and the tags."""
        fits = (frame.width, frame.height) == (self.width, self.height)
        if not fits or not self._has_our_colours(frame) or frame.planes[0].line_size < 0:
            return self.fit(frame)
        result = copy_tags(frame, av.VideoFrame.from_dlpack(frame.planes, "yuv420p"))
        result.color_range, result.colorspace = self.range, self.matrix
        return result

    def _has_our_colours(self, frame: av.VideoFrame) -> bool:
        colours = range_tag(frame), matrix_tag(frame)
        return frame.format.name in PLANAR_FORMATS and colours == (self.range, self.matrix)

    def fit(self, frame: av.VideoFrame) -> av.VideoFrame:
        """A new yuv420p frame, which the caller may change. `frame` is only read."""
        width, height = frame.width, frame.height
        if (even(width), even(height)) != (self.width, self.height):
            scale = min(self.width / width, self.height / height)
            width = min(even(max(round(width * scale), 1)), self.width)
            height = min(even(max(round(height * scale), 1)), self.height)
        picture = self._converted(frame, width, height)
        result = copy_tags(frame, av.VideoFrame(self.width, self.height, "yuv420p"))
        result.color_range, result.colorspace = self.range, self.matrix
        target = view(result)
        # Bars are whole chroma samples wide.
        left, top = (self.width - width) // 4, (self.height - height) // 4
        barred = (even(width), even(height)) != (self.width, self.height)
        blacks, scales = (int(target.black), 128, 128), (2, 1, 1)
        for source, plane, black, scale in zip(
            view(picture).planes, target.planes, blacks, scales, strict=True
        ):
            if barred:
                plane[:] = black
            rows, columns = source.shape
            plane[top * scale :, left * scale :][:rows, :columns] = source
        # An odd last row or column is repeated, so that nothing is resampled.
        luma = target.planes[0]
        if height % 2:
            luma[-1] = luma[-2]
        if width % 2:
            luma[:, -1] = luma[:, -2]
        return result

    def _converted(self, frame: av.VideoFrame, width: int, height: int) -> av.VideoFrame:
        if (frame.width, frame.height) == (width, height) and self._has_our_colours(frame):
            return frame
        if frame.format.name in PLANAR_FORMATS:
            frame = private_copy(frame)
        return self._scaler.reformat(
            frame,
            width,
            height,
            "yuv420p",
            dst_colorspace=scaler_matrix(self.matrix),
            dst_color_range=self.range,
            interpolation=Interpolation.BICUBIC | Interpolation.ACCURATE_RND,
        )
