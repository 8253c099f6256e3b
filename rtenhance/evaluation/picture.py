"""Every method on one picture: a contact sheet."""

import math
from collections.abc import Callable
from pathlib import Path
from time import perf_counter

import numpy as np

from rtenhance.evaluation.contact_sheet import ContactSheet
from rtenhance.evaluation.measures import Scores
from rtenhance.evaluation.setup import INPUT, REFERENCE, ComparisonResults, ComparisonSetup
from rtenhance.sinks.file.stills import as_8_bit, flattened, save

_ROOM = 3840, 2400
_NOTES = {
    "psnr": "{:.1f} dB",
    "ssim": "SSIM {:.2f}",
    "niqe": "NIQE {:.1f}",
    "ms": "{:.1f} ms",
    "lightness": "mean {:.0f}",
}


def compare_picture(
    setup: ComparisonSetup,
    picture: np.ndarray,
    reference: np.ndarray | None,
    output: Path,
    advance: Callable[[], None],
) -> ComparisonResults:
    outcome = ComparisonResults((picture.shape[1], picture.shape[0]), files={"sheet": output})
    sheet = ContactSheet(setup.labels(reference is not None), outcome.size, _ROOM)

    def enter(label: str, result: np.ndarray, timing: Scores) -> None:
        scores = outcome.scores[label] = timing | setup.scorer.scores(result, picture, reference)
        sheet.place(label, as_8_bit(flattened(result)))
        known = [name for name in _NOTES if math.isfinite(scores.get(name, math.nan))]
        sheet.caption(label, [_NOTES[name].format(scores[name]) for name in known])

    enter(INPUT, picture, {})
    if reference is not None:
        sheet.place(REFERENCE, as_8_bit(flattened(reference)))
    for method in setup.methods:
        enhancer = setup.enhancer(method)
        enhancer.process(picture)  # loads the kernels, which is no part of the time
        enhancer.reset()
        start = perf_counter()
        result = enhancer.process(picture)
        enter(method, result, {"ms": 1000 * (perf_counter() - start)})
        outcome.backend = enhancer.backend
        advance()
    save(sheet.image, output)
    return outcome
