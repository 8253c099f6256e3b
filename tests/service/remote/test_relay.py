"""The parts of the relay that need no Ray."""

from dataclasses import replace

from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition, Status, StreamFormat
from rtenhance.service.remote import actor, splice
from tests.support.encoded import FPS, Encoding

KEYFRAME = Packet(Rendition.VIDEO, StreamFormat(16, 16), bytes(10), 0, keyframe=True)


def test_outbox_is_bounded_and_resumes_at_a_keyframe(monkeypatch):
    monkeypatch.setattr(actor, "_OUTBOX_BYTES", 25)
    outbox = actor.Outbox()
    for pts in range(8):
        outbox.put(replace(KEYFRAME, pts=pts, keyframe=pts in (0, 6)))
    assert [packet.pts for packet in outbox.take(0)] == [6, 7]


def test_splice_keeps_time_size_and_sound_across_a_new_actor(monkeypatch):
    now, sent = [100.0], []
    monkeypatch.setattr(splice, "monotonic", lambda: now[0])
    joined = splice.Splice("porch", sent.append)

    def run_actor(first):
        encoding = Encoding(sound=True)
        joined.learn(Status(width=320, height=176))
        joined.cut()
        for number in range(first, first + 5):
            for packet in encoding.packets(number):
                joined.forward(packet)

    run_actor(first=1000)
    joined.cut()
    now[0] += 1
    joined.send_placeholder("Camera offline", frozenset({Rendition.VIDEO}))
    now[0] += 3
    run_actor(first=0)

    pictures = [packet for packet in sent if not packet.is_sound]
    step, start = CLOCK_RATE // FPS, pictures[0].pts
    assert [p.pts - start for p in pictures[4:7]] == [4 * step + n * CLOCK_RATE for n in (0, 1, 4)]
    assert pictures[5].keyframe
    assert len({replace(packet.stream_format, parameter_sets=b"") for packet in sent}) == 1
    sounds = [packet.pts for packet in sent if packet.is_sound]
    assert sounds == sorted(set(sounds))
    assert abs(sounds[-1] - pictures[-1].pts) < CLOCK_RATE / 5
