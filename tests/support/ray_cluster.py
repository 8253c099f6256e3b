"""A real Ray cluster of two nodes, in namespaces of its own.

Ray asks cloud metadata addresses where it runs even with usage statistics off, so it is only ever
started where there is no network but loopback. Ending the namespace ends every process in it.
"""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests.support.needs import need

ADDRESS = "127.0.0.1:6379"
ROOT = Path(__file__).parents[2]

_ISOLATE = ["unshare", "-r", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
_NODE = (
    '"$PYTHON" -m ray.scripts.scripts start --num-cpus=1 --node-ip-address=127.0.0.1 '
    "--disable-usage-stats --object-store-memory=80000000"
)
_HEAD = f"{_NODE} --head --include-dashboard=false --min-worker-port=20000 --max-worker-port=20999"
# The second node sees an empty folder in place of $UNSHARED.
_TWO_NODES = f"""
{_HEAD}
unshare --mount sh -ec 'mount -t tmpfs none "$UNSHARED"
{_NODE} --address={ADDRESS} --min-worker-port=21000 --max-worker-port=21999'
"""


@cache
def can_isolate():
    tools = all(shutil.which(name) for name in ("unshare", "nsenter", "ip"))
    return tools and subprocess.run([*_ISOLATE, "true"], capture_output=True).returncode == 0


class Namespace:
    """Runs commands inside. Process ids seen in there mean nothing outside."""

    def __init__(self, pid, environment, unshared):
        self.address = ADDRESS
        self.unshared = unshared
        self._enter = ["nsenter", f"--target={pid}", "--user", "--net", "--pid", "--mount"]
        self._enter += ["--preserve-credentials", f"--wd={ROOT}"]
        # With this, a client does not look for a route out, and complain that there is none.
        self._environment = environment | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}

    def python(self, *arguments, timeout=300):
        command = [*self._enter, sys.executable, *map(str, arguments)]
        return subprocess.run(
            command, env=self._environment, capture_output=True, text=True, timeout=timeout
        )

    def call(self, function, *arguments, timeout=300):
        """Run a module-level function inside, with its arguments as strings. It may assert."""
        name = function.__name__
        script = f"import sys; from {function.__module__} import {name}; {name}(*sys.argv[1:])"
        done = self.python("-c", script, *arguments, timeout=timeout)
        assert done.returncode == 0, done.stdout + done.stderr
        return done


@contextmanager
def namespace(setup=""):
    """Namespaces with only loopback, in which the shell commands `setup` have run."""
    # Ray's sockets live under here, and their paths must be short.
    with tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder:
        unshared = Path(folder, "unshared")
        unshared.mkdir()
        environment = os.environ | {
            "PYTHON": sys.executable,
            "UNSHARED": str(unshared),
            "RAY_TMPDIR": folder,
            "RAY_AUTH_TOKEN": secrets.token_hex(),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_memory_monitor_refresh_ms": "0",
        }
        script = f"ip link set lo up\n{{ :\n{setup}\n}} >&2 </dev/null\necho ready\nread _"
        with (
            open(Path(folder, "log"), "w+") as log,
            subprocess.Popen(
                [*_ISOLATE, "sh", "-ec", script],
                env=environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
            ) as holder,
        ):
            try:
                assert holder.stdout.readline() == b"ready\n", Path(log.name).read_text()
                children = Path(f"/proc/{holder.pid}/task/{holder.pid}/children")
                yield Namespace(int(children.read_text()), environment, unshared)
            finally:
                holder.kill()


def need_ray():
    need(find_spec("ray"), "Ray (pip install '.[ray]')")
    need(can_isolate(), "user and network namespaces (util-linux, iproute2)")


@pytest.fixture(scope="module")
def cluster():
    """Two nodes, with one CPU each."""
    need_ray()
    with namespace(_TWO_NODES) as inside:
        yield inside
