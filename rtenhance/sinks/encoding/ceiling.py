"""A live stream's highest bitrate, and the frame rate that it is shared among."""

from collections import deque

_BITS_AT_1080P30 = 6_000_000
_MIN_BITS = 600_000
_RECENT_SECONDS, _LASTING_SECONDS = 1.0, 10.0
_OUTAGE_STEPS = 5
# Ratios to the assumed rate. The sudden rise is wide enough to let a burst after a stall pass.
_SUDDEN_RISE, _LASTING_RISE, _LASTING_FALL = 1.5, 1.08, 0.85


def usual_bitrate(width: int, height: int, rate: float) -> int:
    """Bits a second. Larger pictures and closer frames both need fewer bits for each pixel."""
    share = (width * height / (1920 * 1080)) ** 0.75 * (rate / 30) ** 0.5
    return max(round(_BITS_AT_1080P30 * share), _MIN_BITS)


class RateWatch:
    """Notices that frames do not come at the rate that an encoder was told.

    Encoders divide their ceiling by that rate. But a camera's is unknown at its first frame, and a
    webcam's changes with the light.
    """

    def __init__(self, assumed: float) -> None:
        self.assumed = assumed
        self._times: deque[float] = deque()
        self._recent: deque[float] = deque()

    def changed(self, time: float, keyframe: bool) -> bool:
        """Whether `assumed` is new with this frame. Unless it is urgent, that is at a keyframe."""
        self._forget_before_an_outage(time)
        recent = _rate(self._recent, time, _RECENT_SECONDS)
        lasting = _rate(self._times, time, _LASTING_SECONDS)
        if time - self._times[0] < _RECENT_SECONDS:
            return False
        if recent > self.assumed * _SUDDEN_RISE:
            self.assumed = recent
        elif keyframe and (
            min(recent, lasting) > self.assumed * _LASTING_RISE
            or max(recent, lasting) < self.assumed * _LASTING_FALL
        ):
            self.assumed = max(recent, lasting)
        else:
            return False
        self._times = deque([time])
        return True

    def _forget_before_an_outage(self, time: float) -> None:
        if len(times := self._recent) > 1:
            usual_step = (times[-1] - times[0]) / (len(times) - 1)
            if time - times[-1] > max(_OUTAGE_STEPS * usual_step, _RECENT_SECONDS):
                self._times, self._recent = deque(), deque()


def _rate(times: deque[float], time: float, seconds: float) -> float:
    """Add `time`, keep just enough to span `seconds`, and give the frames a second among them."""
    times.append(time)
    while len(times) > 2 and time - times[1] >= seconds:
        times.popleft()
    return (len(times) - 1) / (time - times[0]) if len(times) > 1 else 0.0
