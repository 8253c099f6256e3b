"""List a camera's recordings, and serve their files."""

from datetime import UTC, datetime
from typing import Annotated
from urllib.parse import quote

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field
from starlette.datastructures import Headers
from starlette.types import Message, Receive, Scope, Send

from rtenhance.service.web.routes.common import Named, Service, answers

router = APIRouter()

_FOLDER = "/api/cameras/{name}/recordings"
_QUARTER_HOUR = 900  # every time zone's midnight falls on one

Moment = Annotated[datetime | None, Query(description="ISO 8601; UTC unless it names a zone")]


class Recording(BaseModel):
    name: str
    start: datetime
    seconds: float = Field(description="How long it plays; 0 if it does not")
    bytes: int
    url: str


class _GrowingFile(FileResponse):
    """The newest segment grows while it is sent, and the answer must keep to its stated length."""

    chunk_size = 256 << 10

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        left = 0

        async def send_no_more(message: Message) -> None:
            nonlocal left
            if message["type"] == "http.response.start":
                left = int(Headers(raw=message["headers"])["content-length"])
            else:
                message["body"] = message["body"][:left]
                left -= len(message["body"])
            await send(message)

        await super().__call__(scope, receive, send_no_more)


@router.get(_FOLDER, response_model=list[Recording], responses=answers(404))
def list_recordings(
    service: Service, camera: Named, since: Moment = None, until: Moment = None
) -> Response:
    """The segments that start at or after `since` and before `until`, the oldest first."""
    catalogue = service.supervisor.catalogue(camera)
    limits = (moment and moment.replace(tzinfo=moment.tzinfo or UTC) for moment in (since, until))
    folder = _FOLDER.format(name=quote(camera.name))
    # Returned as it is, or FastAPI would check and convert each of thousands of entries.
    return JSONResponse(
        [
            {
                "name": entry.name,
                "start": entry.start.isoformat().replace("+00:00", "Z"),
                "seconds": entry.seconds,
                "bytes": entry.bytes,
                "url": f"{folder}/{entry.name}",
            }
            for entry in (catalogue.entries(*limits) if catalogue else ())
        ]
    )


@router.head(_FOLDER + "/{file}", include_in_schema=False)
@router.get(
    _FOLDER + "/{file}", response_class=Response, responses=answers(404, content="video/mp4")
)
def get_recording(service: Service, camera: Named, file: str) -> Response:
    """One segment. A `Range` header gets a part of it."""
    catalogue = service.supervisor.catalogue(camera)
    if catalogue is None or (path := catalogue.archive.find(file)) is None:
        raise HTTPException(404, f"camera {camera.name} has no such recording")
    return _GrowingFile(path, media_type="video/mp4")


@router.get("/page/recorded/{name}", include_in_schema=False)
def list_recorded_times(service: Service, camera: Named) -> Response:
    """The quarters of an hour in which a segment starts, from which the page works out its days."""
    catalogue = service.supervisor.catalogue(camera)
    starts = catalogue.starts() if catalogue else ()
    quarters = {int(start.timestamp()) // _QUARTER_HOUR for start in starts}
    return JSONResponse([quarter * _QUARTER_HOUR for quarter in quarters])
