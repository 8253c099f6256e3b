"""List, add, change and remove cameras, and get their pictures."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rtenhance import methods
from rtenhance.enhancer import MAX_STRENGTH
from rtenhance.errors import BadInput
from rtenhance.service.config import describe
from rtenhance.service.contract import Rendition
from rtenhance.service.supervisor import Report
from rtenhance.service.web.routes.common import MANAGING, Named, Service, answers
from rtenhance.service.web.snapshots import snapshot
from rtenhance.service.web.streams import MjpegResponse

router = APIRouter(prefix="/api/cameras")

Original = Annotated[bool, Query(description="The camera's own picture, not the enhanced one")]
Width = Annotated[int | None, Query(ge=1, description="Shrink the picture to this many pixels")]


class Change(BaseModel):
    """What is left out stays as it is. Nothing is saved."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    enhance: bool | None = None
    method: str | None = Field(default=None, json_schema_extra={"examples": [*methods.names()]})
    strength: float | None = Field(default=None, ge=0, le=MAX_STRENGTH)
    parameters: dict[str, Any] | None = Field(default=None, description="Replaces them all")


class NewCamera(BaseModel):
    """It also takes any other key of a camera in the configuration, but for `record.folder`."""

    model_config = ConfigDict(extra="allow", strict=True)

    name: str
    source: str = Field(description="A camera's URL, a webcam or demo; never a file")


@router.get("")
async def list_cameras(service: Service) -> list[Report]:
    return [service.supervisor.report(camera) for camera in service.supervisor.listed]


@router.post("", status_code=201, dependencies=MANAGING, responses=answers(403, 409))
def add_camera(service: Service, camera: NewCamera, response: Response) -> Report:
    """Start a camera, whether or not it answers yet. Nothing is saved."""
    added = service.control.add(camera.name, camera.model_dump(exclude={"name"}))
    response.headers["Location"] = f"{router.prefix}/{quote(camera.name)}"
    return service.supervisor.report(added)


@router.get("/{name}", responses=answers(404))
async def get_camera(service: Service, camera: Named) -> Report:
    return service.supervisor.report(camera)


@router.patch("/{name}", responses=answers(404))
async def change_camera(service: Service, camera: Named, change: Change) -> Report:
    """Switch enhancement, method, strength or parameters, without a break in the stream."""
    try:
        camera.retune(change.model_dump(exclude_none=True))
    except ValidationError as error:
        raise BadInput(describe(error.errors()[0])) from None
    return service.supervisor.report(camera)


@router.delete("/{name}", status_code=204, dependencies=MANAGING, responses=answers(403, 404))
def remove_camera(service: Service, camera: Named) -> None:
    """Stop a camera. Its recordings stay on the disk, and nothing is saved."""
    service.control.remove(camera.name)


@router.get(
    "/{name}/snapshot.jpg",
    response_class=Response,
    responses=answers(404, 503, content="image/jpeg"),
)
def get_snapshot(camera: Named, original: Original = False, width: Width = None) -> Response:
    """The newest picture, or 503 while the camera is down."""
    return snapshot(camera, original, width)


@router.get(
    "/{name}/stream.mjpg",
    response_class=Response,
    responses=answers(404, 503, content="multipart/x-mixed-replace"),
)
async def get_mjpeg_stream(camera: Named) -> Response:
    """Enhanced JPEGs, without end."""
    return MjpegResponse(camera.broadcast.subscribe(Rendition.JPEG, "mjpeg"))
