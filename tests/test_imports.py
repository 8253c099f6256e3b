"""The layers: imports point down, and a method is written once for every back end."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from itertools import pairwise
from pathlib import Path

import pytest

import rtenhance

PACKAGE = Path(rtenhance.__file__).parent

# From the top. Any other module must fit somewhere between two of these.
LAYERS = [
    *("cli", "service", "cluster", "evaluation", "doctor", "pipeline", "sources", "sinks", "demo"),
    *("enhancer", "methods", "backends", "ops", "media", "errors"),
]

# The back end whose folder alone may import each library.
ACCELERATORS = {"numba": "cpu", "llvmlite": "cpu", "cupy": "cuda", "cupyx": "cuda"} | {
    "torch": "torch",
    "pytorch_wavelets": "torch",
}


def imports(source, package):
    """The dotted name of all that `source` imports, within functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.fixture(scope="module")
def edges():
    """Pairs of a module's path within the package, and a name that it imports, both in parts."""
    found = []
    for path in sorted(set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}):
        home = path.relative_to(PACKAGE).with_suffix("").parts
        package = ".".join(["rtenhance", *home[:-1]])
        found += [(home, name.split(".")) for name in imports(path.read_bytes(), package)]
    return found


def test_imports_finds_relative_and_late_ones():
    source = "import numba.core\ndef late():\n    from ..cli import main"
    assert list(imports(source, "rtenhance.methods")) == ["numba.core", "rtenhance.cli.main"]


def test_imports_point_down(edges):
    order = TopologicalSorter({upper: [lower] for upper, lower in pairwise(LAYERS)})
    for home, name in edges:
        if name[0] == "rtenhance" and name[1] != home[0]:
            order.add(home[0], rtenhance._HOMES.get(name[1], name[1]).partition(".")[0])
    # An import that points up closes a cycle, which this raises and names.
    from_the_bottom = list(order.static_order())
    assert [layer for layer in from_the_bottom if layer in LAYERS] == LAYERS[::-1]


def test_sources_and_sinks_do_not_import_each_other(edges):
    sides = {"sources", "sinks"}
    assert [(home, name) for home, name in edges if {home[0], *name[1:2]} == sides] == []


def test_accelerators_stay_in_their_back_ends(edges):
    strays = [
        (home, name)
        for home, name in edges
        if name[0] in ACCELERATORS and home[:2] != ("backends", ACCELERATORS[name[0]])
    ]
    assert strays == []


def test_methods_import_no_back_end(edges):
    names = [name for home, name in edges if home[0] == "methods"]
    assert [name for name in names if name[:2] == ["rtenhance", "backends"]] == []
