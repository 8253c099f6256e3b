"""The application: every route, and how a failure is answered."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from rtenhance import __version__
from rtenhance.errors import RtenhanceError, unknown
from rtenhance.service.broadcast import TooManyViewers
from rtenhance.service.config import describe
from rtenhance.service.onvif import routes as onvif
from rtenhance.service.saving.config_file import Conflict
from rtenhance.service.web.routes import (
    cameras,
    configuration,
    finding,
    monitoring,
    page,
    recordings,
)
from rtenhance.service.web.routes.common import Context
from rtenhance.service.yaml_file import shown

_STATUSES: dict[type[Exception], int] = {TooManyViewers: 503, Conflict: 409}


def create_app(context: Context) -> FastAPI:
    # The interactive docs pages would load their scripts from another site.
    app = FastAPI(title="rtenhance", version=__version__, docs_url=None, redoc_url=None)
    app.add_exception_handler(RequestValidationError, _refuse_request)
    app.add_exception_handler(
        RtenhanceError, lambda _, error: _failure(_STATUSES.get(type(error), 422), str(error))
    )
    app.state.context = context
    for subject in (cameras, recordings, finding, configuration, monitoring, page):
        app.include_router(subject.router)
    app.include_router(onvif.routes(context.supervisor, context.access, context.identity))
    return app


def _refuse_request(request: Request, error: Exception) -> Response:
    """FastAPI's own answer repeats the input, and fails on one that holds NaN."""
    assert isinstance(error, RequestValidationError)
    fault = error.errors()[0]
    if fault["type"] == "extra_forbidden":
        keys = (cameras.Change if request.method == "PATCH" else finding.Candidate).model_fields
        detail = str(unknown("key", shown(fault["loc"][-1]), keys))
    elif fault["type"] == "json_invalid" or len(fault["loc"]) < 2:
        detail = "the body must be a JSON object, sent as Content-Type: application/json"
    else:
        detail = describe(fault | {"loc": fault["loc"][1:]})
    return _failure(422, detail)


def _failure(status: int, detail: str) -> Response:
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
