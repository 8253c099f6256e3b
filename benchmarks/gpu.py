"""What a frame asks of a card, and what each kernel uses. It needs no card, and times nothing.

The real kernels and launch code run on the host, under g++. Kernel traffic is the size of every
array that a launch is given, counted once for that launch.
"""

from collections import Counter
from importlib.util import find_spec
from unittest import mock

from benchmarks.common import Figure, parser, report
from rtenhance.backends.cuda import sources
from rtenhance.demo.camera import NightScene
from rtenhance.media.frame import Rgb, Yuv
from rtenhance.methods import PUBLISHED
from tests.support import nvrtc
from tests.support.harness import enhancer_on, open_for_test

# Slow statistics are measured on one frame in four.
WARM_UP, COUNTED = 2, 4
MEGABYTE = 1e6


def footprint(arguments, card):
    arrays = [
        array
        for value in arguments
        for array in (value.planes if isinstance(value, Rgb | Yuv) else [value])
        if isinstance(array, card.ndarray)
    ]
    return sum({array.data.ptr: array.nbytes for array in arrays}.values())


def frame_figures(method, frames):
    ops = open_for_test("emulated")
    card, enhancer = ops.device.cupy, enhancer_on(ops, method)
    for frame in frames[:WARM_UP]:
        enhancer.process(frame)
    card.counts.clear()
    with mock.patch.object(ops.device, "launch", wraps=ops.device.launch) as launch:
        for frame in frames[WARM_UP:]:
            enhancer.process(frame)
    assert enhancer.backend == "cuda"
    traffic = sum(footprint(call.args, card) for call in launch.call_args_list)
    each = Counter({name: count / COUNTED for name, count in card.counts.items()})
    held = sum(len(block) for block in card.blocks.values())
    return [
        Figure(f"{method}: launches a frame", each["launches"] + each["clears"] + each["copies"]),
        Figure(f"{method}: host waits a frame", each["waits"]),
        Figure(f"{method}: uploaded a frame", each["uploads bytes"] / MEGABYTE, "MB"),
        Figure(f"{method}: downloaded a frame", each["downloads bytes"] / MEGABYTE, "MB"),
        Figure(f"{method}: kernel traffic a frame", traffic / COUNTED / MEGABYTE, "MB"),
        Figure(f"{method}: device memory held", held / MEGABYTE, "MB"),
    ]


def kernel_figures(architecture):
    figures, spilled = [], 0
    for file in sources.files():
        for name, use in sorted(nvrtc.compile_file(file, architecture)[2].items()):
            shared = f", {use.shared_bytes} B shared" if use.shared_bytes else ""
            figures.append(Figure(f"{file}.{name}{shared}", use.registers, "registers"))
            spilled += use.spilled_bytes + use.stack_bytes
    return [*figures, Figure(f"Spills and stack on sm_{architecture}", spilled, "B", at_most=0)]


def main():
    arguments = parser(__doc__)
    arguments.add_argument("--methods", nargs="*", default=["auto", *PUBLISHED])
    arguments.add_argument("--size", nargs=2, type=int, default=[1920, 1080], metavar=("W", "H"))
    arguments.add_argument("--architecture", type=int, default=86, help="as in sm_86")
    given = arguments.parse_args()
    if not find_spec("cupy"):
        arguments.error('counting registers needs NVRTC: pip install ".[cuda12]"')
    scene = NightScene(*given.size)
    frames = [scene.frame(index) for index in range(WARM_UP + COUNTED)]
    figures = [figure for method in given.methods for figure in frame_figures(method, frames)]
    report(figures + kernel_figures(given.architecture), given.json)


if __name__ == "__main__":
    main()
