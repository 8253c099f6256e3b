"""A camera worker that makes real H.264 and AAC with no pipeline behind it.

Picture number n shows n in stripes, and the sound is a tone that beeps at each whole second.
"""

import threading
import time
from fractions import Fraction

import av
import numpy as np

from rtenhance.media import bitstream
from rtenhance.service.camera import Camera
from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition, Sound, Status, StreamFormat
from rtenhance.service.settings import CameraSettings

FPS = 25
SOUND_RATE = 16_000
_BITS = 16


def number_of(luma):
    """Which picture this is."""
    row = luma[4].reshape(_BITS, -1).mean(axis=1)
    return sum(1 << bit for bit in range(_BITS) if row[bit] > 128)


def frame_number(frame):
    return number_of(frame.to_ndarray(format="gray"))


def beep_times(frames):
    """When each beep starts, in seconds, among decoded frames of sound."""
    starts, last = [], -1.0
    for frame in frames:
        for index in np.flatnonzero(np.abs(frame.to_ndarray()[0]) > 0.2):
            now = frame.time + index / frame.sample_rate
            if now - last > 0.3:
                starts.append(now)
            last = now
    return starts


class Encoding:
    """The packets of each picture in turn. `noise` makes them large."""

    def __init__(self, size=(320, 176), sound=False, noise=0, sound_lag=0.0):
        self._size, self._noise, self._sound_lag = size, noise, sound_lag
        self._random = np.random.default_rng(0)
        self._video = av.CodecContext.create("libx264", "w")
        self._video.width, self._video.height = size
        self._video.pix_fmt, self._video.time_base = "yuv420p", Fraction(1, FPS)
        self._video.gop_size, self._video.thread_count = FPS, 1
        self._video.options = {"preset": "ultrafast", "tune": "zerolatency", "forced-idr": "1"}
        self._aac, self._sound, self._samples, self._stream_format = None, None, None, None
        if sound:
            self._aac = av.CodecContext.create("aac", "w")
            self._aac.sample_rate, self._aac.layout, self._aac.format = SOUND_RATE, "mono", "fltp"
            self._aac.open()
            self._sound = Sound(SOUND_RATE, 1, self._aac.extradata)

    def packets(self, number, keyframe=False):
        picture = self._picture(number, keyframe)
        data = bytes(picture)
        if self._stream_format is None:
            self._stream_format = StreamFormat(
                *self._size, bitstream.parameter_sets(data), self._sound
            )
        pts = number * CLOCK_RATE // FPS
        yield Packet(Rendition.VIDEO, self._stream_format, data, pts, picture.is_keyframe)
        for frame in self._tone(number / FPS) if self._aac else ():
            pts = frame.pts * CLOCK_RATE // SOUND_RATE
            yield Packet(Rendition.VIDEO, self._stream_format, bytes(frame), pts, is_sound=True)

    def _picture(self, number, keyframe):
        width, height = self._size
        planes = np.full((height * 3 // 2, width), 128, np.uint8)
        planes[16:height] += self._random.integers(0, self._noise + 1, (height - 16, width), "u1")
        planes[:16] = np.repeat([235 if number >> b & 1 else 16 for b in range(_BITS)], width // 16)
        frame = av.VideoFrame.from_ndarray(planes, format="yuv420p")
        frame.pts = number
        if keyframe:
            frame.pict_type = av.video.frame.PictureType.I
        (packet,) = self._video.encode(frame)
        return packet

    def _tone(self, now):
        if self._samples is None:
            self._samples = round(now * SOUND_RATE)
        while self._samples < (now + 0.1 - self._sound_lag) * SOUND_RATE:
            times = (self._samples + np.arange(1024)) / SOUND_RATE
            wave = 0.5 * np.sin(2 * np.pi * 1000 * times) * (times % 1 < 0.1)
            frame = av.AudioFrame.from_ndarray(wave[None].astype("f4"), "fltp", "mono")
            frame.sample_rate, frame.pts = SOUND_RATE, self._samples
            frame.time_base = Fraction(1, SOUND_RATE)
            self._samples += 1024
            yield from self._aac.encode(frame)


class ScriptedWorker:
    """Delivers an `Encoding` in real time once started, or at once through `play`."""

    def __init__(self, deliver, encoding):
        self.encoding = encoding
        self.state = "live"
        self.wanted = frozenset()
        self.number = 0
        self.keyframe_requests = 0
        self._deliver = deliver
        self._keyframe = False
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self):
        self._thread.start()

    def stop(self):
        self._stopping.set()
        self._thread.join()

    def status(self):
        return Status(state=self.state)

    def want(self, renditions):
        self.wanted = renditions

    def request_keyframe(self, rendition):
        self.keyframe_requests += 1
        self._keyframe = True

    def play(self, pictures):
        for _ in range(pictures):
            keyframe = self._keyframe
            if keyframe:
                self._keyframe = False
            for packet in self.encoding.packets(self.number, keyframe):
                self._deliver(packet)
            self.number += 1

    def _run(self):
        start = time.monotonic() - self.number / FPS
        while not self._stopping.wait(max(0, start + self.number / FPS - time.monotonic())):
            self.play(1)


def scripted_camera(name="porch", record=None, **encoding):
    settings = CameraSettings(source="scripted", record=record)
    return Camera(name, settings, lambda _, __, out: ScriptedWorker(out, Encoding(**encoding)))
