"""What a damaged file did not yield, in words."""

from collections.abc import Iterable
from dataclasses import dataclass

# Seconds. Headers round a duration, and one stream may outlast another by a little.
_DURATION_SLACK = 0.5


@dataclass(slots=True)
class Losses:
    frames: int = 0  # that came out
    before_keyframe: int = 0
    undecodable: int = 0
    patched: int = 0
    damaged_packets: int = 0
    damaged_sound: int = 0
    missing_packets: int = 0
    seconds: float = 0.0
    promised_seconds: float | None = None

    def summary(self, sound_faults: Iterable[str] = ()) -> str | None:
        parts = []
        if self.before_keyframe:
            parts.append(f"{_frames(self.before_keyframe)} before the first keyframe lost")
        if self.undecodable:
            parts.append(f"{_frames(self.undecodable)} lost to damage")
        if self.patched:
            parts.append(f"{_frames(self.patched)} damaged in part")
        promised = self.promised_seconds or 0.0
        if promised - self.seconds > _DURATION_SLACK:
            parts.append(f"cut short at {self.seconds:.1f} s of {promised:.1f} s")
        elif self.missing_packets:
            parts.append(f"cut short by {_frames(self.missing_packets)}")
        elif self.damaged_packets and not self.undecodable and not self.patched:
            parts.append("cut short or damaged, so that frames may be missing")
        if self.damaged_sound:
            parts.append("some damaged sound lost")
        parts += sound_faults
        return f"{'; '.join(parts)}; {_frames(self.frames)} kept" if parts else None


def _frames(count: int) -> str:
    return f"{count} frame{'' if count == 1 else 's'}"
