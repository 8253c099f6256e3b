import asyncio
import pickle
import threading

import pytest

from rtenhance.service.broadcast import MAX_VIEWERS, Broadcast, TooManyViewers
from rtenhance.service.contract import CLOCK_RATE, Packet, Rendition, StreamFormat


def picture(number, rendition=Rendition.VIDEO, data=b"x"):
    return Packet(
        rendition, StreamFormat(2, 2), data, number * CLOCK_RATE // 10, keyframe=number % 10 == 0
    )


def numbers(packets):
    return [packet.pts * 10 // CLOCK_RATE for packet in packets]


@pytest.fixture
def broadcast():
    wanted, asked = [], []
    made = Broadcast("porch", wanted.append, asked.append)
    made.wanted, made.asked = wanted, asked
    return made


def test_packet_is_plain_data():
    assert pickle.loads(pickle.dumps(picture(3))) == picture(3)


def test_subscribe_wants_a_rendition_once_for_all_and_not_for_none(broadcast):
    with broadcast.subscribe(Rendition.VIDEO, "rtsp"), broadcast.subscribe(Rendition.VIDEO, "page"):
        assert broadcast.counts() == {"rtsp": 1, "page": 1}
    assert broadcast.wanted == [{Rendition.VIDEO}, set()]
    assert broadcast.asked == [Rendition.VIDEO] * 2


def test_take_starts_at_a_keyframe_of_its_own_rendition(broadcast):
    viewer = broadcast.subscribe(Rendition.VIDEO, "rtsp")
    for number in range(7, 13):
        broadcast.deliver(picture(number))
        broadcast.deliver(picture(number, Rendition.PAIR_VIDEO))
    assert numbers(viewer.take(0)) == [10, 11, 12]


def test_deliver_stalled_viewer_loses_alone_and_resumes_at_a_keyframe(broadcast):
    stalled, reading = (broadcast.subscribe(Rendition.VIDEO, "rtsp") for _ in range(2))
    read = []
    for number in range(95):
        broadcast.deliver(picture(number))
        read += reading.take(0)
    assert numbers(read) == list(range(95))
    assert len(broadcast.asked) == 2
    assert stalled.take(0) == []
    assert len(broadcast.asked) == 3
    for number in range(95, 102):
        broadcast.deliver(picture(number))
    assert numbers(stalled.take(0)) == [100, 101]


def test_deliver_bounds_bytes_though_time_stands_still(broadcast):
    broadcast.subscribe(Rendition.VIDEO, "rtsp")
    for _ in range(20):
        broadcast.deliver(picture(0, data=bytes(1 << 20)))
    assert broadcast.packets_lost


def test_deliver_gap_filled_with_silence_is_no_overflow(broadcast):
    viewer = broadcast.subscribe(Rendition.VIDEO, "rtsp")
    broadcast.deliver(picture(0))
    for number in range(50):
        broadcast.deliver(
            Packet(Rendition.VIDEO, StreamFormat(2, 2), b"x", number * 9000, is_sound=True)
        )
    broadcast.deliver(picture(51))
    assert len(viewer.take(0)) == 52


def test_deliver_keeps_only_the_newest_jpeg(broadcast):
    viewer = broadcast.subscribe(Rendition.JPEG, "mjpeg")
    for number in (0, 10, 20):
        broadcast.deliver(picture(number, Rendition.JPEG))
    assert numbers(viewer.take(0)) == [20]


def test_next_wakes_for_a_packet_and_for_the_end(broadcast):
    async def watch():
        viewer = broadcast.subscribe(Rendition.VIDEO, "page")
        threading.Timer(0.02, broadcast.deliver, [picture(0)]).start()
        first = await viewer.next()
        threading.Timer(0.02, broadcast.close).start()
        return numbers(first), await viewer.next()

    assert asyncio.run(watch()) == ([0], [])
    assert broadcast.subscribe(Rendition.VIDEO, "page").closed


def test_subscribe_refuses_one_viewer_too_many(broadcast):
    for _ in range(MAX_VIEWERS):
        broadcast.subscribe(Rendition.VIDEO, "rtsp")
    with pytest.raises(TooManyViewers, match="porch"):
        broadcast.subscribe(Rendition.JPEG, "mjpeg")
