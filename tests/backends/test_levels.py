from tests.support.harness import check, planes


def test_stretch(ops):
    for plane in planes():
        check(ops, "levels.stretch", plane, 0.01, 0.97, 255.0, plane * 0, atol=1e-4)


def test_log_curve(ops):
    for plane in planes():
        check(ops, "levels.log_curve", plane * 400 - 5, 255.0, 1.5)


def test_log_detail(ops):
    for plane in planes():
        check(ops, "levels.log_detail", plane, plane[::-1, ::-1].copy(), atol=2e-5)


def test_ease_lift(ops):
    for plane in planes():
        check(ops, "levels.smooth_lift", plane, plane * 3, 1 - plane, 0.25)
