import math

import numpy as np
import pytest
from skimage import data

from rtenhance.errors import BadInput
from rtenhance.evaluation.quality.niqe import load_model, niqe
from tests.support.niqe import write_model


@pytest.fixture
def plain_model(tmp_path):
    return load_model(write_model(tmp_path / "model.npz"))


@pytest.mark.parametrize(
    ("photo", "score"), [("camera", 3.096), ("coins", 3.623), ("grass", 6.493)]
)
def test_niqe_standard_model_equals_pyiqa(media, photo, score):
    model = load_model(media / "niqe" / "niqe_pris_params.npz")
    assert niqe(getattr(data, photo)(), model) == pytest.approx(score, abs=0.002)


def test_niqe_plain_model_equals_pyiqa(plain_model):
    assert niqe(data.coins(), plain_model) == pytest.approx(4.494, abs=0.002)


@pytest.mark.parametrize(
    "picture", [np.full((200, 200), 0.3), data.camera()[:95], data.camera()[:96, :191]]
)
def test_niqe_with_too_little_to_judge(plain_model, picture):
    assert math.isnan(niqe(picture, plain_model))


def test_load_model_missing(tmp_path):
    with pytest.raises(BadInput, match=r"absent\.npz: No such file"):
        load_model(tmp_path / "absent.npz")


@pytest.mark.parametrize("content", [b"", b"no archive", b"PK\x03\x04 cut short"])
def test_load_model_of_another_kind(tmp_path, content):
    (path := tmp_path / "model.npz").write_bytes(content)
    with pytest.raises(BadInput, match="is no NIQE model"):
        load_model(path)


@pytest.mark.parametrize("mean", [np.zeros(35), np.full(36, np.nan), np.array([{}] * 36)])
def test_load_model_with_a_wrong_array(tmp_path, mean):
    with pytest.raises(BadInput, match="mu_pris_param"):
        load_model(write_model(tmp_path / "model.npz", mu_pris_param=mean))
