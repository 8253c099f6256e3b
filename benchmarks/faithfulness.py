"""The five methods on paired photographs: beside an independent version, and their own reference.

The folder holds `low/N.png` and `high/N.png`. The expected scores are those of a float64 version of
each paper on 40 pairs, evenly spaced through the training part of LOL (Wei et al., 2018).
"""

from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.common import Figure, parser, report
from rtenhance import enhance
from rtenhance.evaluation.quality.fidelity import psnr, ssim
from rtenhance.sources.file.stills import read_still

# PSNR, SSIM and the mean of RGB.
EXPECTED = {
    "cauchy": (14.83, 0.483, 90.5),
    "fdrclcp": (13.26, 0.509, 60.8),
    "fusion": (16.37, 0.482, 90.7),
    "latidra": (15.98, 0.460, 113.4),
    "readability": (13.38, 0.468, 68.6),
}


def against_paper(method, results, highs):
    wanted_psnr, wanted_ssim, wanted_mean = EXPECTED[method]
    got_psnr, got_ssim = (fmean(map(score, results, highs)) for score in (psnr, ssim))
    mean = fmean(result.mean() for result in results)
    return [
        Figure(f"{method}: PSNR {got_psnr:.2f}, off by", abs(got_psnr - wanted_psnr), "dB", 0.3),
        Figure(f"{method}: SSIM {got_ssim:.3f}, off by", abs(got_ssim - wanted_ssim), "", 0.02),
        Figure(f"{method}: mean {mean:.1f}, off by", abs(mean - wanted_mean), "levels"),
    ]


def against_reference(method, results, lows):
    plain = [enhance(low, method, "reference") for low in lows]
    gap = max(np.abs(a.astype(float) - b).mean() for a, b in zip(results, plain, strict=True))
    worst = min(map(psnr, results, plain))
    return [
        Figure(f"{method}: against its reference, at worst", worst, "dB", at_least=40),
        Figure(f"{method}: mean difference from it, at worst", gap, "levels", at_most=1),
    ]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("folder", type=Path)
    arguments.add_argument("-m", "--method", action="append", choices=EXPECTED)
    arguments.add_argument("--backend", default="cpu")
    arguments.add_argument("--every", type=int, default=4, help="run the reference on 1 in N")
    given = arguments.parse_args()

    paths = sorted((given.folder / "low").glob("*.png"))
    if not paths:
        arguments.error(f"there are no pictures in {given.folder / 'low'}")
    lows = [read_still(path) for path in paths]
    highs = [read_still(given.folder / "high" / path.name) for path in paths]
    figures = []
    for method in given.method or EXPECTED:
        results = [enhance(low, method, given.backend) for low in lows]
        figures += against_paper(method, results, highs)
        figures += against_reference(method, results[:: given.every], lows[:: given.every])
    report(figures, given.json)


if __name__ == "__main__":
    main()
