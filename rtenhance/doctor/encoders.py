"""Which encoder each codec gets on this machine, and why no other."""

import sys
from collections.abc import Iterator

from rtenhance.media.encoding import CODECS, HARDWARE
from rtenhance.sinks.encoding import selection

_DRIVERS = {
    "nvenc": "with an NVIDIA card, install driver 570 or later; "
    "in a container, add the `video` capability",
    "videotoolbox": "a virtual machine has no access to Apple's encoder",
    "qsv": "with Intel graphics, install "
    + ("its VPL runtime and join the group `render`" if sys.platform == "linux" else "its driver"),
    "amf": "with AMD graphics, install its driver and its AMF runtime",
    "mf": "install the graphics driver",
    "v4l2m2m": "on a board with an encoder, such as a Raspberry Pi 4, join the group `video`",
}


def findings() -> Iterator[tuple[str, bool, str, str]]:
    """Each is a name, whether it works, a detail and advice."""
    for kind in HARDWARE:
        faults = {codec: selection.fault(f"{codec}_{kind}", codec, live=True) for codec in CODECS}
        if working := [codec for codec, fault in faults.items() if fault is None]:
            yield kind, True, f"encodes {', '.join(working)}", ""
        elif faults["h264"] != selection.NOT_BUILT_IN:
            yield kind, False, str(faults["h264"]), _DRIVERS[kind]
    for codec in CODECS:
        live, file = (next(selection.encoders_for(codec, "auto", live)) for live in (True, False))
        yield codec, True, f"{live} is in use" + f" live, and {file} for files" * (live != file), ""
