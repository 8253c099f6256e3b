"""The layers: imports point down, and a method is written once for every back end."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import rtenhance

PACKAGE = Path(rtenhance.__file__).parent

# From the top. Sources and sinks stand side by side.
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


def test_root_holds_the_layers_and_no_loose_module(edges):
    assert {path.stem for path in PACKAGE.glob("*.py")} == {"__init__", "__main__", "errors"}
    assert {home[0] for home, _ in edges} == {*LAYERS, "__main__"}


def test_imports_point_down(edges):
    depth = {layer: index for index, layer in enumerate(["__main__", *LAYERS, "__version__"])}
    depth |= {name: depth[home.split(".")[0]] for name, home in rtenhance._HOMES.items()}
    ours = [(home, name) for home, name in edges if name[0] == "rtenhance"]
    assert [(home, name) for home, name in ours if depth[name[1]] < depth[home[0]]] == []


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
