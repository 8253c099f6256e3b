"""The system's FFmpeg, which is another build than the one that we read and write with."""

import shutil
import subprocess

from tests.support.needs import need

PATTERN = ("-f", "lavfi", "-i", "testsrc2=size=64x48:rate=10:duration=2")


def _run(program, *arguments):
    need(shutil.which(program), program)
    command = [program, "-v", "error", *map(str, arguments)]
    return subprocess.check_output(command, stdin=subprocess.DEVNULL, encoding="utf-8", timeout=120)


def ffmpeg(*arguments):
    return _run("ffmpeg", "-y", *arguments)


def ffprobe(*arguments):
    return _run("ffprobe", *arguments)
