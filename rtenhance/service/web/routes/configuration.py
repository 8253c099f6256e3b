"""Save, revert and reload the configuration."""

from fastapi import APIRouter

from rtenhance.service.control import ConfigReport
from rtenhance.service.web.routes.common import MANAGING, Service, answers

router = APIRouter(prefix="/api/config")


@router.get("")
async def get_config(service: Service) -> ConfigReport:
    """Which cameras differ from the file."""
    return service.control.report()


@router.post("/save", dependencies=MANAGING, responses=answers(403, 409))
def save_config(service: Service) -> ConfigReport:
    """Write the present cameras and their settings to the file."""
    service.control.save()
    return service.control.report()


@router.post("/revert", responses=answers())
def revert_config(service: Service) -> ConfigReport:
    """Undo every unsaved change, without reading the file."""
    service.control.revert()
    return service.control.report()


@router.post("/reload", responses=answers(409))
def reload_config(service: Service) -> ConfigReport:
    """Read the file again, and restart only the cameras that need it. Unsaved changes are lost."""
    service.control.reload()
    return service.control.report()
