"""What the file benchmarks share: night footage to work on, and a command's cost."""

import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import cv2

from rtenhance.demo.camera import NightScene
from rtenhance.media.clock import stamp
from rtenhance.sinks.encoding.encoder import VideoEncoder
from rtenhance.sinks.encoding.muxer import Muxer
from rtenhance.sinks.encoding.packets import copy_packet
from rtenhance.sinks.file.stills import as_array, save


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


# A child's peak memory starts at its parent's, so a small process in between does the starting.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
unit = 1 if sys.platform == "darwin" else 1024
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)
sys.exit(status != 0)
"""


def cost_of(*command: object) -> Cost:
    words = [sys.executable, "-c", _LAUNCHER, *map(str, command)]
    done = subprocess.run(words, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return Cost(*map(float, done.stdout.split()))


def run_cost(source: Path, output: Path, *options: object) -> Cost:
    return cost_of(sys.executable, "-m", "rtenhance", "run", source, "-o", output, *options)


def night_clip(path: Path, size: tuple[int, int], frames: int) -> Path:
    """The demo scene at 30 fps, with a keyframe every two seconds."""
    scene = NightScene(*size)
    encoder = VideoEncoder(scene.frame(0), live=False, keyframe_seconds=2)
    muxer = Muxer(av.open(str(path), "w"), encoder)
    for index in range(frames):
        muxer.write_packets(encoder.encode(stamp(scene.frame(index), Fraction(index, 30))))
    muxer.write_packets(encoder.flush())
    muxer.close()
    return path


def photograph(path: Path, size: tuple[int, int]) -> Path:
    save(cv2.resize(as_array(NightScene(1920, 1080).frame(105)), size), path)
    return path


def repeated(clip: Path, path: Path, times: int) -> Path:
    """The video of `clip` several times over, without encoding it again."""
    with av.open(str(clip)) as source, av.open(str(path), "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        packets = [packet for packet in source.demux(video=0) if packet.size]
        length = max(p.pts + p.duration for p in packets) - min(p.pts for p in packets)
        for turn in range(times):
            for packet in packets:
                copy = copy_packet(packet, stream)
                copy.pts += turn * length
                copy.dts += turn * length
                target.mux(copy)
    return path
