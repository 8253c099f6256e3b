"""The service's login as ONVIF clients give it: a WS-UsernameToken, or HTTP Digest or Basic."""

import base64
import hashlib
import hmac
import secrets
import time
from collections import OrderedDict
from datetime import UTC, datetime
from enum import Enum, auto
from xml.etree.ElementTree import Element

from rtenhance.media.soap import text_of
from rtenhance.service import digest
from rtenhance.service.access import REALM, Access, same

FRESH_SECONDS = 300  # how long a nonce lasts, and how far a client's clock may be from ours
_REMEMBERED = 1 << 16


class Verdict(Enum):
    ABSENT = auto()
    WRONG = auto()
    STALE = auto()  # made with the right password, but too old or used before
    PASSED = auto()


class Login:
    def __init__(self, access: Access) -> None:
        self._access = access
        self._key = secrets.token_bytes(16)
        self._used: OrderedDict[bytes, float] = OrderedDict()

    def challenges(self, stale: bool) -> list[str]:
        stamp = f"{int(time.monotonic()):x}-{secrets.token_hex(4)}"
        nonce = f"{stamp}-{self._signature(stamp)}"
        offer = f'Digest realm="{REALM}", qop="auth", algorithm=MD5, nonce="{nonce}"'
        return [offer + ", stale=true" * stale, f'Basic realm="{REALM}"']

    def judge_header(self, method: str, target: str, authorization: str) -> Verdict:
        if not authorization:
            return Verdict.ABSENT
        if self._access.accepts_basic(authorization):
            return Verdict.PASSED
        fields = digest.answered(self._access, method, authorization)
        if fields is None or not fields["uri"].partition("?")[0].endswith(target):
            return Verdict.WRONG
        stamp, _, signature = fields["nonce"].rpartition("-")
        fresh = (
            same(signature, self._signature(stamp))
            and time.monotonic() - int(stamp.partition("-")[0], 16) < FRESH_SECONDS
        )
        return self._once(fields["response"].lower().encode()) if fresh else Verdict.STALE

    def judge_token(self, header: Element) -> Verdict:
        """OASIS's Username Token Profile 1.1."""
        token = header.find("{*}Security/{*}UsernameToken")
        if token is None or not text_of(token, "Username"):
            return Verdict.ABSENT
        password = token.find("{*}Password")
        if password is None or not same(text_of(token, "Username"), self._access.username):
            return Verdict.WRONG
        if not password.get("Type", "").endswith("PasswordDigest"):
            right = same(password.text or "", self._access.password)
            return Verdict.PASSED if right else Verdict.WRONG
        created = text_of(token, "Created")
        try:
            nonce, made = base64.b64decode(text_of(token, "Nonce")), datetime.fromisoformat(created)
        except ValueError:
            return Verdict.WRONG
        signed = nonce + (created + self._access.password).encode(errors="replace")
        expected = base64.b64encode(hashlib.sha1(signed, usedforsecurity=False).digest())
        if not same(text_of(token, "Password"), expected.decode()):
            return Verdict.WRONG
        age = datetime.now(UTC) - made.replace(tzinfo=made.tzinfo or UTC)
        return self._once(expected) if abs(age.total_seconds()) < FRESH_SECONDS else Verdict.STALE

    def _once(self, proof: bytes) -> Verdict:
        """A recorded request must not work again."""
        now = time.monotonic()
        while self._used and (
            len(self._used) >= _REMEMBERED
            or now - next(iter(self._used.values())) > 2 * FRESH_SECONDS
        ):
            self._used.popitem(last=False)
        if proof in self._used:
            return Verdict.STALE
        self._used[proof] = now
        return Verdict.PASSED

    def _signature(self, stamp: str) -> str:
        return hmac.new(self._key, stamp.encode(errors="replace"), "sha256").hexdigest()[:32]
