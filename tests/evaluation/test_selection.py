import pytest

from rtenhance.errors import BadInput
from rtenhance.evaluation.selection import select_methods
from rtenhance.methods import names


def test_choose_all():
    assert tuple(select_methods(["all"], {})) == names()


def test_choose_keeps_the_order_and_drops_repeats():
    assert list(select_methods(["msr, clahe", "msr", "agc"], {})) == ["msr", "clahe", "agc"]


def test_choose_gives_a_setting_to_each_method_that_has_it():
    chosen = select_methods(["msr", "gamma", "agc"], {"msr.clipped": "0.2", "clipped": "0.1"})
    assert chosen == {"msr": {"clipped": "0.2"}, "gamma": {"clipped": "0.1"}, "agc": {}}


@pytest.mark.parametrize(
    ("methods", "settings", "message"),
    [
        (["clahee"], {}, "did you mean 'clahe'"),
        ([""], {}, "unknown method ''"),
        (["clahe"], {"tile": "4"}, "did you mean 'tiles'"),
        (["clahe"], {"clahe.alpha": "1"}, "unknown clahe parameter 'alpha'"),
        (["clahe"], {"agc.alpha": "1"}, "agc is not among the methods"),
        (["clahe", "agc"], {"alpha": "7"}, "at most 1"),
    ],
)
def test_choose_refuses(methods, settings, message):
    with pytest.raises(BadInput, match=message):
        select_methods(methods, settings)
