"""Notice a setting that is indented as if it were a camera.

`cameras:` takes `NAME: SOURCE`, so a setting one level too far left is still valid YAML. Its value
may be a password, so no message here shows it.
"""

import os
from collections.abc import Iterator
from difflib import get_close_matches

from rtenhance.media.containers import is_video_name
from rtenhance.media.urls import scheme_of
from rtenhance.service.settings import CameraSettings, RecordSettings, ServerSettings
from rtenhance.service.yaml_file import LineError, Node, shown
from rtenhance.sources.camera.webcam import is_webcam

_PARENTS = {
    **dict.fromkeys(ServerSettings.model_fields, "server"),
    **dict.fromkeys(RecordSettings.model_fields, "record"),
    **dict.fromkeys(CameraSettings.model_fields, "a camera's name"),
}
_TAKE_URLS = ("source", "outputs")


def check_cameras(cameras: Node) -> Iterator[LineError]:
    """Raise for an entry that can be no camera, and yield a warning for one that may be none."""
    for name, node in cameras.value.items() if isinstance(cameras.value, dict) else ():
        if isinstance(node.value, dict) and "source" in node.value:
            continue
        source = node.value if isinstance(node.value, str) else ""
        works = source == "demo" or scheme_of(source) or is_webcam(source) or os.path.isfile(source)
        nearest = get_close_matches(name.lower(), _PARENTS, n=1, cutoff=0.85)
        advice = f"indent it under {_PARENTS[nearest[0]] if nearest else 'what it belongs to'}"
        if works:
            if nearest and (source.isdigit() or nearest[0] in _TAKE_URLS):
                yield LineError(
                    node.line,
                    f"{shown(name)!r} is taken for a camera's name: if it is a setting, {advice}; "
                    "if it is a camera, put 'source:' on a line of its own",
                )
        elif name in _PARENTS and not is_video_name(source):
            raise LineError(node.line, f"{name!r} is a setting, not a camera: {advice}")
        elif source.strip(" -") and not (is_video_name(source) or os.path.isabs(source)):
            raise LineError(
                node.line,
                f"the source of the camera {shown(name)!r} is no URL or webcam, and there is no "
                f"such file; if this is a setting, {advice}",
            )
