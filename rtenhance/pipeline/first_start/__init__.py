"""A live picture while the kernels compile."""

from rtenhance.pipeline.first_start.live_enhancer import LiveEnhancer

__all__ = ["LiveEnhancer"]
