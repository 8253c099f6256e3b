"""What a comparison is asked for, and what it finds."""

from dataclasses import dataclass, field
from pathlib import Path

from rtenhance.enhancer import Enhancer
from rtenhance.evaluation.measures import Scorer, Scores
from rtenhance.evaluation.plot import Trace
from rtenhance.evaluation.selection import Selection

INPUT, REFERENCE = "input", "reference"


@dataclass(frozen=True)
class ComparisonSetup:
    methods: Selection
    backend: str
    strength: float
    threads: int | None
    scorer: Scorer

    def __post_init__(self) -> None:
        self.enhancer(next(iter(self.methods)))  # refuses a bad option before any work is done

    def enhancer(self, method: str, steadied: bool = True) -> Enhancer:
        enhancer = Enhancer(
            method,
            self.backend,
            strength=self.strength,
            threads=self.threads,
            **self.methods[method],
        )
        enhancer._steadied = steadied
        return enhancer

    def labels(self, with_reference: bool) -> list[str]:
        return [INPUT, *([REFERENCE] if with_reference else []), *self.methods]


@dataclass
class ComparisonResults:
    """`scores` and `traces` are by method, after the input's own."""

    size: tuple[int, int]
    backend: str = ""
    scores: dict[str, Scores] = field(default_factory=dict)
    files: dict[str, Path] = field(default_factory=dict)
    times: list[float] = field(default_factory=list)
    traces: dict[str, Trace] = field(default_factory=dict)
