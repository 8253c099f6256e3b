import av

from rtenhance.sources.camera.backlog import Arrival, Backlog


def filled(frames, keyframes, sound=False):
    """The backlog of a decoder that has taken nothing, at ten frames a second."""
    backlog = Backlog()
    for index in range(frames):
        packet = av.Packet(b"x")
        packet.pts, packet.is_keyframe = index, index in keyframes
        backlog.put(Arrival(packet, True, index / 10))
        if sound:
            backlog.put(Arrival(av.Packet(b"x"), False, index / 10))
    left = list(iter(lambda: backlog.get(0), None))
    return [a.packet.pts for a in left if a.is_video], len(left), backlog.take_skipped()


def test_backlog_keeps_every_packet_of_a_short_burst():
    assert filled(3, {0, 2}) == ([0, 1, 2], 3, 0)


def test_backlog_jumps_to_a_keyframe_and_keeps_the_sound():
    assert filled(12, {0, 10}, sound=True) == ([10, 11], 14, 10)


def test_backlog_far_behind_waits_for_a_keyframe():
    assert filled(50, {0}) == ([], 0, 50)
    assert filled(52, {0, 50}) == ([50, 51], 2, 50)
