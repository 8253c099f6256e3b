"""Find cameras, and try one before it is added. Only these requests make the service look."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, ConfigDict, Field

from rtenhance.doctor.diagnosis import diagnose
from rtenhance.errors import BadInput, RtenhanceError
from rtenhance.media.connection_errors import StreamError
from rtenhance.service.control import requested_camera
from rtenhance.service.settings import CameraSettings
from rtenhance.service.web.routes.common import MANAGING, Named, answers
from rtenhance.sources.camera.webcam import list_webcams
from rtenhance.sources.dispatch import camera_address
from rtenhance.sources.onvif.address import OnvifAddress
from rtenhance.sources.onvif.discovery import Found, discover

router = APIRouter(prefix="/api", dependencies=MANAGING)

MAX_AT_ONCE = 4  # each holds a thread, for as long as a camera may take to answer

_turns = threading.BoundedSemaphore(MAX_AT_ONCE)


class Candidate(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    source: str
    username: str | None = None
    password: str | None = None

    def settings(self) -> CameraSettings:
        return requested_camera("candidate", self.model_dump())


class Webcam(BaseModel):
    source: str
    name: str


class Discovery(BaseModel):
    cameras: list[Found] = Field(description="ONVIF cameras on the local networks")
    webcams: list[Webcam] = Field(description="Those of the machine that runs the service")
    problem: str | None = Field(description="Why the networks could not be searched")


class Stream(BaseModel):
    profile: str = Field(description="For `?profile=` in the source")
    name: str
    codec: str | None
    width: int | None
    height: int | None
    fps: int | None


class Step(BaseModel):
    name: str
    ok: bool
    detail: str
    advice: str


@contextmanager
def _turn() -> Iterator[None]:
    if not _turns.acquire(blocking=False):
        raise HTTPException(503, "too many cameras are being tried at once", {"Retry-After": "5"})
    try:
        yield
    finally:
        _turns.release()


@router.post("/discover", responses=answers(403, 503))
def discover_cameras() -> Discovery:
    """Search for three seconds. No login is sent to anything."""
    with _turn():
        webcams = [Webcam(**each._asdict()) for each in list_webcams()]
        try:
            return Discovery(cameras=discover(), webcams=webcams, problem=None)
        except RtenhanceError as error:
            return Discovery(cameras=[], webcams=webcams, problem=str(error))


@router.post("/discover/streams", responses=answers(403, 502, 503))
def list_streams(candidate: Candidate) -> list[Stream]:
    """Log in to one ONVIF camera, and list its streams."""
    settings = candidate.settings()
    address = camera_address(candidate.source, settings.input_options, *settings.login)
    if not isinstance(address, OnvifAddress):
        raise BadInput("source: it must start with onvif://")
    try:
        with _turn():
            profiles = address.profiles()
    except StreamError as error:
        raise HTTPException(502, str(error.about(address.label))) from None
    return [
        Stream(
            profile=p.token, name=p.name, codec=p.codec, width=p.width, height=p.height, fps=p.fps
        )
        for p in profiles
    ]


@router.post("/diagnose", responses=answers(403, 503))
def diagnose_source(candidate: Candidate) -> list[Step]:
    """Try a source as `rtenhance doctor` does, up to the first step that fails."""
    return _diagnose(candidate.settings())


@router.post("/cameras/{name}/diagnose", responses=answers(403, 404, 503))
def diagnose_camera(camera: Named) -> list[Step]:
    """The same for a camera that has been added."""
    return _diagnose(camera.settings)


def _diagnose(settings: CameraSettings) -> list[Step]:
    with _turn():
        steps = diagnose(
            settings.source.get_secret_value(), settings.input_options, *settings.login
        )
        return [Step(**step._asdict()) for step in steps]
