import re

import pytest
from typer.testing import CliRunner

from rtenhance.cli.main import app
from rtenhance.cli.options import parse_settings
from rtenhance.methods import method_class, names
from tests.support.command import refusal, rtenhance


def listing(*arguments, columns=80):
    result = CliRunner().invoke(app, ["methods", *arguments], env={"COLUMNS": str(columns)})
    assert result.exit_code == 0
    return result.output


def test_methods_lists_each_with_its_summary():
    blocks = [block.split() for block in listing().split("\n\n")]
    assert tuple(words[0] for words in blocks) == names()
    for name, *words in blocks:
        assert "".join(words).startswith("".join(method_class(name).__doc__.split("\n")[0].split()))


@pytest.mark.parametrize("name", names())
def test_methods_shows_every_default_as_set_takes_it(name):
    method = method_class(name)
    shown = parse_settings(re.findall(r"^  (\w+=\S+)", listing(name), re.MULTILINE))
    assert list(shown) == list(method.parameter_record.model_fields)
    assert method.checked(shown) == method.checked({})


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("auto", "[0 to 3]"),
        ("agc", "[above 0 to 1]"),
        ("fusion", "[true|false]"),
        ("latidra", "[mean|median|exposure|fixed]"),
    ],
)
def test_methods_shows_the_allowed_values(name, allowed):
    assert allowed in listing(name)


@pytest.mark.parametrize("columns", [64, 80])
def test_methods_fits_the_terminal(columns):
    assert max(map(len, listing(columns=columns).splitlines())) < columns


def test_methods_refuses_an_unknown_name_before_it_prints():
    result = rtenhance("methods", "auto", "fusoin")
    assert "fusion" in refusal(result)
    assert result.stdout == b""
