"""Every back end offers what the contract defines, under the same names."""

import inspect
from importlib import import_module
from pathlib import Path

import pytest

from rtenhance import RtenhanceError, backends
from rtenhance.ops import OpsOn
from tests.support.needs import need_module

FOLDER = Path(backends.__file__).parent


def groups(backend):
    paths = sorted((FOLDER / backend).glob("*.py"))
    return [path.stem for path in paths if "\nclass Operations(" in path.read_text("utf-8")]


def signatures(members):
    """What mypy leaves unchecked: the names and defaults of parameters, and extra operations."""
    return {
        name: [(each.name, each.default) for each in inspect.signature(member).parameters.values()]
        for name, member in inspect.getmembers(members, inspect.isfunction)
        if not name.startswith("_")
    }


@pytest.mark.parametrize("backend", ["reference", "cpu", "cuda", "torch"])
def test_backend_has_the_contracts_files_operations_and_signatures(backend):
    if backend == "torch":
        need_module("pytorch_wavelets", "torch")
    assert groups(backend) == sorted(OpsOn.__annotations__.keys() - {"device"})
    for group in groups(backend):
        contract = getattr(import_module(f"rtenhance.ops.{group}"), f"{group.capitalize()}Ops")
        operations = import_module(f"rtenhance.backends.{backend}.{group}").Operations
        assert contract in operations.__bases__
        assert operations.__final__  # which makes mypy report a missing operation
        assert signatures(operations) == signatures(contract), group


@pytest.mark.parametrize(
    ("module", "package"),
    [("torch", "Torch"), ("pywt", "PyWavelets"), ("pkg_resources", "a setuptools older than 81")],
)
def test_open_backend_names_the_missing_piece_of_torch(monkeypatch, module, package):
    monkeypatch.setattr(backends, "find_spec", lambda name: None if name == module else name)
    with pytest.raises(RtenhanceError, match=rf'needs {package}: pip install "\.\[torch\]"'):
        backends.open_backend("torch")
