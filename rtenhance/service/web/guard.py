"""What every HTTP and WebSocket request must pass: its Host, its Origin, the login and its size."""

import ipaddress
import secrets
import socket
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rtenhance.service.access import LOCKOUT_SECONDS, REALM, Access, same

MAX_HEADER_BYTES = 32 << 10
MAX_BODY_BYTES = 16 << 10

# Safari sends no Basic login with a WebSocket, so the page fetches this and shows it instead.
TICKET = secrets.token_urlsafe(24)

_ON_EVERY_RESPONSE = {
    # 'self' does not cover WebSockets in older Safari.
    "Content-Security-Policy": "default-src 'self'; media-src 'self' blob:; "
    "connect-src 'self' ws: wss:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _host_name(authority: str) -> str:
    """The name or address in HOST, HOST:PORT or [ADDRESS]:PORT."""
    name = authority[1:].partition("]")[0] if authority[:1] == "[" else authority.partition(":")[0]
    return name.lower().removesuffix(".")


def _is_onvif(scope: Scope) -> bool:
    return bool(scope["type"] == "http" and scope["path"].startswith("/onvif/"))


def _as_usual(header: bytes) -> bytes:
    """Some ONVIF clients, libonvif among them, find a header only in its customary case."""
    return header.title().replace(b"Www", b"WWW")


def _refusal(status: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, access: Access, host: str, allowed: Iterable[str]) -> None:
        self._app = app
        self._access = access
        self._proxies = {name.lower() for name in allowed}
        machine = socket.gethostname().lower()
        own = ("localhost", host, machine, machine.partition(".")[0] + ".local")
        self._names = {_host_name(name) for name in (*own, *self._proxies)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ON_EVERY_RESPONSE)
                if _is_onvif(scope):
                    message["headers"] = [(_as_usual(n), value) for n, value in message["headers"]]
            await send(message)

        headers = Headers(scope=scope)
        refusal = None
        if scope["type"] != "http" or scope["path"] != "/healthz":  # it tells nothing
            refusal = self._foreign(scope, headers) or self._unknown(scope, headers)
        refusal = refusal or _oversized(headers)
        if refusal is None:
            await self._app(scope, receive, send_guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await refusal(scope, receive, send_guarded)

    def _foreign(self, scope: Scope, headers: Headers) -> JSONResponse | None:
        """Refuse what another site's page makes a browser send."""
        host = headers.get("host", "").lower()
        if not self._is_ours(_host_name(host)):
            return _refusal(403, "this host name is not allowed: add it to server.allowed_hosts")
        origin = headers.get("origin")
        if origin is not None:
            site = origin.lower().partition("://")[2]
            foreign = not site or (site != host and site not in self._proxies)
        else:  # an <img> or a <video> names no origin
            link = scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
            foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and not link
        return _refusal(403, "requests from other sites are refused") if foreign else None

    def _is_ours(self, name: str) -> bool:
        """A site can point its own name at us (DNS rebinding), but it cannot own an address."""
        try:
            ipaddress.ip_address(name)
        except ValueError:
            return name in self._names
        return True

    def _unknown(self, scope: Scope, headers: Headers) -> JSONResponse | None:
        if not self._access.required:
            return None
        ticket = QueryParams(scope["query_string"]).get("ticket", "")
        if scope["type"] == "websocket" and same(ticket, TICKET):
            return None
        address = scope["client"][0] if scope.get("client") else ""
        if self._access.is_locked_out(address):
            wait = {"Retry-After": f"{LOCKOUT_SECONDS:.0f}"}
            return _refusal(429, "too many wrong logins: wait a little", wait)
        if _is_onvif(scope):
            return None  # those routes take the login in more forms, and check it themselves
        if authorization := headers.get("authorization"):
            if self._access.accepts_basic(authorization):
                return None
            self._access.note_failure(address)
        challenge = {"WWW-Authenticate": f'Basic realm="{REALM}", charset="UTF-8"'}
        return _refusal(401, "a login is needed", challenge)


def _oversized(headers: Headers) -> JSONResponse | None:
    if sum(len(name) + len(value) for name, value in headers.raw) > MAX_HEADER_BYTES:
        return _refusal(431, f"a request's headers are at most {MAX_HEADER_BYTES >> 10} KiB")
    if "transfer-encoding" in headers:
        return _refusal(411, "a request body needs a Content-Length", {"Connection": "close"})
    if int(headers.get("content-length", 0)) > MAX_BODY_BYTES:
        limit = f"a request body is at most {MAX_BODY_BYTES >> 10} KiB"
        return _refusal(413, limit, {"Connection": "close"})
    return None
