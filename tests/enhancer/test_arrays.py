import sys

import numpy as np
import pytest

from rtenhance import enhance
from rtenhance.errors import BadInput
from tests.support.dark import dark_rgb
from tests.support.harness import enhancer_on, open_for_test
from tests.support.needs import need_module


def as_type(picture, dtype):
    scale = {"uint8": 1, "uint16": 257}.get(np.dtype(dtype).name, 1 / 255)
    return (picture * float(scale)).astype(dtype), scale


@pytest.mark.parametrize("dtype", ["u1", "u2", ">u2", "f2", "f4", ">f4", "f8"])
def test_enhance_gives_the_same_picture_in_every_type(ops, dtype):
    picture, scale = as_type(dark_rgb(), dtype)
    out = enhancer_on(ops, "auto").process(picture)
    assert (out.dtype, out.shape) == (picture.dtype, picture.shape)
    assert np.abs(out.astype(float) / scale - enhance(dark_rgb())).mean() < 1


def test_enhance_keeps_grey_grey_and_alpha_as_it_is():
    rgb, grey = dark_rgb(), dark_rgb()[..., 1]
    alpha = np.random.default_rng(0).integers(0, 256, grey.shape, np.uint8)
    with_alpha = enhance(np.dstack([rgb, alpha]))
    np.testing.assert_array_equal(with_alpha, np.dstack([enhance(rgb), alpha]))
    np.testing.assert_allclose(enhance(grey), enhance(np.dstack([grey] * 3))[..., 1], atol=1)
    np.testing.assert_array_equal(enhance(grey[..., None]), enhance(grey)[..., None], strict=True)


VIEWS = {
    "from BGR": lambda picture: picture[..., ::-1],
    "from BGRA": lambda picture: np.dstack([picture, picture[..., 0]])[..., 2::-1],
    "cropped": lambda picture: picture[3:-2, 5:-7],
    "flipped": lambda picture: picture[::-1, ::-1],
    "flipped grey": lambda picture: picture[:, ::-1, 0],
    "column-major": np.asfortranarray,
    "broadcast": lambda picture: np.broadcast_to(picture[..., :1], picture.shape),
    "read-only": lambda picture: np.frombuffer(picture.tobytes(), "u1").reshape(picture.shape),
}


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_enhance_takes_any_view_and_leaves_it_alone(view):
    picture = view(dark_rgb())
    copy = picture.copy(order="C")
    out = enhance(picture)
    assert out.flags.c_contiguous
    assert out.flags.writeable
    np.testing.assert_array_equal(out, enhance(copy))
    np.testing.assert_array_equal(picture, copy)


@pytest.mark.parametrize(
    ("picture", "message"),
    [
        (None, "object of type NoneType"),
        ("night.png", "object of type str"),
        ([[1, 2]], "object of type list"),
        (np.zeros(5, np.uint8), r"shape \(5,\)"),
        (np.zeros((4, 4, 2), np.uint8), r"shape \(4, 4, 2\)"),
        (np.zeros((1, 4, 4, 3), np.uint8), r"shape \(1, 4, 4, 3\)"),
        (np.zeros((0, 4, 3), np.uint8), "is 4x0"),
        (np.broadcast_to(np.uint8(0), (20000, 20000)), "is 20000x20000"),
        (np.zeros((4, 4), np.int64), "type int64"),
        (np.zeros((4, 4), bool), "type bool"),
        (np.zeros((4, 4), np.complex64), "type complex64"),
        (np.array([[0.1, np.nan]]), "NaN or infinity"),
        (np.array([[-np.inf, np.inf]]), "NaN or infinity"),
        (np.array([[3.0, 200.0]]), "runs from 3 to 200"),
    ],
)
def test_enhance_refuses_what_is_no_picture(picture, message):
    with pytest.raises(BadInput, match=message):
        enhance(picture)


@pytest.fixture
def torch():
    return need_module("torch", "torch")


@pytest.mark.parametrize("dtype", ["uint8", "float32", "float16", "bfloat16"])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1)])
def test_enhance_returns_a_tensor_like_the_one_given(ops, torch, dtype, order):
    scale = 1 if dtype == "uint8" else 255
    tensor = (torch.from_numpy(dark_rgb()) / scale).to(getattr(torch, dtype)).permute(order)
    before = tensor.clone()
    out = enhancer_on(ops, "auto").process(tensor)
    assert (out.dtype, out.shape, out.device) == (tensor.dtype, tensor.shape, tensor.device)
    assert torch.equal(tensor, before)
    assert np.abs(out.float().numpy() * scale - enhance(dark_rgb()).transpose(order)).mean() < 1


def test_process_works_inside_and_outside_a_models_contexts(torch):
    plain, mixed = (enhancer_on(open_for_test("torch"), "auto") for _ in range(2))
    tensor = torch.from_numpy(dark_rgb()) / 255
    with torch.inference_mode(), torch.autocast("cpu"):
        assert torch.equal(mixed.process(tensor.clone()), plain.process(tensor))
    out = mixed.process(tensor.clone().requires_grad_())
    assert not out.requires_grad
    assert torch.equal(out, plain.process(tensor))


def test_enhance_refuses_a_batch_of_tensors(torch):
    with pytest.raises(BadInput, match=r"shape \(2, 3, 8, 8\)"):
        enhance(torch.zeros(2, 3, 8, 8))


def test_process_keeps_a_cupy_array_on_the_card_and_waits_for_its_maker(monkeypatch):
    ops = open_for_test("emulated")
    card = ops.device.cupy
    monkeypatch.setitem(sys.modules, "cupy", card)
    enhancer = enhancer_on(ops, "auto")
    picture = dark_rgb(481, 361)
    out = enhancer.process(card.asarray(picture))
    assert isinstance(out, card.ndarray)
    assert max(card.counts["uploads bytes"], card.counts["downloads bytes"]) < picture.size
    assert np.abs(out.get() - enhance(picture).astype(float)).mean() < 1
    by_host = enhance(card.asarray(dark_rgb()), backend="cpu")
    np.testing.assert_array_equal(by_host.get(), enhance(dark_rgb(), backend="cpu"))


@pytest.mark.gpu
@pytest.mark.parametrize("library", ["cupy", "torch"])
@pytest.mark.parametrize("backend", ["cpu", "card", "torch-card"])
def test_process_returns_an_array_on_the_same_card(library, backend):
    module = pytest.importorskip(library)
    if library == "torch" and not module.cuda.is_available():
        pytest.skip("needs a CUDA build of Torch")
    given = module.asarray(dark_rgb())
    given = given.cuda() if library == "torch" else given
    out = enhancer_on(open_for_test(backend), "auto").process(given)
    assert (type(out), out.device, out.dtype) == (type(given), given.device, given.dtype)
    assert np.abs(np.array(out.tolist()) - enhance(dark_rgb(), backend="cpu")).mean() < 1
