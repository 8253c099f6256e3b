"""`rtenhance serve` as a process, between real RTSP cameras and real viewers on this machine.

A frame's age runs from when the camera sent it until a viewer has decoded it, or shows it.
"""

import statistics
import threading
import time
import zlib
from contextlib import ExitStack, contextmanager

import av
import cv2
import numpy as np
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.common import Figure, parser, report
from tests.support import stamp
from tests.support.browser import chromium
from tests.support.camera import LOOP_SECONDS, RtspCamera
from tests.support.relay import free_port
from tests.support.service import ServeCommand, until

SIZE = (1280, 720)
SETTLE_SECONDS = 1.5
_AT_ONCE = {
    "rtsp_transport": "tcp",
    "probesize": "32",
    "analyzeduration": "0",
    "timeout": "9000000",
}

# Ten times a second, the stamp on whatever is on the screen.
_WATCH = """async ([selector, seconds, bits]) => {
  const strip = new OffscreenCanvas(24, 16).getContext("2d", {willReadFrequently: true});
  strip.imageSmoothingEnabled = false;
  const seen = [];
  for (const end = Date.now() + 1000 * seconds; Date.now() < end; ) {
    await new Promise((resume) => setTimeout(resume, 100));
    const now = Date.now() / 1000;
    strip.drawImage(document.querySelector(selector), 0, 0, 24, 16);
    const cells = strip.getImageData(0, 0, 24, 2).data;
    let number = 0;
    for (let bit = 0; bit < bits; bit++) number |= (cells[4 * bit] > cells[4 * (24 + bit)]) << bit;
    seen.push([now, number]);
  }
  return seen;
}"""


class Viewer(threading.Thread):
    """An FFmpeg client. Unless it `decodes` all, it decodes only keyframes, to learn their age."""

    def __init__(self, url, camera, decodes=False):
        super().__init__(daemon=True)
        self.url, self.camera, self.decodes = url, camera, decodes
        self.packets = []  # when, and a checksum
        self.frames = []  # when, which, and how old
        self.leaving = False
        self.start()

    def run(self):
        with av.open(self.url, options=_AT_ONCE) as container:
            decoder = container.streams.video[0].codec_context
            decoder.thread_count = 1
            for packet in container.demux(video=0):
                if self.leaving or not packet.size:
                    return
                self.packets.append((time.monotonic(), zlib.crc32(packet)))
                for frame in decoder.decode(packet) if self.decodes or packet.is_keyframe else ():
                    if (number := self.camera.number(frame)) is not None:
                        self.frames.append((time.monotonic(), number, self.camera.age(frame)))

    def ages(self, start, end):
        return [age for when, _, age in self.frames if start <= when < end]

    def checksums(self, start, end):
        return [checksum for when, checksum in self.packets if start <= when < end]


@contextmanager
def viewing(urls, camera, decodes=False):
    viewers = [Viewer(url, camera, decodes) for url in urls]
    try:
        until(lambda: all(viewer.frames for viewer in viewers), seconds=30)
        time.sleep(SETTLE_SECONDS)
        yield viewers
    finally:
        for viewer in viewers:
            viewer.leaving = True
        for viewer in viewers:
            viewer.join(10)


@contextmanager
def serving(camera, count=1, *others):
    names = [f"camera{number}" for number in range(count)]
    with ServeCommand(*(f"{name}={camera.url}" for name in names), *others) as service:
        for name in names:
            service.wait_for(name)
            until(lambda name=name: not service.report(name)["compiling"])
        yield service, [service.rtsp_url(name) for name in names]


def process_figure(service, name):
    families = text_string_to_metric_families(service.http.get("/metrics").text)
    return next(s.value for family in families for s in family.samples if s.name == name)


def measured(service, seconds):
    """Wait, and return the start, the end and the cores that the service used meanwhile."""
    start, before = time.monotonic(), process_figure(service, "process_cpu_seconds_total")
    time.sleep(seconds)
    end, after = time.monotonic(), process_figure(service, "process_cpu_seconds_total")
    return start, end, (after - before) / (end - start)


