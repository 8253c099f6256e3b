import threading

from rtenhance.media.stream import Sound, SourceFrame
from rtenhance.pipeline import channel as module
from rtenhance.pipeline.channel import Channel


def drain(channel):
    channel.close()
    return list(iter(channel.get, None))


def test_channel_live_drops_the_oldest_pictures_and_keeps_the_sound(monkeypatch):
    monkeypatch.setattr(module, "monotonic", lambda: 0.0)
    drops = []
    channel = Channel(True, lambda: drops.append(1), pictures=2)
    for time in range(5):
        channel.put(SourceFrame(None, time))
        channel.put(Sound(time, ()))
    items = drain(channel)
    assert [item.time for item in items if isinstance(item, SourceFrame)] == [3, 4]
    assert sum(isinstance(item, Sound) for item in items) == 5
    assert len(drops) == 3


def test_channel_live_passes_over_stale_pictures_but_never_the_newest(monkeypatch):
    channel = Channel(True, lambda: None)
    monkeypatch.setattr(module, "monotonic", lambda: 0.0)
    for time in range(3):
        channel.put(SourceFrame(None, time))
    monkeypatch.setattr(module, "monotonic", lambda: 1.0)
    assert [source_frame.time for source_frame in drain(channel)] == [2]


def test_channel_live_is_bounded_with_sound_alone():
    channel = Channel(True, lambda: None)
    for time in range(5000):
        channel.put(Sound(time, ()))
    assert [sound.time for sound in drain(channel)] == list(range(5000 - 512, 5000))


def test_channel_of_a_file_waits_for_room():
    channel = Channel(False, None, pictures=1)
    channel.put(SourceFrame(None, 0))
    writer = threading.Thread(target=channel.put, args=(SourceFrame(None, 1),))
    writer.start()
    writer.join(0.05)
    assert writer.is_alive()
    assert [channel.get().time, channel.get().time] == [0, 1]
