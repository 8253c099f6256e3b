"""Every method on one clip: a tiled video, and a plot of how steady each one is."""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from time import perf_counter

import av
import cv2
import numpy as np

from rtenhance.evaluation import plot
from rtenhance.evaluation.contact_sheet import ContactSheet
from rtenhance.evaluation.measures import Scores
from rtenhance.evaluation.setup import INPUT, REFERENCE, ComparisonResults, ComparisonSetup
from rtenhance.media.frame import view
from rtenhance.media.stream import FramePair, StreamInfo
from rtenhance.sinks.file.stills import as_array, save
from rtenhance.sinks.file.videofile import VideoFileSink
from rtenhance.sinks.letterbox import private_copy

# A frame, its time, and the same moment in good light.
Moment = tuple[av.VideoFrame, float, av.VideoFrame | None]

_ROOM = 1888, 1080
# The measures cost far more than the methods, so they are means over about this many frames.
_SAMPLES = 6
_UNKNOWN_SPACING = 60


def mean_luma(frame: av.VideoFrame) -> float:
    picture = view(frame)
    return (float(cv2.mean(picture.planes[0])[0]) - picture.black) * 255 / picture.luma_span


class _MethodRuns:
    """Each method twice, with the normaliser on and off, and what they have shown so far."""

    def __init__(self, setup: ComparisonSetup, outcome: ComparisonResults) -> None:
        self._setup, self._outcome = setup, outcome
        self._enhancers = {
            method: (setup.enhancer(method), setup.enhancer(method, steadied=False))
            for method in setup.methods
        }
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._samples: dict[str, list[Scores]] = defaultdict(list)
        outcome.traces = {label: plot.Trace() for label in setup.labels(False)}

    def step(self, frame: av.VideoFrame, time: float) -> dict[str, av.VideoFrame]:
        outcome, results = self._outcome, {INPUT: frame}
        for method, (steadied, unsteadied) in self._enhancers.items():
            outcome.traces[method].unsteadied.append(mean_luma(unsteadied.process(frame, time)))
            start = perf_counter()
            results[method] = steadied.process(frame, time)
            self._seconds[method].append(perf_counter() - start)
            outcome.backend = steadied.backend
        for label, result in results.items():
            outcome.traces[label].steadied.append(mean_luma(result))
        outcome.times.append(time)
        return results

    def sample(self, results: dict[str, av.VideoFrame], reference: av.VideoFrame | None) -> None:
        original, truth = as_array(results[INPUT]), as_array(reference) if reference else None
        for label, result in results.items():
            self._samples[label].append(
                self._setup.scorer.scores(as_array(result), original, truth)
            )

    @property
    def sampled(self) -> bool:
        return bool(self._samples)

    def conclude(self) -> None:
        for label, samples in self._samples.items():
            trace = self._outcome.traces[label]
            scores = {name: _mean([each[name] for each in samples]) for name in samples[0]}
            scores["step"] = plot.largest_step(trace.steadied)
            if label != INPUT:
                scores["step_unsteadied"] = plot.largest_step(trace.unsteadied)
                scores["ms"] = 1000 * statistics.median(self._seconds[label])
            self._outcome.scores[label] = scores


def _mean(scores: list[float]) -> float:
    """Over the frames that have this measure."""
    known = [score for score in scores if not math.isnan(score)]
    return statistics.fmean(known) if known else math.nan


def _tile(frame: av.VideoFrame, width: int) -> np.ndarray:
    """RGB, shrunk first: converting a whole frame costs as much as enhancing it."""
    if frame.width > 1.5 * width:
        size = width, max(round(frame.height * width / frame.width), 1)
        frame = private_copy(frame).reformat(*size, interpolation="AREA")
    return as_array(frame)


def compare_clip(
    setup: ComparisonSetup,
    frame_pairs: Iterable[Moment],
    info: StreamInfo,
    title: str,
    files: dict[str, Path],
    advance: Callable[[], None],
) -> ComparisonResults:
    """`frame_pairs` has at least one. `files` names the "video" and the "plot"."""
    outcome = ComparisonResults((0, 0), files=files)
    runners, sink, sheet = _MethodRuns(setup, outcome), VideoFileSink(files["video"]), None
    spacing = max(info.frames // _SAMPLES, 1) if info.frames else _UNKNOWN_SPACING
    sink.open(info)
    try:
        for index, (frame, time, reference) in enumerate(frame_pairs):
            if sheet is None:
                outcome.size = frame.width, frame.height
                sheet = ContactSheet(setup.labels(reference is not None), outcome.size, _ROOM)
            results = runners.step(frame, time)
            if index % spacing == spacing // 2:
                runners.sample(results, reference)
            for label, result in (results | ({REFERENCE: reference} if reference else {})).items():
                sheet.place(label, _tile(result, sheet.tile[0]))
            sink.write(FramePair(sheet.image, sheet.image, time))
            advance()
        if not runners.sampled:
            runners.sample(results, reference)
        sink.close()
    except KeyboardInterrupt:
        sink.interrupt()
        raise
    except Exception:
        sink.abort()
        raise
    runners.conclude()
    save(plot.draw(title, outcome.times, outcome.traces), files["plot"])
    return outcome
