"""A running service on free ports: in this process, or as the real command."""

import asyncio
import io
import os
import re
import ssl
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from urllib.parse import quote

import av
import httpx

from rtenhance.service import config
from rtenhance.service.run import Service
from rtenhance.service.saving.config_file import ConfigFile
from rtenhance.service.settings import Settings
from tests.support.waiting import wait_for

PATIENCE = 120  # a cold Numba cache on a loaded machine


until = partial(wait_for, seconds=PATIENCE)


def decode_jpeg(data):
    with av.open(io.BytesIO(data)) as container:
        return next(container.decode(video=0))


class _Client:
    def connect(self, port, rtsp_port, login=None, tls=None):
        self.port, self.rtsp_port = port, rtsp_port
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{port}"
        self.http = httpx.Client(
            base_url=self.url, auth=login, timeout=30, trust_env=False, verify=tls or False
        )

    def rtsp_url(self, name):
        return f"rtsp://127.0.0.1:{self.rtsp_port}/{name}"

    def report(self, name):
        return self.http.get(f"/api/cameras/{quote(name)}").raise_for_status().json()

    def wait_for(self, name, state="live"):
        until(lambda: self.report(name)["state"] == state)

    def names(self):
        return [camera["name"] for camera in self.http.get("/api/cameras").json()]

    def add(self, name, source, **keys):
        return self.http.post("/api/cameras", json={"name": name, "source": source} | keys)

    def config(self, action):
        return self.http.post(f"/api/config/{action}")

    def change(self, name, **changes):
        return self.http.patch(f"/api/cameras/{name}", json=changes)

    def snapshot(self, name, **query):
        answer = self.http.get(f"/api/cameras/{name}/snapshot.jpg", params=query)
        return decode_jpeg(answer.raise_for_status().content)


@contextmanager
def serving(cameras, flags=None, **server):
    """`cameras` and `server` are as in the configuration, or `cameras` is the file's path.

    `.cameras` are the `Camera` objects.
    """

    def override(settings):
        return config.overridden(settings, {"port": 0, "rtsp_port": 0} | server, flags or {})

    file = ConfigFile.read(cameras, may_be_absent=True) if isinstance(cameras, Path) else None
    service = Service(
        override(file.settings if file else Settings(cameras=cameras)), None, file, override
    )
    tls = server.get("certificate") and ssl.create_default_context(cafile=server["certificate"])
    client = _Client()
    login = (server.get("username", "admin"), server["password"]) if "password" in server else None
    client.connect(service.http.getsockname()[1], service.rtsp.getsockname()[1], login, tls)
    client.cameras = service.supervisor.cameras
    loop, stop = asyncio.new_event_loop(), asyncio.Event()

    def run():
        with asyncio.Runner(loop_factory=lambda: loop) as runner:
            runner.run(service.serve(stop))

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield client
    finally:
        client.http.close()
        loop.call_soon_threadsafe(stop.set)
        thread.join()


class ServeCommand(_Client):
    """`rtenhance serve` as a process. `.lines` is what it has said so far."""

    def __init__(self, *arguments, environment=None, login=None, folder=None):
        command = [sys.executable, "-m", "rtenhance", "serve", "--port=0", "--rtsp-port=0"]
        self.process = subprocess.Popen(
            [*command, *map(str, arguments)],
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | (environment or {}),
            cwd=folder,
        )
        self.lines = []
        self._reading = threading.Thread(target=lambda: self.lines.extend(self.process.stderr))
        self._reading.start()
        try:
            self.connect(self._port("at http"), self._port("is at rtsp") if arguments else 0, login)
        except BaseException:
            self.process.kill()
            raise

    def _port(self, words):
        def announced():
            assert self._reading.is_alive(), self.lines
            return re.search(rf"{words}://[\d.]+:(\d+)", "".join(self.lines))

        return int(until(announced)[1])

    def stop(self):
        """Send SIGTERM, and return the exit status."""
        self.http.close()
        self.process.terminate()
        try:
            return self.process.wait(30)
        finally:
            self.process.kill()
            self._reading.join()
            self.process.stderr.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()
