"""`rtenhance compare`."""

from pathlib import Path
from typing import Annotated

import typer

from rtenhance.cli import options
from rtenhance.cli.bench import AsJson, Methods

EXAMPLES = """
rtenhance compare night.jpg                      # a contact sheet
rtenhance compare night.jpg --reference day.jpg  # with PSNR and SSIM
rtenhance compare porch.mp4 -m auto -m fusion --duration 10 -o tiles.mp4
"""


def compare(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A picture, a clip, or demo.")],
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="OUTPUT",
            help="The contact sheet or tiled video, or a folder for it. By default, "
            "NAME.compare.png or NAME.compare.mp4 in the current folder.",
        ),
    ] = None,
    methods: Methods = None,
    reference: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The same scene in good light: adds PSNR and SSIM."),
    ] = None,
    niqe: Annotated[
        Path | None, typer.Option(metavar="MODEL", help="A NIQE model, as .npz: adds NIQE.")
    ] = None,
    backend: options.Backend = "auto",
    strength: options.Strength = 1.0,
    settings: options.Settings = None,
    threads: options.Threads = None,
    duration: options.Duration = None,
    as_json: AsJson = False,
) -> None:
    """Show the methods side by side, with their measures.

    For a clip it also plots mean brightness over time, with the normaliser on and off.
    """
    from rtenhance.evaluation import comparison
    from rtenhance.evaluation.measures import Scorer
    from rtenhance.evaluation.quality.niqe import load_model
    from rtenhance.evaluation.report import show_comparison
    from rtenhance.evaluation.selection import select_methods
    from rtenhance.evaluation.setup import ComparisonSetup

    chosen = select_methods(
        methods or comparison.usual_methods(file), options.parse_settings(settings)
    )
    scorer = Scorer(None if niqe is None else load_model(niqe))
    setup = ComparisonSetup(chosen, backend, strength, threads, scorer)
    show_comparison(comparison.compare(setup, file, reference, output, duration), as_json)
