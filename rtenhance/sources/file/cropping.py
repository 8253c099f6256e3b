"""The margins that a container tells players to hide: Matroska's crop, and MP4's clean aperture."""

import io
import re

import av

from rtenhance.sources.conform import NO_MARGINS, Margins

# Matroska's PixelCropLeft, Top, Right and Bottom, each with a value of one or two bytes.
_ELEMENTS = [
    re.compile(rb"\x54" + code + rb"(?:\x81(.)|\x82(..))", re.DOTALL)
    for code in (rb"\xcc", rb"\xbb", rb"\xdd", rb"\xaa")
]


def hidden_margins(video: av.VideoStream) -> Margins:
    """FFmpeg reads them, but PyAV does not pass them on. A Matroska header made for it does."""
    if not {"matroska", "mov"} & set(video.container.format.name.split(",")):
        return NO_MARGINS
    header = io.BytesIO()
    try:
        with av.open(header, "w", "matroska", container_options={"fflags": "+bitexact"}) as scratch:
            scratch.add_stream_from_template(video, opaque=True)
            scratch.start_encoding()
    except (av.FFmpegError, ValueError):  # Matroska cannot hold its codec
        return NO_MARGINS
    found = (element.search(header.getvalue()) for element in _ELEMENTS)
    return Margins(*(int.from_bytes(each[1] or each[2]) if each else 0 for each in found))
