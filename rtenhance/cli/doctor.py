"""`rtenhance doctor`."""

from collections.abc import Iterable
from typing import Annotated

import typer

from rtenhance import __version__
from rtenhance.cli import options
from rtenhance.sources.options import DEFAULT_TIMEOUT, Transport

_NAME_WIDTH = 13

EXAMPLES = """
rtenhance doctor                             # this machine
rtenhance doctor rtsp://camera.example/live  # a network camera
rtenhance doctor 0                           # a webcam
"""


def _show(rows: Iterable[tuple[str, bool, str, str]]) -> bool:
    """Print each row as soon as it is known. Returns whether all of them are good."""
    all_good = True
    for name, ok, detail, advice in rows:
        mark = typer.style("ok", fg="green") if ok else typer.style("no", fg="yellow")
        typer.echo(f"  {mark}  {name:<{_NAME_WIDTH}} {detail}")
        if advice:
            typer.echo(f"      {'':<{_NAME_WIDTH}} -> {advice}")
        all_good = all_good and ok
    return all_good


def doctor(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[SOURCE]", help="A camera or file to try, step by step."),
    ] = None,
    transport: options.RtspTransport = Transport.AUTO,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
) -> None:
    """Show what works on this machine, or why a source fails.

    With no source: the back ends, codecs and webcams, and what to install for any that is missing.
    """
    if source is not None:
        from rtenhance.doctor.diagnosis import diagnose

        steps = diagnose(source, options.input_options(transport, timeout))
        raise typer.Exit(0 if _show(steps) else 1)

    from rtenhance.doctor import inventory

    typer.echo(f"rtenhance {__version__}, {inventory.versions()}")
    for title, findings in inventory.SECTIONS.items():
        typer.echo(f"\n{title}")
        _show(findings())
