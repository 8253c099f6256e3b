"""The health check and the metrics."""

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from rtenhance.service.web import metrics
from rtenhance.service.web.routes.common import Service

router = APIRouter()


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def get_health() -> dict[str, str]:
    """Whether the service answers. It needs no login, and a dead camera does not fail it."""
    return {"status": "ok"}


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(service: Service) -> Response:
    """In the text format of Prometheus."""
    registry = metrics.registry(service.supervisor)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)
