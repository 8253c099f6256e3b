"""Any decoded frame as a player would show it, in the one format that the pipeline carries."""

from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np
from av.filter import Graph
from av.sidedata.sidedata import SideDataContainer, Type
from av.video.reformatter import ColorRange, ColorTrc

from rtenhance.media.clock import TIME_BASE
from rtenhance.media.colour_tags import BT601_TAG, BT709_TAG, BT2020_TAG, matrix_tag, range_tag
from rtenhance.media.depth import DEEP_FORMAT, is_deep
from rtenhance.media.frame import PLANAR_FORMATS, check_size

Step = tuple[str, str]

# By the signs of the display matrix's top left four entries.
_ROTATIONS: dict[tuple[int, ...], tuple[Step, ...]] = {
    (-1, 0, 0, 1): (("hflip", ""),),
    (1, 0, 0, -1): (("vflip", ""), ("copy", "")),
    (-1, 0, 0, -1): (("vflip", ""), ("hflip", "")),
    (0, 1, -1, 0): (("transpose", "clock"),),
    (0, -1, 1, 0): (("transpose", "cclock"),),
    (0, 1, 1, 0): (("transpose", "cclock_flip"),),
    (0, -1, -1, 0): (("transpose", "clock_flip"),),
}
# Pixels outside this shape are a mistake in the header.
_WIDEST_PIXEL = 8
_RESERVED_TAGS, _UNSPECIFIED_TAG = (0, 3), 2
_YCGCO_TAG = 8


class Margins(NamedTuple):
    """Pixels to hide, before any turn."""

    left: int = 0
    top: int = 0
    right: int = 0
    bottom: int = 0


NO_MARGINS = Margins()


class Conformer:
    """Makes frames upright, square-pixelled, progressive, SDR and 4:2:0, and tags them.

    Video of more than 8 bits gets 10. A frame that is all that already is handed back as it is.
    Only an interlaced frame is delayed: it waits for the next. A `live` stream is converted on one
    thread, as there may be many.
    `picture_aspect` is the upright picture's width over its height, whatever the stream declares.
    """

    def __init__(self, live: bool, picture_aspect: Fraction | None = None) -> None:
        self._live = live
        self._picture_aspect = picture_aspect
        self._turn: tuple[Step, ...] | None = None
        self._plan: object = None
        self._graph: Graph | None = None
        self._interlaced = False

    def push(
        self, frame: av.VideoFrame, aspect: Fraction | None = None, margins: Margins = NO_MARGINS
    ) -> list[av.VideoFrame]:
        """The frames that are ready. `aspect` is the shape of a pixel. `frame` is retagged."""
        check_size(frame.width, frame.height)
        if self._turn is None or frame.key_frame:
            self._turn = _rotation_of(frame) or self._turn or ()
        # Once seen, it stays in the chain: mixed material would otherwise rebuild it all the time.
        self._interlaced |= frame.interlaced_frame
        _tag(frame)
        steps = self._steps(frame, aspect, margins)
        plan = frame.width, frame.height, frame.format.name, frame.color_range, frame.colorspace
        ready = []
        if (plan, steps) != self._plan:
            ready = self.flush()
            self._plan = plan, steps
            self._graph = _build(frame, steps, self._live) if steps else None
        if self._graph is None:
            return [*ready, frame]
        self._graph.vpush(frame)
        return ready + self._drain(self._graph)

    def flush(self) -> list[av.VideoFrame]:
        """The frame still held back, if any."""
        graph, self._graph, self._plan = self._graph, None, None
        if graph is None:
            return []
        graph.vpush(None)
        return self._drain(graph)

    def _drain(self, graph: Graph) -> list[av.VideoFrame]:
        frames: list[av.VideoFrame] = []
        while True:
            try:
                frame = graph.vpull()
            except (BlockingIOError, EOFError):
                return frames
            frames.append(_to_sdr(frame) if _is_hdr(frame) else frame)

    def _displayed_size(self, width: int, height: int, aspect: Fraction | None) -> tuple[int, int]:
        """Before any turn."""
        if (shape := self._picture_aspect) is None:
            return displayed_size(width, height, aspect)
        if any(name == "transpose" for name, _ in self._turn or ()):
            shape = 1 / shape
        return _stretched(width, height, shape * height / width)

    def _steps(
        self, frame: av.VideoFrame, aspect: Fraction | None, margins: Margins
    ) -> tuple[Step, ...]:
        shown = (
            frame.width - margins.left - margins.right,
            frame.height - margins.top - margins.bottom,
        )
        cropped = any(margins) and min(shown) > 0
        shown = shown if cropped else (frame.width, frame.height)
        width, height = self._displayed_size(*shown, aspect)
        steps: list[Step] = []
        if self._interlaced and min(frame.width, frame.height) >= 8:
            steps.append(("bwdif", "mode=send_frame:deint=interlaced"))
        if cropped:
            steps.append(("crop", f"{shown[0]}:{shown[1]}:{margins.left}:{margins.top}:exact=1"))
        if _is_hdr(frame) or is_deep(frame.format):
            formats: tuple[str, ...] = (DEEP_FORMAT,)
        else:
            formats = PLANAR_FORMATS if frame.format.name in PLANAR_FORMATS else ("yuv420p",)
        resized = (width, height) != (frame.width, frame.height)
        if steps or resized or frame.format.name not in formats:
            colours = f"out_range={int(range_tag(frame))}:out_color_matrix={frame.colorspace}"
            if frame.format.is_rgb or frame.format.has_palette or frame.colorspace == _YCGCO_TAG:
                matrix = BT709_TAG if height > 576 else BT601_TAG
                colours = f"out_range={int(ColorRange.MPEG)}:out_color_matrix={matrix}"
            steps.append(("scale", f"{width}:{height}:flags=bicubic+accurate_rnd:{colours}"))
            steps.append(("format", formats[0]))
        elif _is_hdr(frame):
            steps.append(("null", ""))
        return (*steps, *(self._turn or ()))