def one_camera(options):
    dead = f"dead=rtsp://127.0.0.1:{free_port()}/live"
    with (
        RtspCamera(size=SIZE, rate=30, clip=options.clip) as camera,
        serving(camera, 1, dead) as (service, urls),
        viewing(urls, camera, decodes=True) as (viewer,),
    ):
        start, end, cores = measured(service, options.seconds)
        time.sleep(0.5)
        joined = time.monotonic()
        second = Viewer(urls[0], camera)
        first_picture = until(lambda: second.frames)[0][0] - joined
        second.leaving = True
    sent = set(range(int(start * 30), int(end * 30)))
    share = 100 * len(sent & {number for _, number, _ in viewer.frames}) / len(sent)
    ages = 1000 * np.array(viewer.ages(start, end))
    return [
        Figure("720p30 over RTSP, beside a dead camera: frames", share, "%", at_least=97),
        Figure("  median age", np.median(ages), "ms", at_most=200),
        Figure("  95th percentile of age", np.percentile(ages, 95), "ms", at_most=200),
        Figure("  a second viewer's first picture", 1000 * first_picture, "ms", at_most=1000),
        Figure("  cost with a viewer", cores, "cores"),
    ]


def in_the_browser(options):
    figures = []
    with (
        RtspCamera(size=SIZE, rate=30, clip=options.clip) as camera,
        serving(camera) as (service, _),
        chromium() as browser,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.goto(service.url)
        for view, selector in (("before and after", "#wipe canvas"), ("enhanced", "#screen video")):
            page.wait_for_selector("#screen .cover", state="hidden")
            page.wait_for_timeout(1000 * SETTLE_SECONDS)
            seen = page.evaluate(_WATCH, [selector, options.seconds, stamp.BITS])
            shift = time.monotonic() - time.time()
            ages = [1000 * ((when + shift - number / 30) % LOOP_SECONDS) for when, number in seen]
            third = len(ages) // 3
            drift = statistics.median(ages[-third:]) - statistics.median(ages[:third])
            figures += [
                Figure(f"720p30 in Chromium, {view}: median age", np.median(ages), "ms", 500),
                Figure("  95th percentile of age", np.percentile(ages, 95), "ms", at_most=500),
                Figure("  drift from the first third to the last", drift, "ms", at_most=50),
            ]
            page.keyboard.press("c")
    return figures


def several_cameras(camera, count, seconds):
    """The worst and best viewer's share of frames, the median age, and a camera's cost."""
    with serving(camera, count) as (service, urls), viewing(urls, camera) as viewers:
        start, end, cores = measured(service, seconds)
        memory = process_figure(service, "process_resident_memory_bytes") / 1e6
    sent = (end - start) * camera.rate
    shares = [min(100 * len(viewer.checksums(start, end)) / sent, 100) for viewer in viewers]
    ages = [age for viewer in viewers for age in viewer.ages(start, end)]
    return min(shares), max(shares), 1000 * statistics.median(ages), cores / count, memory


def four_cameras(options):
    with RtspCamera(size=SIZE, rate=15, clip=options.clip) as camera:
        worst, _, age, cores, memory = several_cameras(camera, 4, options.seconds)
    return [
        Figure("Four 720p15 cameras, a viewer each: frames of the worst", worst, "%", at_least=95),
        Figure("  median age", age, "ms"),
        Figure("  cost of one", cores, "cores"),
        Figure("  memory of the service", memory, "MB"),
    ]


def grain(snapshot):
    """The finest detail at the top of the wall, which is smooth and stands still."""
    luma = snapshot.to_ndarray(format="gray")[SIZE[1] // 4 : SIZE[1] * 2 // 5].astype(np.float32)
    return (luma - cv2.GaussianBlur(luma, (0, 0), 6)).std()


def idle_cameras(options):
    with (
        RtspCamera(size=SIZE, rate=15, clip=options.clip) as camera,
        serving(camera, 2) as (service, urls),
    ):
        with viewing(urls, camera):
            watched = measured(service, options.seconds)[2]
            watched_grain = grain(service.snapshot("camera0"))
        time.sleep(4)
        idle, report = measured(service, 2 * options.seconds)[2], service.report("camera0")
        asked, snapshot = time.monotonic(), service.snapshot("camera0")
        idle_grain, waited = grain(snapshot), time.monotonic() - asked
        age = asked - camera.number(snapshot, asked + waited) / camera.rate
        joined, viewer = time.monotonic(), Viewer(urls[1], camera, decodes=True)
        shown, _, shown_age = until(lambda: viewer.frames)[0]
        viewer.leaving = True
    return [
        Figure("An idle 720p15 camera: cost over a watched one's", 100 * idle / watched, "%", 15),
        Figure("  its cost", idle / 2, "cores"),
        Figure("  frames a second that it reports", report["fps"], at_least=14),
        Figure("  a snapshot's grain over a watched one's", idle_grain / watched_grain, "×", 1.1),
        Figure("  its age when it was asked for", 1000 * max(age, 0), "ms", at_most=200),
        Figure("  the wait for it", 1000 * waited, "ms"),
        Figure("  a new viewer's first picture", 1000 * (shown - joined), "ms", at_most=1000),
        Figure("  its age", 1000 * shown_age, "ms"),
    ]


def twenty_viewers(options):
    with ExitStack() as held:
        camera = held.enter_context(RtspCamera(size=SIZE, rate=30, clip=options.clip))
        service, urls = held.enter_context(serving(camera))
        held.enter_context(av.open(urls[0], options=_AT_ONCE))  # it never reads
        viewers = held.enter_context(viewing(urls * 19, camera))
        time.sleep(2)  # for the stalled viewer's queue to fill
        before = process_figure(service, "process_resident_memory_bytes")
        start, end, cores = measured(service, options.seconds)
        growth = process_figure(service, "process_resident_memory_bytes") - before
        overflowed = process_figure(service, "rtenhance_viewer_packets_lost_total")
        time.sleep(1)
    encoded = set().union(*(viewer.checksums(start, end) for viewer in viewers))
    lost = sum(len(encoded - {checksum for _, checksum in each.packets}) for each in viewers)
    share = min(100 * len(encoded) / ((end - start) * 30), 100)
    return [
        Figure("Twenty viewers, one stalled: frames that the others lost", lost, at_most=0),
        Figure("  frames of the camera sent", share, "%", at_least=97),
        Figure("  packets discarded from the stalled viewer's queue", overflowed),
        Figure("  growth of memory", growth / 1e6, "MB", at_most=5),
        Figure("  cost", cores, "cores"),
    ]


def capacity(options):
    """Add cameras until one loses over 5% of its frames; then see how an overload is shared."""
    with RtspCamera(size=SIZE, rate=15, clip=options.clip) as camera:
        fit = options.start - 1
        while fit < options.most and several_cameras(camera, fit + 1, options.seconds)[0] >= 95:
            fit += 1
        crowd = round(1.5 * (fit + 1))
        worst, best, age, _, _ = several_cameras(camera, crowd, options.seconds)
    found = fit if fit >= options.start else float("nan")
    return [
        Figure("720p15 cameras that fit, a viewer each, with 95% of frames", found, at_least=7),
        Figure(f"Overloaded with {crowd}: frames of the worst", worst, "%"),
        Figure("  frames of the best", best, "%"),
        Figure("  median age", age, "ms"),
    ]


PARTS = {
    "rtsp": one_camera,
    "browser": in_the_browser,
    "four": four_cameras,
    "idle": idle_cameras,
    "viewers": twenty_viewers,
    "capacity": capacity,
}


def main():
    arguments = parser(__doc__)
    add = arguments.add_argument
    add("--only", action="append", choices=PARTS, help="by default all but capacity, which is slow")
    add("--clip", help="a video for the cameras to send; by default a dark, noisy wall")
    add("--seconds", type=float, default=6, help="of each measurement")
    add("--start", type=int, default=7, help="the fewest cameras that capacity tries")
    add("--most", type=int, default=32, help="and the most")
    options = arguments.parse_args()
    parts = options.only or [name for name in PARTS if name != "capacity"]
    report([figure for name in parts for figure in PARTS[name](options)], options.json)


if __name__ == "__main__":
    main()
