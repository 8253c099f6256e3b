"""The entry point: the commands, the log on standard error, and a failure as one line."""

import atexit
import os
import re
import sys
import threading
import traceback
from contextlib import suppress
from typing import Annotated, NoReturn

import typer

from rtenhance import __version__
from rtenhance.cli import bench, compare, demo, discover, doctor, methods, run, serve
from rtenhance.cli.help import Command
from rtenhance.cli.messages import say, show_log
from rtenhance.errors import RtenhanceError
from rtenhance.media.redaction import MASK

app = typer.Typer(pretty_exceptions_enable=False, rich_markup_mode=None)
for _function, _examples in (
    (demo.demo, demo.EXAMPLES),
    (run.run, run.EXAMPLES),
    (serve.serve, serve.EXAMPLES),
    (discover.discover, discover.EXAMPLES),
    (methods.methods, methods.EXAMPLES),
    (bench.bench, bench.EXAMPLES),
    (compare.compare, compare.EXAMPLES),
    (doctor.doctor, doctor.EXAMPLES),
):
    app.command(cls=Command, epilog=_examples)(_function)


def _print_version(context: typer.Context, asked: bool) -> None:
    if asked and not context.resilient_parsing:  # the latter while a shell completes
        print(f"rtenhance {__version__}")
        raise typer.Exit


@app.callback(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
def _overview(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A bright, clean, flicker-free picture from dark video, live.

    Try `rtenhance demo` first. `rtenhance COMMAND --help` shows a command's options and examples.
    """
    if context.invoked_subcommand is None:
        print(context.get_help())


def _describe(error: Exception) -> str:
    if isinstance(error, RtenhanceError):
        return str(error)
    if isinstance(error, typer.TyperException):
        # A password with a space, unquoted, reaches us in pieces.
        message = re.sub(r"(extra argument\S* \().*@", rf"\1{MASK}@", error.format_message())
        output = "extra argument" in message and sys.argv[1] in ("run", "demo")
        return f"{message.rstrip('.')}; {'an output goes after -o' if output else 'see --help'}"
    if isinstance(error, MemoryError):
        return "there is not enough memory"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error} (PYTHONDEVMODE=1 shows where)"


def _call() -> int:
    try:
        status = app(prog_name="rtenhance", standalone_mode=False)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if sys.flags.dev_mode:
            for line in traceback.format_exc().splitlines():
                say(line)
        say("error: " + " ".join(_describe(error).splitlines()))
        return error.exit_code if isinstance(error, typer.TyperException) else 1
    return status if isinstance(status, int) else 0


def _leave_ascii() -> None:
    """In the C locale, Python can pass no accented name to the system unless it starts in UTF-8."""
    if sys.getfilesystemencoding() == "ascii" and "utf8" not in sys._xoptions:
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])


def main() -> NoReturn:
    _leave_ascii()
    show_log()
    status = _call()
    # Python's own shutdown takes a fifth of a second to free what the system is about to. It would
    # also free memory under a thread that is blocked in FFmpeg or the compiler.
    if not any(
        thread.name in ("camera", "capture", "enhance", "output")
        for thread in threading.enumerate()
    ):
        atexit._run_exitfuncs()
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    os._exit(status)
