"""ONVIF over HTTP. The guard leaves the login to these routes, as it may be in a request's body."""

from xml.etree.ElementTree import Element

from fastapi import APIRouter, HTTPException, Request, Response
from starlette.concurrency import run_in_threadpool

from rtenhance.media import soap
from rtenhance.service.access import Access
from rtenhance.service.onvif import device, media, media2
from rtenhance.service.onvif.call import Call, Fault, Identity
from rtenhance.service.onvif.login import FRESH_SECONDS, Login, Verdict
from rtenhance.service.onvif.profile import SNAPSHOTS, token_of
from rtenhance.service.supervisor import Supervisor
from rtenhance.service.web.snapshots import snapshot
from rtenhance.sources.onvif.discovery import DEVICE_PATH

_SERVICES = {"tds": device.OPERATIONS, "trt": media.OPERATIONS, "tr2": media2.OPERATIONS}
_PREFIXES = {f"{{{soap.NAMESPACES[prefix]}": prefix for prefix in _SERVICES}
_REASONS = {
    Verdict.ABSENT: "a login is needed",
    Verdict.WRONG: "the user name or the password is wrong",
    Verdict.STALE: f"the login was used before, or its time is over {FRESH_SECONDS} s from ours",
}


def _answer(content: Element, status: int = 200) -> Response:
    return Response(
        soap.envelope(content), status, media_type="application/soap+xml; charset=utf-8"
    )


def routes(supervisor: Supervisor, access: Access, identity: Identity) -> APIRouter:
    router, login = APIRouter(include_in_schema=False), Login(access)

    def refusal(request: Request, header: Element | None, optional: bool) -> Response | None:
        if not access.required:
            return None
        authorization = request.headers.get("authorization", "")
        by_http = login.judge_header(request.method, request.scope["path"], authorization)
        by_token = Verdict.ABSENT if header is None else login.judge_token(header)
        verdict = max(by_http, by_token, key=lambda each: each.value)
        if Verdict.WRONG in (by_http, by_token):
            access.note_failure(request.client.host if request.client else "")
        if verdict is Verdict.PASSED or (optional and verdict is Verdict.ABSENT):
            return None
        fault = Fault(f"Sender not authorized: {_REASONS[verdict]}", "NotAuthorized")
        if by_token is not Verdict.ABSENT:
            return _answer(fault.element, fault.status)
        response = _answer(fault.element, 401)
        for challenge in login.challenges(stale=verdict is Verdict.STALE):
            response.headers.append("WWW-Authenticate", challenge)
        return response

    async def serve(request: Request) -> Response:
        """Any of the paths serves any operation: some clients send everything to the first."""
        try:
            header, content = soap.parse(await request.body())
        except soap.NotSoap as error:  # a Digest client may first send nothing, for the challenge
            fault = Fault(str(error), "WellFormed")
            return refusal(request, None, optional=False) or _answer(fault.element, fault.status)
        namespace, _, name = content.tag.partition("}")
        prefix = _PREFIXES.get(namespace, "")
        # A client whose clock is wrong must be able to learn ours.
        if name != "GetSystemDateAndTime" and (
            refused := refusal(request, header, optional=name in device.OPEN_TO_ALL)
        ):
            return refused
        origin = f"{request.scope['scheme']}://{request.headers['host']}"
        call = Call(content, identity, supervisor.listed, origin, request.scope["server"][0])
        try:
            if (operation := _SERVICES.get(prefix, {}).get(name)) is None:
                raise Fault(
                    "this operation is not supported", "ActionNotSupported", by_sender=False
                )
            result = await run_in_threadpool(operation, call)
            return _answer(soap.tag(f"{prefix}:{name}Response", result))
        except Fault as fault:
            return _answer(fault.element, fault.status)

    for path in (DEVICE_PATH, media.PATH, media2.PATH):
        router.add_api_route(path, serve, methods=["POST"])

    @router.get(SNAPSHOTS + "/{token}.jpg")
    async def get_snapshot(request: Request, token: str) -> Response:
        if refused := refusal(request, None, optional=False):
            return refused
        for camera in supervisor.listed:
            if token_of(camera.name) == token:
                return await run_in_threadpool(snapshot, camera)
        raise HTTPException(404, "no camera has this token")

    return router
