"""Run the whole service until it is told to stop."""

import asyncio
import logging
import signal
from contextlib import ExitStack, suppress
from urllib.parse import quote

from rtenhance.service import sockets
from rtenhance.service.access import Access, is_loopback
from rtenhance.service.contract import WorkerFactory
from rtenhance.service.rtsp import RtspServer
from rtenhance.service.settings import Settings
from rtenhance.service.supervisor import Supervisor
from rtenhance.service.web.api import create_app
from rtenhance.service.web.guard import Guard
from rtenhance.service.web.server import WebServer
from rtenhance.service.worker import local_workers

log = logging.getLogger(__name__)

_CAMERAS_LISTED = 12


class Service:
    """The constructor refuses what it can, and takes the ports. `serve` releases everything."""

    def __init__(self, settings: Settings, cluster: str | None = None) -> None:
        self._server = server = settings.server
        self._access = Access(server)
        sockets.allow_many_files()
        with ExitStack() as held:
            self.http = held.enter_context(sockets.listen(server.host, server.port, "--port"))
            self.rtsp = held.enter_context(
                sockets.listen(server.host, server.rtsp_port, "--rtsp-port")
            )
            self.supervisor = Supervisor(settings, _workers(settings, cluster, held))
            self._held = held.pop_all()

    async def serve(self, stop: asyncio.Event) -> None:
        username = self._access.username if self._access.required else None
        app = create_app(self.supervisor, self.rtsp.getsockname()[1], username)
        guarded = Guard(app, self._access, self._server.host, self._server.allowed_hosts)
        web = WebServer(guarded, self.http)
        rtsp = RtspServer(self.supervisor.cameras, self._access, self.rtsp)
        with self._held:
            await web.start()
            await rtsp.start()
            try:
                self._announce()
                self.supervisor.start()
                await stop.wait()
            finally:
                await asyncio.to_thread(self.supervisor.stop)
                await asyncio.gather(rtsp.stop(), web.stop())

    def _announce(self) -> None:
        host = self._server.host
        wide = "" if is_loopback(host) else f" (listening on {host})"
        log.info("Watch at http://%s/%s", sockets.authority(self.http), wide)
        for name in list(self.supervisor.cameras)[:_CAMERAS_LISTED]:
            log.info("%s is at rtsp://%s/%s", name, sockets.authority(self.rtsp), quote(name))
        if wide and not self._access.required:
            log.warning("there is no login: anyone who can reach this machine can watch")


def _workers(settings: Settings, cluster: str | None, held: ExitStack) -> WorkerFactory:
    if cluster is None:
        return local_workers(len(settings.cameras))
    from rtenhance.service.remote import cluster_workers

    return held.enter_context(cluster_workers(cluster))


def run(service: Service, duration: float | None = None) -> None:
    """Serve until SIGINT, SIGTERM or SIGHUP, or for `duration` seconds. A second signal kills."""

    async def main() -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()

        def on_signal(number: int, _: object) -> None:
            signal.signal(number, signal.SIG_DFL)
            with suppress(RuntimeError):  # the loop has ended
                loop.call_soon_threadsafe(stop.set)

        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                signal.signal(number, on_signal)  # but under nohup, a hang-up stays ignored
        if duration is not None:
            loop.call_later(duration, stop.set)
        await service.serve(stop)

    asyncio.run(main())
