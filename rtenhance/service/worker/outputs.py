"""Keep a camera's sinks attached to its pipeline, and try again when one fails."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

from rtenhance.errors import RtenhanceError
from rtenhance.media.redaction import redact_line
from rtenhance.pipeline import Pipeline
from rtenhance.sinks.base import Sink

log = logging.getLogger(__name__)

RETRY_SECONDS = 3.0


def explain(error: Exception) -> str:
    named = "" if isinstance(error, RtenhanceError) else f"{type(error).__name__}: "
    return redact_line(named + " ".join(str(error).splitlines()))


@dataclass
class _Output:
    make: Callable[[], Sink]
    sink: Sink | None = None
    due: float = 0.0  # when it was last made, or when to make it again
    problem: str | None = None


class Outputs:
    def __init__(self, name: str) -> None:
        self._name = name
        self._outputs: dict[object, _Output] = {}
        self._pipeline: Pipeline | None = None
        self._lock = threading.RLock()

    @property
    def problems(self) -> list[str]:
        with self._lock:
            return [output.problem for output in self._outputs.values() if output.problem]

    def sinks(self) -> dict[object, Sink]:
        with self._lock:
            return {key: output.sink for key, output in self._outputs.items() if output.sink}

    def add(self, key: object, make: Callable[[], Sink]) -> None:
        """An output that `make` refuses at once is an error here; later ones are retried."""
        with self._lock:
            if key not in self._outputs:
                self._outputs[key] = output = _Output(make, make())
                self._attach(output)

    def remove(self, key: object) -> None:
        with self._lock:
            output = self._outputs.pop(key, None)
            if output and output.sink and self._pipeline:
                self._pipeline.remove_sink(output.sink)

    def move_to(self, pipeline: Pipeline, keep: type[Sink]) -> None:
        """An ended pipeline has closed its sinks. Those not of the kind to `keep` are made anew."""
        with self._lock:
            ended, self._pipeline = self._pipeline, pipeline
            for output in self._outputs.values():
                if ended and not isinstance(output.sink, keep):
                    output.sink = None
                self._attach(output)

    def retry_failed(self) -> None:
        with self._lock:
            for output in self._outputs.values():
                if output.sink is None and monotonic() >= output.due:
                    try:
                        output.sink, output.due = output.make(), monotonic()
                    except Exception as error:
                        self._note(output, error)
                    self._attach(output)
                elif output.sink and monotonic() > output.due + 4 * RETRY_SECONDS:
                    output.problem = None  # it has outlasted the time that a failure takes

    def failed(self, sink: Sink, error: Exception) -> None:
        with self._lock:
            for output in self._outputs.values():
                if output.sink is sink:
                    self._note(output, error)
            if self._pipeline:
                self._pipeline.remove_sink(sink)

    def _attach(self, output: _Output) -> None:
        if (sink := output.sink) and self._pipeline:
            self._pipeline.add_sink(sink, lambda error: self.failed(sink, error))

    def _note(self, output: _Output, error: Exception) -> None:
        problem = explain(error)
        if problem != output.problem:
            log.warning("%s: %s; trying again", self._name, problem)
        output.sink, output.problem, output.due = None, problem, monotonic() + RETRY_SECONDS
