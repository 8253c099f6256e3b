"""The service's sockets, and the addresses to tell its user."""

import asyncio
import contextlib
import errno
import os
import socket
import sys

from rtenhance.errors import RtenhanceError

# Left alone, the kernel would queue megabytes for a slow viewer: many seconds of stale video.
_UNSENT_BYTES = 64 << 10
_WANTED_FILES = 1 << 14


def listen(host: str, port: int, flag: str) -> socket.socket:
    """A listening socket whose connections send at once, and queue little."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    both = host == "::" and socket.has_dualstack_ipv6()
    try:
        listener = socket.create_server((host, port), family=family, dualstack_ipv6=both)
    except (OSError, TypeError) as error:  # the second: a name that cannot be encoded
        number = getattr(error, "errno", None)
        taken = number in (errno.EADDRINUSE, errno.EACCES)
        reason = os.strerror(number) if number and taken else "it is no address of this machine"
        advice = f"choose another with {flag if taken else '--host'}"
        raise RtenhanceError(f"cannot listen on {host} port {port}: {reason}; {advice}") from None
    with contextlib.suppress(OSError):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if option := getattr(socket, "TCP_NOTSENT_LOWAT", None):
            listener.setsockopt(socket.IPPROTO_TCP, option, _UNSENT_BYTES)
    return listener


def queue_little(transport: asyncio.WriteTransport) -> None:
    """By default a TLS connection queues eight times as much for a slow viewer as a plain one."""
    transport.set_write_buffer_limits(_UNSENT_BYTES)


def authority(listener: socket.socket) -> str:
    """HOST:PORT, for a URL that works on this machine."""
    host, port = listener.getsockname()[:2]
    host = "127.0.0.1" if host in ("0.0.0.0", "::") else host
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def allow_many_files() -> None:
    """The usual limit of 256 or 1,024 open files is below our limits on connections."""
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _WANTED_FILES if hard == resource.RLIM_INFINITY else min(_WANTED_FILES, hard)
        if 0 <= soft < wanted:
            with contextlib.suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
