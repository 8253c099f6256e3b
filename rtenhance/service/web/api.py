"""The routes."""

from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, FastAPI, HTTPException, Query, Request, Response, WebSocket
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rtenhance import __version__, methods
from rtenhance.enhancer import MAX_STRENGTH
from rtenhance.errors import unknown
from rtenhance.service.broadcast import TooManyViewers
from rtenhance.service.camera import Camera
from rtenhance.service.config import describe
from rtenhance.service.contract import Rendition
from rtenhance.service.supervisor import Report, Supervisor
from rtenhance.service.web import metrics, streams
from rtenhance.service.web.guard import TICKET

_PAGE = Path(__file__).with_name("page")
# Not guessed: the Windows registry may call a script text/plain, and a browser then refuses it.
_PAGE_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"} | {
    ".svg": "image/svg+xml"
}

Original = Annotated[bool, Query(description="The camera's own picture, not the enhanced one")]


class Change(BaseModel):
    """What is left out stays as it is. Changes last until the service stops."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    enhance: bool | None = None
    method: str | None = Field(default=None, json_schema_extra={"examples": [*methods.names()]})
    strength: float | None = Field(default=None, ge=0, le=MAX_STRENGTH)
    parameters: dict[str, Any] | None = Field(default=None, description="Replaces them all")


class Failure(BaseModel):
    detail: str


def _answers(*failures: int, content: str | None = None) -> dict[int | str, dict[str, Any]]:
    success: dict[int | str, dict[str, Any]] = {200: {"content": {content: {}}}} if content else {}
    return success | {status: {"model": Failure} for status in (404, 422, *failures)}


def _refuse_request(_: Request, error: Exception) -> Response:
    """FastAPI's own answer repeats the input, and fails on one that holds NaN."""
    assert isinstance(error, RequestValidationError)
    fault = error.errors()[0]
    if fault["type"] == "extra_forbidden":
        detail = str(unknown("key", fault["loc"][-1], Change.model_fields))
    elif fault["type"] == "json_invalid" or len(fault["loc"]) < 2:
        detail = "the body must be a JSON object, sent as Content-Type: application/json"
    else:
        detail = describe(fault | {"loc": fault["loc"][1:]})
    return _failure(422, detail)


def _failure(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)


def create_app(supervisor: Supervisor, rtsp_port: int, username: str | None) -> FastAPI:
    # The interactive docs pages would load their scripts from another site.
    app = FastAPI(title="rtenhance", version=__version__, docs_url=None, redoc_url=None)
    app.add_exception_handler(RequestValidationError, _refuse_request)
    app.add_exception_handler(TooManyViewers, lambda _, error: _failure(503, str(error)))
    _add_cameras(app, supervisor)
    _add_monitoring(app, supervisor)
    _add_page(app, {"rtsp_port": rtsp_port, "username": username})
    return app


def _add_cameras(app: FastAPI, supervisor: Supervisor) -> None:
    async def find(name: str) -> Camera:
        if name not in supervisor.cameras:
            raise HTTPException(404, str(unknown("camera", name, supervisor.cameras)))
        return supervisor.cameras[name]

    Named = Annotated[Camera, Depends(find)]

    @app.get("/api/cameras")
    async def list_cameras() -> list[Report]:
        return [supervisor.report(camera) for camera in supervisor.cameras.values()]

    @app.get("/api/cameras/{name}", responses=_answers())
    async def get_camera(camera: Named) -> Report:
        return supervisor.report(camera)

    @app.patch("/api/cameras/{name}", response_model=Report, responses=_answers())
    async def change_camera(camera: Named, change: Change) -> Report | Response:
        """Switch enhancement, method, strength or parameters, without a break in the stream."""
        try:
            camera.retune(change.model_dump(exclude_none=True))
        except ValidationError as error:
            return _failure(422, describe(error.errors()[0]))
        return supervisor.report(camera)

    @app.get(
        "/api/cameras/{name}/snapshot.jpg",
        response_class=Response,
        responses=_answers(503, content="image/jpeg"),
    )
    def get_snapshot(camera: Named, original: Original = False) -> Response:
        """The newest picture, or 503 while the camera is down."""
        jpeg = camera.worker.snapshot(original)
        if jpeg is None:
            reason = camera.worker.status().problem or "it is connecting"
            detail = f"camera {camera.name} has no picture: {reason}"
            raise HTTPException(503, detail, {"Retry-After": "1"})
        return Response(jpeg, media_type="image/jpeg")

    @app.get(
        "/api/cameras/{name}/stream.mjpg",
        response_class=Response,
        responses=_answers(503, content="multipart/x-mixed-replace"),
    )
    async def get_mjpeg_stream(camera: Named) -> Response:
        """Enhanced JPEGs, without end."""
        return streams.MjpegResponse(camera.broadcast.subscribe(Rendition.JPEG, "mjpeg"))

    @app.websocket("/page/live/{name}/{rendition}")
    async def watch(socket: WebSocket, name: str, rendition: str) -> None:
        sound = rendition == "sound"
        try:
            wanted = Rendition.VIDEO if sound else Rendition(rendition)
            camera = supervisor.cameras[name]
            if wanted is Rendition.VIDEO and camera.settings.codec != "h264":
                wanted = Rendition.PAGE_VIDEO
            viewer = camera.broadcast.subscribe(wanted, "sound" if sound else "page")
        except (KeyError, ValueError, TooManyViewers):
            await socket.close(1008)
        else:
            await streams.play(socket, viewer, sound)


def _add_monitoring(app: FastAPI, supervisor: Supervisor) -> None:
    registry = metrics.registry(supervisor)

    @app.head("/healthz", include_in_schema=False)
    @app.get("/healthz")
    async def get_health() -> dict[str, str]:
        """Whether the service answers. It needs no login, and a dead camera does not fail it."""
        return {"status": "ok"}

    @app.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
    def get_metrics() -> Response:
        """In the text format of Prometheus."""
        return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


def _add_page(app: FastAPI, facts: dict[str, object]) -> None:
    files = {path.name: path for path in _PAGE.iterdir() if path.suffix in _PAGE_TYPES}
    groups = {
        "Recommended": ["auto"],
        "Published methods": methods.PUBLISHED,
        "Variants": methods.VARIANTS,
        "Baselines": methods.BASELINES,
    }

    @app.get("/page/facts", include_in_schema=False)
    async def get_facts() -> dict[str, object]:
        return facts | {"methods": groups, "ticket": TICKET}

    @app.get("/page/{name}", include_in_schema=False)
    def get_file(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name].read_bytes(), media_type=_PAGE_TYPES[files[name].suffix])

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    def get_page() -> Response:
        return get_file("index.html")
