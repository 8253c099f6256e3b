"""The service's login as RTSP clients give it: Digest (RFC 2069, as RFC 2326 asks) or Basic."""

import hashlib
import re
import secrets

from rtenhance.service.access import REALM, Access, same
from rtenhance.service.rtsp.messages import Request, RtspError

_FIELD = re.compile(r'(?:^|[\s,])(\w+)=(?:"([^"]*)"|([^\s,"]*))')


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
        nonce = self._nonce_answered(request.method, given)
        if nonce is not None and nonce != self._nonce:
            raise self._challenge(stale=True)  # the client then retries without asking its user
        if nonce is None and not self._access.accepts_basic(given):
            self._access.note_failure(self._address)
            raise self._challenge()
        self.passed = True

    def _nonce_answered(self, method: str, given: str) -> str | None:
        """The nonce in a Digest answer that was made with the right password."""
        scheme, _, rest = given.partition(" ")
        fields = {name.lower(): quoted or bare for name, quoted, bare in _FIELD.findall(rest)}
        if scheme.lower() != "digest" or not {"nonce", "uri", "response"} <= fields.keys():
            return None
        # The uri is taken as given: VLC signs the camera's URL in a request for one of its tracks.
        expected = _md5(
            _md5(self._access.username, REALM, self._access.password),
            fields["nonce"],
            _md5(method, fields["uri"]),
        )
        return fields["nonce"] if same(fields["response"].lower(), expected) else None

    def _challenge(self, stale: bool = False) -> RtspError:
        # live555 reads `stale` only without quotes.
        digest = f'Digest realm="{REALM}", nonce="{self._nonce}"' + ", stale=true" * stale
        schemes = (digest, f'Basic realm="{REALM}"')
        return RtspError(401, [("WWW-Authenticate", scheme) for scheme in schemes])


def _md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode(errors="replace"), usedforsecurity=False).hexdigest()
