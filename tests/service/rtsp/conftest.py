import asyncio
import threading

import pytest

from rtenhance.service.access import Access
from rtenhance.service.rtsp import RtspServer
from rtenhance.service.settings import ServerSettings
from rtenhance.service.sockets import listen
from tests.service.rtsp.client import Client
from tests.support.encoded import scripted_camera


class Served:
    """The server, with one scripted camera, on a loop of its own."""

    def __init__(self, password=None, paced=True, tls=None, udp=True, **camera):
        self.camera = scripted_camera(**camera)
        self.faults = []
        self._paced = paced
        self._clients = []
        listener = listen("127.0.0.1", 0, "--rtsp-port")
        self.port = listener.getsockname()[1]
        self.url = f"rtsp{'s' * bool(tls)}://127.0.0.1:{self.port}/{self.camera.name}"
        access = Access(ServerSettings(password=password))
        self._server = RtspServer({self.camera.name: self.camera}, access, listener, tls, udp)
        self._loop = asyncio.new_event_loop()
        self._loop.set_exception_handler(lambda _, fault: self.faults.append(fault))
        self._loop.run_until_complete(self._server.start())
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        if paced:
            self.camera.worker.start()

    @property
    def viewers(self):
        return self.camera.broadcast.counts()["rtsp"]

    def client(self, **options):
        self._clients.append(Client(self.port, self.url, **options))
        return self._clients[-1]

    def stop(self):
        asyncio.run_coroutine_threadsafe(self._server.stop(), self._loop).result(30)

    def close(self):
        self.stop()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        if self._paced:
            self.camera.worker.stop()
        for client in self._clients:
            client.close()


@pytest.fixture
def serve():
    started = []

    def start(**options):
        started.append(Served(**options))
        return started[-1]

    yield start
    for served in started:
        served.close()
        assert served.faults == []
        assert served.viewers == 0
