"""The capture, enhance and output loop that `run`, `stream` and `serve` share."""

from rtenhance.pipeline.loop import Pipeline
from rtenhance.pipeline.meter import PipelineStats

__all__ = ["Pipeline", "PipelineStats"]
