"""A virtual webcam, which video-call programs list beside the real ones."""

import logging
import sys
from typing import Any

import av

from rtenhance.errors import RtenhanceError
from rtenhance.media.clock import DEFAULT_RATE
from rtenhance.media.colour_tags import BT601_TAG
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.base import Sink
from rtenhance.sinks.letterbox import Letterbox
from rtenhance.sinks.pace import Pace

_DRIVER = (
    "install v4l2loopback and run `sudo modprobe v4l2loopback exclusive_caps=1`"
    if sys.platform == "linux"
    else "install OBS, and start and stop its virtual camera once"
)


class VirtualCamera(Sink):
    def __init__(self) -> None:
        try:
            import pyvirtualcam
        except ImportError:
            raise RtenhanceError(
                "virtualcam needs pyvirtualcam: install it with `pip install '.[virtualcam]'`"
            ) from None
        self._library = pyvirtualcam
        self._camera: Any = None
        self._pace = Pace()

    def open(self, info: StreamInfo) -> None:
        self._info = info

    def write(self, pair: FramePair) -> None:
        assert isinstance(pair.enhanced, av.VideoFrame)
        if self._camera is None:
            self._begin(pair.enhanced)
        planes = self._box.fit(pair.enhanced).to_ndarray()
        if not self._info.live:
            self._pace.wait_for(pair.time)
        self._camera.send(planes)

    def close(self) -> None:
        camera, self._camera = self._camera, None
        if camera is not None:
            camera.close()

    def _begin(self, first: av.VideoFrame) -> None:
        # The frames carry no tags, and programs take a webcam for limited-range BT.601.
        model = av.VideoFrame(first.width, first.height, "yuv420p")
        model.colorspace = BT601_TAG
        self._box = Letterbox(model)
        try:
            self._camera = self._library.Camera(
                self._box.width,
                self._box.height,
                float(self._info.rate or DEFAULT_RATE),
                fmt=self._library.PixelFormat.I420,
            )
        except RuntimeError as error:
            reason = str(error).partition("\n")[0].partition(". ")[0]
            raise RtenhanceError(f"there is no virtual camera ({reason}): {_DRIVER}") from None
        logging.getLogger("rtenhance").info("The virtual camera is %s", self._camera.device)
