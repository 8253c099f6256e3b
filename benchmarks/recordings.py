"""Time the list of a camera's recordings with 20,000 segments, beside a `stat` of each file."""

import os
import tempfile
import time
from pathlib import Path

from tests.service.web.test_recordings import fill
from tests.support.service import serving

SEGMENTS = 20_000
LIST = "/api/cameras/porch/recordings"
REQUESTS = {
    "the page's days": "/page/recorded/porch",
    "one day's segments": f"{LIST}?since=2026-02-01&until=2026-02-02",
    "every segment, the first time": LIST,
    "every segment, again": LIST,
}


def seconds(call, *arguments):
    start = time.perf_counter()
    call(*arguments)
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        fill(Path(folder, "porch"), SEGMENTS)
        peer = seconds(lambda: [each.stat() for each in os.scandir(Path(folder, "porch"))])
        print(f"stat of each file: {peer:.2f} s")
        record = {"folder": folder, "max_days": None}
        with serving({"porch": {"source": "demo", "enhance": False, "record": record}}) as service:
            service.wait_for("porch")
            for name, path in REQUESTS.items():
                taken = seconds(lambda path: service.http.get(path).raise_for_status(), path)
                print(f"{name}: {taken:.2f} s, {taken / peer:.1f} times the peer")


if __name__ == "__main__":
    main()
