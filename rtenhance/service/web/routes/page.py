"""The page's files, and the routes that only the page uses."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Response, WebSocket

from rtenhance.service.broadcast import TooManyViewers
from rtenhance.service.contract import Rendition
from rtenhance.service.web import streams
from rtenhance.service.web.guard import TICKET
from rtenhance.service.web.method_menu import method_menu
from rtenhance.service.web.routes.common import Service

router = APIRouter(include_in_schema=False)

# Not guessed: the Windows registry may call a script text/plain, and a browser then refuses it.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_FOLDER = Path(__file__).parent.with_name("page")
_FILES = {path.name: path for path in _FOLDER.iterdir() if path.suffix in _TYPES}


@router.get("/page/facts")
async def get_facts(service: Service) -> dict[str, object]:
    return {
        "rtsp_scheme": "rtsps" if service.identity.secure else "rtsp",
        "rtsp_port": service.identity.rtsp_port,
        "username": service.access.username if service.access.required else None,
        "may_manage": service.access.may_manage,
        "ticket": TICKET,
    }


@router.get("/page/methods")
def get_methods() -> list[dict[str, object]]:
    return method_menu()


@router.websocket("/page/live/{name}/{rendition}")
async def watch(service: Service, socket: WebSocket, name: str, rendition: str) -> None:
    sound = rendition == "sound"
    try:
        wanted = Rendition.VIDEO if sound else Rendition(rendition)
        camera = service.supervisor.cameras[name]
        if wanted is Rendition.VIDEO and camera.settings.codec != "h264" and not sound:
            wanted = Rendition.PAGE_VIDEO
        viewer = camera.broadcast.subscribe(wanted, "sound" if sound else "page")
    except (KeyError, ValueError, TooManyViewers):
        await socket.close(1008)
    else:
        await streams.play(socket, viewer, sound)


@router.get("/page/{name}")
def get_file(name: str) -> Response:
    if name not in _FILES:
        raise HTTPException(404)
    return Response(_FILES[name].read_bytes(), media_type=_TYPES[_FILES[name].suffix])


@router.api_route("/", methods=["GET", "HEAD"])
def get_page() -> Response:
    return get_file("index.html")
