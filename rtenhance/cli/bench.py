"""`rtenhance bench`."""

from typing import Annotated

import typer

from rtenhance.cli import completion
from rtenhance.cli.options import Settings, Threads, parse_settings, positive_seconds

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")]
Methods = Annotated[
    list[str] | None,
    typer.Option(
        "--method",
        "-m",
        metavar="NAME",
        autocompletion=completion.method_names_or_all,
        help="A method that `rtenhance methods` lists, or all. May be repeated.",
    ),
]

EXAMPLES = """
rtenhance bench
rtenhance bench -m all --size 720p --json  # every method, for a program
rtenhance bench -m auto --backend cpu --backend cuda --size 4k
"""


def bench(
    methods: Methods = None,
    backends: Annotated[
        list[str] | None,
        typer.Option(
            "--backend",
            metavar="NAME",
            autocompletion=completion.backend_names,
            help="auto, cpu, cuda, torch or reference. May be repeated.",
        ),
    ] = None,
    sizes: Annotated[
        list[str] | None,
        typer.Option(
            "--size",
            metavar="SIZE",
            autocompletion=completion.size_names,
            help="480p, 720p, 1080p, 1440p, 4k or WIDTHxHEIGHT. May be repeated.",
        ),
    ] = None,
    duration: Annotated[
        float,
        typer.Option(metavar="SECONDS", callback=positive_seconds, help="The time for each row."),
    ] = 1.0,
    settings: Settings = None,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Time the methods on this machine.

    With no method or size named: auto from 480p to 4K, and the five published methods at 1080p.
    """
    from rtenhance.evaluation import report, throughput

    cases = throughput.plan(methods or [], backends or [], sizes or [], parse_settings(settings))
    with report.progress("Timing", len(cases)) as advance:
        timings = throughput.run(cases, duration, threads, advance)
    report.show_timings(timings, threads, as_json)
