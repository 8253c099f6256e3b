"""Fit the constants of `auto` (methods/auto/tuning.py) to pairs of dark and bright photographs.

Each pair is scored with constants fitted on all of the others. The constants that ship are fitted
on them all. The search starts from values that were chosen by eye, with these pairs in view.
"""

import dataclasses
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.common import Figure, parser, report
from rtenhance.backends import open_backend
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.media.frame import Rgb
from rtenhance.methods.auto import Auto
from rtenhance.methods.auto.tuning import Tuning
from rtenhance.methods.steady.normaliser import Normaliser
from rtenhance.sources.file.stills import read_still

START = Tuning(
    odds=0.75,
    bend=0.45,
    toe=0.18,
    toe_ratio=20.0,
    shadow_slope=400.0,
    contrast=0.3,
    luma_reach=3.5,
    second_reach=0.3,
    coarse_reach=0.7,
    luma_decay=0.33,
    chroma_reach=2.5,
    chroma_decay=0.5,
)
# The factor tried on each constant in turn. Brightness is far more sensitive than the rest.
STEP, ROUNDS = 1.3, 2
GENTLER = {"odds": 0.25, "toe": 0.5, "bend": 0.5}
SSIM_WORTH = 50  # dB for each unit
OPS = open_backend("cpu", threads=1)


def load(folder):
    pairs = []
    for path in sorted((folder / "low").iterdir()):
        dark = np.moveaxis(read_still(path), 2, 0).astype(np.float32, order="C") / 255
        pairs.append((Rgb(tuple(dark)), read_still(folder / "high" / path.name)))
    return pairs


def enhanced(dark, tuning):
    planes = np.empty((3, *dark.shape), np.float32)
    OPS.device.begin_frame()
    Auto(OPS, Auto.checked({}), Normaliser(), tuning).process(dark, Rgb(tuple(planes)), 0.0, 1.0)
    return np.moveaxis(np.rint(planes * 255).astype(np.uint8), 0, 2)


def merit(pair, tuning):
    """PSNR, blunted so that a lucky hit on one picture's exposure counts for little, and SSIM."""
    result, bright = enhanced(pair[0], tuning), pair[1]
    blunted = -10 * np.log10(10 ** (-psnr(result[::3, ::3], bright[::3, ::3]) / 10) + 0.01)
    band = slice(len(bright) // 2 - 40, len(bright) // 2 + 40)  # a band of rows is enough
    return blunted + SSIM_WORTH * ssim(result[band], bright[band])


def tuning_at(steps):
    values = dataclasses.asdict(START).items()
    return Tuning(
        **{n: v * STEP ** (s * GENTLER.get(n, 1)) for (n, v), s in zip(values, steps, strict=True)}
    )


def fit(merits, chosen):
    """Climb one constant at a time. `merits(steps)` scores every pair; `chosen` picks some."""
    best = (0,) * len(dataclasses.fields(Tuning))
    for index in ROUNDS * list(range(len(best))):
        for direction in (1, -1):
            case = (*best[:index], best[index] + direction, *best[index + 1 :])
            gains = (merits(case) - merits(best))[chosen]
            if gains.mean() > max(1.5 * gains.std() / np.sqrt(len(gains)), 0.01):  # not luck
                best = case
                break
    return tuning_at(best)


def main():
    arguments = parser(__doc__)
    arguments.add_argument("pairs", type=Path, help="a folder with low/ and high/")
    given = arguments.parse_args()
    pairs = load(given.pairs)
    merits = cache(lambda steps: np.array([merit(pair, tuning_at(steps)) for pair in pairs]))
    indices = np.arange(len(pairs))
    results = [enhanced(pairs[i][0], fit(merits, indices != i)) for i in indices]
    scores = [(psnr(r, p[1]), ssim(r, p[1])) for r, p in zip(results, pairs, strict=True)]
    held_out = np.mean(scores, axis=0)
    constants = [Figure(*item) for item in dataclasses.asdict(fit(merits, indices)).items()]
    report(
        [
            Figure("PSNR, on pairs left out of the fit", held_out[0], "dB", at_least=21),
            Figure("SSIM, on pairs left out of the fit", held_out[1], at_least=0.84),
            *constants,
        ],
        given.json,
    )


if __name__ == "__main__":
    main()
