"""Opening any container for decoding: with NVDEC if that works just now, else in software."""

import logging
from typing import Any, cast

import av
from av.container import InputContainer

from rtenhance.media import hardware

log = logging.getLogger("rtenhance")

# Twice 8K. Dozens of frames are in flight between a decoder and an encoder.
MAX_VIDEO_PIXELS = 1 << 26
DECODER_OPTIONS = {"max_pixels": str(MAX_VIDEO_PIXELS)}


def open_container(file: Any, hardware_decoding: bool, **arguments: Any) -> InputContainer:
    """`file` is a URL, or an object that `seek(0)` rewinds. The rest is as for `av.open`."""
    arguments |= {"options": DECODER_OPTIONS, "metadata_errors": "replace"}
    if hardware_decoding and (accelerator := hardware.nvdec()):
        try:
            return cast(InputContainer, av.open(file, "r", hwaccel=accelerator, **arguments))
        except av.FFmpegError as error:
            # PyAV makes a CUDA context at every open, which a full card refuses. Only the errors
            # of the input itself carry its name.
            if error.filename:
                raise
            log.debug("NVDEC does not open (%s): decoding in software", error.strerror)
        if not isinstance(file, str):
            file.seek(0)
    return cast(InputContainer, av.open(file, "r", **arguments))
