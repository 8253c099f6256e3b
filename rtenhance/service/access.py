"""Who may watch: the one login that covers the page, the API, RTSP and ONVIF."""

import base64
import hmac
import ipaddress
import threading
import time
from collections import OrderedDict

from rtenhance.errors import BadInput
from rtenhance.service.settings import ServerSettings

REALM = "rtenhance"

# An address that fails this often is refused, right password or not, until the time has passed.
MAX_FAILURES = 10
LOCKOUT_SECONDS = 30.0
_MAX_ADDRESSES = 4096


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def same(one: str, other: str) -> bool:
    """Equality that takes the same time wherever the two differ."""
    return hmac.compare_digest(one.encode(errors="replace"), other.encode(errors="replace"))


class Access:
    def __init__(self, server: ServerSettings) -> None:
        self.username = server.username
        self.password = server.password.get_secret_value() if server.password else ""
        self.required = bool(self.password)
        # Whoever adds a camera makes the service connect to an address of their choice.
        self.may_manage = self.required or is_loopback(server.host)
        if not (self.may_manage or server.no_login):
            raise BadInput(
                f"serving on {server.host} would show the cameras to the whole network: set a "
                "password (RTENHANCE_PASSWORD, or server.password), or pass --no-login"
            )
        self._failures: OrderedDict[str, tuple[int, float]] = OrderedDict()
        self._lock = threading.Lock()

    def accepts_basic(self, authorization: str) -> bool:
        """Whether an Authorization header holds the login in the Basic scheme."""
        scheme, _, encoded = authorization.partition(" ")
        try:
            given = base64.b64decode(encoded.strip(), validate=True).decode(errors="replace")
        except ValueError:
            return False
        return scheme.lower() == "basic" and same(given, f"{self.username}:{self.password}")

    def note_failure(self, address: str) -> None:
        """Count a wrong login. A request with no login at all is not one."""
        with self._lock:
            count = self._recent_failures(address)
            self._failures[address] = (count + 1, time.monotonic())
            self._failures.move_to_end(address)
            if len(self._failures) > _MAX_ADDRESSES:
                self._failures.popitem(last=False)

    def is_locked_out(self, address: str) -> bool:
        with self._lock:
            return self._recent_failures(address) >= MAX_FAILURES

    def _recent_failures(self, address: str) -> int:
        count, last = self._failures.get(address, (0, 0.0))
        return count if time.monotonic() - last < LOCKOUT_SECONDS else 0
