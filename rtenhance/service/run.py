"""Run the whole service until it is told to stop."""

import asyncio
import logging
import signal
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from urllib.parse import quote

from rtenhance.service import sockets, tls
from rtenhance.service.access import Access, is_loopback
from rtenhance.service.contract import WorkerFactory
from rtenhance.service.control import Control, Override
from rtenhance.service.onvif.call import Identity
from rtenhance.service.onvif.responder import Responder
from rtenhance.service.rtsp import RtspServer
from rtenhance.service.saving.config_file import ConfigFile
from rtenhance.service.settings import Settings
from rtenhance.service.supervisor import Supervisor
from rtenhance.service.web.api import create_app
from rtenhance.service.web.guard import Guard
from rtenhance.service.web.routes.common import Context
from rtenhance.service.web.server import WebServer
from rtenhance.service.worker import local_workers

log = logging.getLogger(__name__)

_CAMERAS_LISTED = 12


class Service:
    """The constructor refuses what it can, and takes the ports. `serve` releases everything.

    `settings` are those of `file`, if there is one, after `override`.
    """

    def __init__(
        self,
        settings: Settings,
        cluster: str | None = None,
        file: ConfigFile | None = None,
        override: Override = lambda settings: settings,
    ) -> None:
        self._server = server = settings.server
        self._access = Access(server)
        self._tls = tls.server_context(server)
        sockets.allow_many_files()
        with ExitStack() as held:
            self.http = held.enter_context(sockets.listen(server.host, server.port, "--port"))
            self.rtsp = held.enter_context(
                sockets.listen(server.host, server.rtsp_port, "--rtsp-port")
            )
            port, rtsp_port = (each.getsockname()[1] for each in (self.http, self.rtsp))
            self._identity = Identity(port, rtsp_port, bool(self._tls), server.onvif_discovery)
            self._responder = None
            if server.onvif_discovery:
                responder = Responder(self._identity, self.http.getsockname()[0])
                self._responder = held.enter_context(closing(responder))
            self.supervisor = Supervisor(settings, _workers(cluster, held))
            self._control = Control(self.supervisor, settings, file, override)
            self._held = held.pop_all()

    async def serve(self, stop: asyncio.Event) -> None:
        server = self._server
        app = create_app(Context(self.supervisor, self._control, self._access, self._identity))
        guarded = Guard(app, self._access, server.host, server.allowed_hosts)
        web = WebServer(guarded, self.http, self._tls)
        rtsp = RtspServer(
            self.supervisor.cameras, self._access, self.rtsp, self._tls, server.rtsp_udp
        )
        with self._held:
            await web.start()
            await rtsp.start()
            discovery = [asyncio.create_task(self._responder.serve())] if self._responder else []
            try:
                self._announce()
                self.supervisor.start()
                await stop.wait()
            finally:
                for task in discovery:
                    task.cancel()
                await asyncio.to_thread(self.supervisor.stop)
                await asyncio.gather(rtsp.stop(), web.stop())

    def _announce(self) -> None:
        host, secure = self._server.host, "s" if self._tls else ""
        wide = "" if is_loopback(host) else f" (listening on {host})"
        action = "Watch" if self.supervisor.listed else "Add a camera"
        log.info("%s at http%s://%s/%s", action, secure, sockets.authority(self.http), wide)
        for camera in self.supervisor.listed[:_CAMERAS_LISTED]:
            place = f"{sockets.authority(self.rtsp)}/{quote(camera.name)}"
            log.info("%s is at rtsp%s://%s", camera.name, secure, place)
        if not self._access.may_manage:
            log.warning("there is no login: anyone who can reach this machine can watch")
        if self._responder and not wide:
            log.warning("other machines cannot discover the service while it listens on loopback")


def check(settings: Settings, cluster: str | None) -> None:
    """Refuse what `Service` would, short of taking a port or sending anything."""
    Access(settings.server)
    tls.server_context(settings.server)
    if cluster is None:  # a cluster's back ends and files are not this machine's
        Supervisor(settings, local_workers)


def _workers(cluster: str | None, held: ExitStack) -> Callable[[int], WorkerFactory]:
    if cluster is None:
        return local_workers
    from rtenhance.service.remote import cluster_workers

    make_worker = held.enter_context(cluster_workers(cluster))
    return lambda _: make_worker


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
