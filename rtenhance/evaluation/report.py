"""Results on the terminal: a table for people, or JSON for programs."""

import json
import logging
import math
import os
import platform
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table

from rtenhance import __version__
from rtenhance.evaluation.measures import COLUMNS, Scores
from rtenhance.evaluation.setup import ComparisonResults
from rtenhance.evaluation.throughput import Timing

log = logging.getLogger("rtenhance")


@contextmanager
def progress(what: str, steps: int | None) -> Iterator[Callable[[], None]]:
    """A bar on standard error, if that is a terminal. Call what it gives after each step."""
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        yield partial(bar.advance, bar.add_task(what, total=steps))


def print_table(heads: Sequence[str], rows: Sequence[Sequence[str]], words: int) -> None:
    """The first `words` columns hold words, and the rest numbers, which are never cut short."""
    columns = (
        Column(head, justify="left" if index < words else "right")
        for index, head in enumerate(heads)
    )
    table = Table(
        *columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for row in rows:
        table.add_row(*row)
    Console(width=1000).print(table)


def show_timings(timings: Sequence[Timing], threads: int | None, as_json: bool) -> None:
    if as_json:
        machine = {"system": platform.system(), "processor": platform.machine()}
        document = {
            "version": __version__,
            "machine": {**machine, "cores": os.cpu_count(), "threads": threads},
            "results": [asdict(timing) for timing in timings],
        }
        print(json.dumps(document, indent=1))
        return
    heads = ["Method", "Back end", "Size", "Frames/s", "Median ms", "99th % ms"]
    rows = [
        [
            *(timing.method, timing.backend, f"{timing.width}x{timing.height}"),
            *(f"{timing.fps:.1f}", f"{timing.median_ms:.2f}", f"{timing.p99_ms:.2f}"),
            "" if timing.device_median_ms is None else f"{timing.device_median_ms:.2f}",
        ]
        for timing in timings
    ]
    if any(row[-1] for row in rows):
        heads.append("Without transfers ms")
    print_table(heads, [row[: len(heads)] for row in rows], words=3)


def show_comparison(outcome: ComparisonResults, as_json: bool) -> None:
    used = [name for name in COLUMNS if any(name in row for row in outcome.scores.values())]
    if as_json:
        print(json.dumps(_document(outcome, used), indent=1))
        return

    def cell(scores: Scores, name: str) -> str:
        value = scores.get(name, math.nan)
        return "-" if math.isnan(value) else format(value, COLUMNS[name].form)

    rows = [[label, *(cell(row, name) for name in used)] for label, row in outcome.scores.items()]
    print_table(["Method", *(COLUMNS[name].head for name in used)], rows, words=1)
    log.info("Wrote %s", " and ".join(map(str, outcome.files.values())))


def _document(outcome: ComparisonResults, used: Sequence[str]) -> dict[str, Any]:
    """JSON has no NaN or infinity: a measure that has no finite value is null."""
    results: list[dict[str, Any]] = []
    for label, scores in outcome.scores.items():
        finite = {name: value for name, value in scores.items() if math.isfinite(value)}
        results.append({"method": label} | {name: finite.get(name) for name in used})
    document = {
        "version": __version__,
        "backend": outcome.backend,
        "width": outcome.size[0],
        "height": outcome.size[1],
        "files": {kind: str(path) for kind, path in outcome.files.items()},
        "results": results,
    }
    if outcome.times:
        document["times"] = outcome.times
        for result, trace in zip(results, outcome.traces.values(), strict=True):
            result["brightness"] = trace.steadied
            result["brightness_unsteadied"] = trace.unsteadied or None
    return document
