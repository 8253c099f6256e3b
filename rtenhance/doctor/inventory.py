"""What works on this machine, each found out by trying it, and what to install for the rest."""

import platform
import sys
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import av

from rtenhance.backends import open_backend
from rtenhance.backends.cuda.runtime import install_command
from rtenhance.doctor import encoders
from rtenhance.enhancer import backend_selection
from rtenhance.media import hardware
from rtenhance.methods import method_class
from rtenhance.sinks.window.screen import has_display
from rtenhance.sources.camera.webcam import list_webcams

_DECODERS = ("h264", "hevc", "mjpeg", "vp9", "aac")
_ENCODERS = ("libx264", "libvpx-vp9", "mjpeg", "aac")
_GET_DRIVER = "with an NVIDIA card, install its driver"
_ENGINE_ADVICE = "update the driver; in a container, set NVIDIA_DRIVER_CAPABILITIES=compute,video"


class Finding(NamedTuple):
    name: str
    ok: bool
    detail: str
    advice: str = ""


def _backend(name: str) -> Finding:
    if name == "cuda" and hardware.driver_version() is None:
        advice = f"{_GET_DRIVER}, then {install_command()}"
        return Finding(name, False, hardware.NO_DRIVER, advice)
    if reason := backend_selection.fault(name, method_class("auto")):
        return Finding(name, False, reason)
    return Finding(name, True, open_backend(name).device.describe())


def backends() -> Iterator[Finding]:
    found = {}
    for name in ("cpu", "cuda", "torch"):
        found[name] = _backend(name)
        yield found[name]
    yield Finding("reference", True, "plain NumPy: slow, for checking the others")
    yield Finding("auto", True, f"chooses {'cuda' if found['cuda'].ok else 'cpu'}")


def _software(kind: str, names: tuple[str, ...]) -> Finding:
    missing = [name for name in names if name not in av.codecs_available]
    if missing:
        advice = "install PyAV's own wheel: pip install --force-reinstall --only-binary av av"
        return Finding(kind, False, f"this FFmpeg lacks {', '.join(missing)}", advice)
    return Finding(kind, True, ", ".join(names))


def _engine(name: str, fault: str | None) -> Finding:
    if fault is None:
        return Finding(name, True, "in use")
    advice = "" if fault == hardware.NOT_BUILT_IN else _ENGINE_ADVICE
    return Finding(name, False, f"{fault}; software is used", advice)


def codecs() -> Iterator[Finding]:
    yield _software("decoders", _DECODERS)
    yield _software("encoders", _ENCODERS)
    if hardware.driver_version() is None:
        yield Finding("NVDEC", False, f"{hardware.NO_DRIVER}; software is used", _GET_DRIVER)
        return
    yield _engine("NVDEC H.264", hardware.nvdec_fault("h264"))
    yield _engine("NVDEC H.265", hardware.nvdec_fault("hevc"))


def webcams() -> Iterator[Finding]:
    found = list_webcams()
    yield from (Finding(webcam.source, True, webcam.name) for webcam in found)
    if not found:
        yield Finding("webcam", False, "none was found", "plug one in, or try the source `demo`")


def _extra(name: str, module: str, extra: str) -> Finding:
    if find_spec(module) is None:
        return Finding(name, False, f"{module} is not installed", f'pip install ".[{extra}]"')
    return Finding(name, True, f"{module} is installed")


def others() -> Iterator[Finding]:
    if has_display():
        yield Finding("window", True, "there is a display")
    else:
        yield Finding("window", False, "there is no display", "name an output, as in -o out.mp4")
    camera = _extra("virtualcam", "pyvirtualcam", "virtualcam")
    if camera.ok and sys.platform == "linux" and not Path("/sys/module/v4l2loopback").exists():
        advice = "install v4l2loopback, then sudo modprobe v4l2loopback exclusive_caps=1"
        camera = Finding("virtualcam", False, "v4l2loopback is not loaded", advice)
    yield camera
    yield _extra("--cluster", "ray", "ray")


SECTIONS: dict[str, Callable[[], Iterator[Finding]]] = {
    "Back ends": backends,
    "Codecs": codecs,
    "Video encoders": lambda: map(Finding._make, encoders.findings()),
    "Webcams": webcams,
    "Outputs and clusters": others,
}


def versions() -> str:
    system = f"{platform.system()} {platform.machine()}"
    return f"Python {platform.python_version()}, PyAV {av.__version__}, {system}"
