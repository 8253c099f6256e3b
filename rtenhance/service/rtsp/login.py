"""The service's login as RTSP clients give it: Digest (RFC 2069, as RFC 2326 asks) or Basic."""

import secrets

from rtenhance.service.access import REALM, Access
from rtenhance.service.digest import answered
from rtenhance.service.rtsp.messages import Request, RtspError


class Login:
    """One connection's login. Its nonce is good nowhere else, so a recorded answer is useless."""

    def __init__(self, access: Access, address: str) -> None:
        self.passed = not access.required
        self._access = access
        self._address = address
        self._nonce = secrets.token_hex(16)

    def check(self, request: Request) -> None:
        """Raise the challenge, unless this request or an earlier one held the login."""
        if self.passed:
            return
        given = request.headers.get("authorization")
        if given is None or self._access.is_locked_out(self._address):
            raise self._challenge()
        # Its uri is taken as given: VLC signs the camera's URL in a request for one of its tracks.
        answer = answered(self._access, request.method, given)
        if answer is not None and answer["nonce"] != self._nonce:
            raise self._challenge(stale=True)  # the client then retries without asking its user
        if answer is None and not self._access.accepts_basic(given):
            self._access.note_failure(self._address)
            raise self._challenge()
        self.passed = True

    def _challenge(self, stale: bool = False) -> RtspError:
        # live555 reads `stale` only without quotes.
        digest = f'Digest realm="{REALM}", nonce="{self._nonce}"' + ", stale=true" * stale
        schemes = (digest, f'Basic realm="{REALM}"')
        return RtspError(401, [("WWW-Authenticate", scheme) for scheme in schemes])
