"""A camera's packets as timed pictures and sound."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

import av

from rtenhance.errors import BadInput
from rtenhance.media.clock import TIME_BASE, time_of
from rtenhance.media.connection_errors import Stage, StreamError
from rtenhance.media.stream import Packet, Role, Sound, SourceFrame
from rtenhance.sources.camera.backlog import Arrival
from rtenhance.sources.camera.connection import Connection
from rtenhance.sources.camera.timeline import Timeline
from rtenhance.sources.conform import Conformer
from rtenhance.sources.opening import check_refused_size
from rtenhance.sources.sound import SpeedCheck

_UNDECODABLE_PACKETS = 20
_COST_SMOOTHING = 0.1  # the newest frame's share of `frame_seconds`


class Decoding:
    """A damaged packet costs only itself. `warn` hears of trouble with the sound, many times."""

    def __init__(
        self,
        connection: Connection,
        conformer: Conformer,
        timeline: Timeline,
        warn: Callable[[str], None],
    ) -> None:
        self._backlog = connection.backlog
        self._decoder = connection.video.codec_context
        self._aspect = connection.video.sample_aspect_ratio
        self._margins = connection.margins
        self._timed = connection.timed
        self._sound = connection.sound
        self._muxed = connection.muxed
        self.tracks = () if self._sound is None else (self._sound.track,)
        self._conformer = conformer
        self.timeline = timeline
        self._speed = SpeedCheck()
        self._warn = warn
        if connection.lost_sound:
            warn(connection.lost_sound)
        self.frame_seconds = 0.0  # what decoding a frame takes, of late

    def items(self, arrival: Arrival | None) -> list[SourceFrame] | list[Sound]:
        """What a packet holds, or with None, what the decoder still holds."""
        if arrival is None:
            return self._source_frames([None], monotonic(), Role.NEW)
        if arrival.is_video:
            return self.source_frames(arrival, Role.NEW)
        return self._sounds(arrival)

    def _sounds(self, arrival: Arrival) -> list[Sound]:
        assert self._sound is not None
        if (sound := self._sound.read(arrival.packet)) is None:
            if self._sound.damaged_in_a_row >= _UNDECODABLE_PACKETS:
                self._warn("its sound cannot be decoded, and is left out")
            return []
        if (time := self.timeline.place_sound(sound.time, arrival.time, self._muxed)) is None:
            return []
        sound = replace(sound, time=time)
        self._speed.add(sound)
        if self._speed.fault:
            self._warn(self._speed.fault)
        return [sound]

    def source_frames(self, arrival: Arrival, role: Role) -> list[SourceFrame]:
        frames = self._source_frames([arrival.packet], arrival.time, role)
        for frame in frames:
            self.frame_seconds += (frame.decode_seconds - self.frame_seconds) * _COST_SMOOTHING
        return frames

    def sample(self, keyframe: Arrival) -> list[SourceFrame]:
        """A keyframe's picture, out of turn. Call `forget` before decoding on."""
        self.forget()
        return self._source_frames([keyframe.packet, None], keyframe.time, Role.SAMPLE)

    def forget(self) -> None:
        """Drop the frames that the decoder holds. It then needs a keyframe."""
        if self._decoder.is_open:
            self._decoder.flush_buffers()

    def _source_frames(
        self, packets: list[Packet | None], arrived: float, role: Role
    ) -> list[SourceFrame]:
        start = monotonic()
        try:
            frames = [
                frame
                for packet in packets
                for decoded in self._decode(packet)
                for frame in self._conformer.push(
                    decoded, self._aspect or self._decoder.sample_aspect_ratio, self._margins
                )
            ]
        except av.FFmpegError:
            return []
        except BadInput as error:
            raise StreamError(Stage.FRAME, str(error)) from None
        return [
            self._source_frame(frame, arrived, (monotonic() - start) / len(frames), role)
            for frame in frames
        ]

    def _decode(self, packet: Packet | None) -> list[av.VideoFrame]:
        try:
            return self._decoder.decode(packet)
        except av.FFmpegError:
            check_refused_size(self._decoder, packet)
            raise

    def _source_frame(
        self, frame: av.VideoFrame, arrived: float, seconds: float, role: Role
    ) -> SourceFrame:
        if role in (Role.SAMPLE, Role.HISTORY):
            time = self.timeline.time_at(arrived)
        else:
            stamp = time_of(frame) if self._timed else None
            time = self.timeline.place(None if stamp is None else float(stamp), arrived)
        pts = round(time / TIME_BASE)
        frame.pts, frame.time_base, frame.duration = pts, TIME_BASE, 0
        skipped = self._backlog.take_skipped()
        return SourceFrame(
            frame, frame.time, decode_seconds=seconds, skipped=skipped, arrived=arrived, role=role
        )