def displayed_size(width: int, height: int, aspect: Fraction | None) -> tuple[int, int]:
    """The size with square pixels. As in players, the height stays."""
    if not aspect or not 1 / _WIDEST_PIXEL <= aspect <= _WIDEST_PIXEL:
        return width, height
    return _stretched(width, height, aspect)


def _stretched(width: int, height: int, aspect: Fraction) -> tuple[int, int]:
    if aspect == 1:
        return width, height
    width = max(2 * round(width * aspect / 2), 2)
    check_size(width, height)
    return width, height


def _is_hdr(frame: av.VideoFrame) -> bool:
    return frame.color_trc in (ColorTrc.SMPTE2084, ColorTrc.ARIB_STD_B67)


def _to_sdr(frame: av.VideoFrame) -> av.VideoFrame:
    from rtenhance.sources.hdr import to_sdr  # loads Numba, which other back ends do without

    return to_sdr(frame)


def _tag(frame: av.VideoFrame) -> None:
    """Write down what players assume, before a change of size changes the assumption."""
    if not (frame.format.is_rgb or frame.format.has_palette):
        frame.color_range = range_tag(frame)
        if _is_hdr(frame) and frame.colorspace == _UNSPECIFIED_TAG:
            frame.colorspace = BT2020_TAG
        elif frame.colorspace != _YCGCO_TAG:
            frame.colorspace = matrix_tag(frame)
    if frame.color_primaries in _RESERVED_TAGS:
        frame.color_primaries = _UNSPECIFIED_TAG
    if frame.color_trc in _RESERVED_TAGS:
        frame.color_trc = _UNSPECIFIED_TAG


def _rotation_of(frame: av.VideoFrame) -> tuple[Step, ...]:
    angle = np.radians(frame.rotation)
    corner = np.array([np.cos(angle), -np.sin(angle), np.sin(angle), np.cos(angle)])
    # Only the matrix tells of mirroring. PyAV frees the name of a PNG frame's colour profile twice
    # when side data is listed, and `frame.side_data` would tie the frame into a cycle.
    if frame.format.name.startswith(("yuv", "nv", "p0")):
        with suppress(KeyError):
            matrix = SideDataContainer(frame)[Type.DISPLAYMATRIX]  # type: ignore[call-arg]
            corner = np.frombuffer(bytes(matrix), np.int32)[[0, 1, 3, 4]].astype(float)
    signs = np.sign(corner) * (np.abs(corner) > np.abs(corner).max() / 16)
    return _ROTATIONS.get(tuple(int(sign) for sign in signs), ())


def _build(frame: av.VideoFrame, steps: tuple[Step, ...], live: bool) -> Graph:
    graph = Graph()
    graph.threads = 1 if live else 0
    source = graph.add(
        "buffer",
        video_size=f"{frame.width}x{frame.height}",
        pix_fmt=frame.format.name,
        time_base=str(frame.time_base or TIME_BASE),
        pixel_aspect="1",
        colorspace=str(frame.colorspace),
        range=str(int(frame.color_range)),
    )
    filters = [graph.add(name, arguments or None) for name, arguments in steps]
    graph.link_nodes(source, *filters, graph.add("buffersink")).configure()
    return graph
