"""Small generated videos with known contents, and ways to read a result back."""

from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from rtenhance.media.frame import view
from rtenhance.pipeline import Pipeline
from rtenhance.sinks.file.dispatch import open_file_sink
from rtenhance.sources.file.pictures import PictureSource
from rtenhance.sources.file.stills import is_picture
from rtenhance.sources.file.videofile import VideoFileSource

RATE = 25
MILLISECONDS = Fraction(1, 1000)


def flat(luma, u=128, v=128, size=(64, 48), time=None, **tags):
    frame = av.VideoFrame(*size, "yuv420p")
    for plane, value in zip(view(frame).planes, (luma, u, v), strict=True):
        plane[:] = value
    if time is not None:
        frame.time_base, frame.pts = MILLISECONDS, round(time * 1000)
    for name, value in tags.items():
        setattr(frame, name, value)
    return frame


def counting(count, size=(64, 48)):
    """Frames whose luma tells their place."""
    return [flat(count_luma(index), size=size) for index in range(count)]


def count_luma(index):
    return 20 + 4 * index % 200


def noisy(count, size=(64, 48), level=lambda index: 40):
    random = np.random.default_rng(0)
    ramp = np.linspace(0.6, 1.4, size[0])
    for index in range(count):
        frame = flat(0, size=size)
        luma = 16 + (level(index) - 16) * ramp + random.normal(0, 3, size[::-1])
        view(frame).planes[0][:] = luma.clip(0, 255)
        yield frame


def tone(seconds, rate, beep_at, channels=1):
    """Silence with a beep of a fifth of a second."""
    times = np.arange(round(seconds * rate)) / rate
    wave = 0.5 * np.sin(2 * np.pi * 600 * times) * ((times >= beep_at) & (times < beep_at + 0.2))
    return np.tile(wave.astype(np.float32), (channels, 1))


def write_clip(
    path,
    frames,
    *,
    times=None,
    codec="libx264",
    options=None,
    sounds=(),
    sound_rate=48000,
    beep_at=0.4,
    prepare=None,
    **opening,
):
    """`sounds` names a codec for each track. `prepare` may adjust the video stream."""
    frames = list(frames)
    times = times or [index / RATE for index in range(len(frames))]
    with av.open(f"file:{path}", "w", **opening) as container:
        video = container.add_stream(codec, RATE, options)
        first = frames[0]
        video.width, video.height, video.pix_fmt = first.width, first.height, first.format.name
        base = Fraction(1, RATE) if container.format.name == "avi" else MILLISECONDS
        video.time_base = video.codec_context.time_base = base
        for tag in ("color_range", "colorspace", "color_trc", "color_primaries"):
            setattr(video, tag, getattr(first, tag))
        if prepare:
            prepare(video)
        tracks = [container.add_stream(name, sound_rate, layout="mono") for name in sounds]
        packets = []
        for frame, time in zip(frames, times, strict=True):
            frame.time_base, frame.pts = base, round(time / base)
            packets += video.encode(frame)
        packets += video.encode(None)
        for track in tracks:
            wave = tone(times[-1] - times[0] + 1 / RATE, sound_rate, beep_at)
            for start in range(0, wave.shape[1], 1024):
                piece = av.AudioFrame.from_ndarray(wave[:, start : start + 1024], "fltp", "mono")
                piece.sample_rate, piece.time_base = sound_rate, Fraction(1, sound_rate)
                piece.pts = start + round(times[0] * sound_rate)
                packets += track.encode(piece)
            packets += track.encode(None)
        container.mux(sorted(packets, key=lambda packet: packet.dts * packet.time_base))
    return path


def packet_places(path):
    with av.open(path) as container:
        return [(packet.pos, packet.size) for packet in container.demux(video=0) if packet.size]


def damage(path, *indices):
    """Overwrite these video packets of an MP4."""
    places = packet_places(path)
    with path.open("r+b") as file:
        for start, size in (places[index] for index in indices):
            file.seek(start)
            file.write(b"\xff" * size)


def frames_of(path):
    """Every frame that decodes, whatever damage there is."""
    frames = []
    with av.open(f"file:{path}") as container:
        container.streams.video[0].thread_type = "SLICE"
        for packet in container.demux(video=0):
            try:
                frames += packet.decode()
            except av.FFmpegError:
                continue
    return frames


def times_of(path):
    return [frame.time for frame in frames_of(path)]


def luma_of(frame):
    return float(view(frame).planes[0].mean())


def sound_codecs(path):
    with av.open(f"file:{path}") as container:
        return [stream.codec_context.codec.canonical_name for stream in container.streams.audio]


def beeps_of(path):
    """When each beep starts, in seconds after the first frame."""
    starts, last = [], -1.0
    with av.open(f"file:{path}") as container:
        resampler = av.AudioResampler("fltp", "mono")
        for decoded in container.decode(audio=0):
            for frame in resampler.resample(decoded):
                loud = np.flatnonzero(abs(frame.to_ndarray()[0]) > 0.2) / frame.sample_rate
                if loud.size:
                    if frame.time + loud[0] - last > 0.1:
                        starts.append(frame.time + loud[0])
                    last = frame.time + loud[-1]
    first = times_of(path)[0]
    return [start - first for start in starts]


def convert(path, output, enhancer=None, **options):
    """Run the real pipeline. With no enhancer the picture passes through."""
    path = Path(path)
    source = PictureSource(path) if path.is_dir() or is_picture(path) else VideoFileSource(path)
    pipeline = Pipeline(
        source, enhancer, [open_file_sink(str(output), path, source.info)], **options
    )
    pipeline.start()
    assert pipeline.wait(300)
    assert pipeline.join(30)
    if pipeline.error:
        raise pipeline.error
    return output
