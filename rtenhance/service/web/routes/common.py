"""What routes depend on, and how their failures are described."""

from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, HTTPException
from pydantic import BaseModel
from starlette.requests import HTTPConnection

from rtenhance.errors import unknown
from rtenhance.service.access import Access
from rtenhance.service.camera import Camera
from rtenhance.service.control import Control
from rtenhance.service.onvif.call import Identity
from rtenhance.service.supervisor import Supervisor


@dataclass(frozen=True, slots=True)
class Context:
    supervisor: Supervisor
    control: Control
    access: Access
    identity: Identity


class Failure(BaseModel):
    detail: str


async def _context(connection: HTTPConnection) -> Context:
    context: Context = connection.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]


async def _camera(name: str, service: Service) -> Camera:
    if (camera := service.supervisor.cameras.get(name)) is None:
        names = [each.name for each in service.supervisor.listed]
        raise HTTPException(404, str(unknown("camera", name, names)))
    return camera


async def _refuse_strangers(service: Service) -> None:
    if not service.access.may_manage:
        raise HTTPException(
            403, "this is refused while the service is open to the network without a login"
        )


Named = Annotated[Camera, Depends(_camera)]
MANAGING = [Depends(_refuse_strangers)]


def answers(*failures: int, content: str | None = None) -> dict[int | str, dict[str, Any]]:
    success: dict[int | str, dict[str, Any]] = {200: {"content": {content: {}}}} if content else {}
    return success | {status: {"model": Failure} for status in (422, *failures)}
