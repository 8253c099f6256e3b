"""`rtenhance serve`: many cameras behind a web page, an API and an RTSP server."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rtenhance.cli import options
from rtenhance.cli.messages import hold_notices, release_notices
from rtenhance.errors import BadInput
from rtenhance.sources.options import DEFAULT_TIMEOUT, Transport

if TYPE_CHECKING:
    from rtenhance.service.settings import Settings

EXAMPLES = """
rtenhance serve                          # add cameras on the page
rtenhance serve demo                     # a generated night scene
rtenhance serve --sample > cameras.yaml  # a configuration to edit
rtenhance serve cameras.yaml --check
rtenhance serve cameras.yaml
rtenhance serve porch=rtsp://camera.example/live desk=0
"""


def serve(
    context: typer.Context,
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="CONFIG | [NAME=]SOURCE...",
            help="A .yaml file; or cameras' URLs, webcams' numbers, videos or demo. With none, "
            "rtenhance.yaml, which the page's Save button makes.",
        ),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="The address to listen on. By default 127.0.0.1. An address other than "
            "loopback needs RTENHANCE_PASSWORD or --no-login.",
        ),
    ] = None,
    port: Annotated[
        int | None,
        typer.Option(
            "--port", metavar="PORT", help="The port of the page and API. By default 8000."
        ),
    ] = None,
    rtsp_port: Annotated[
        int | None,
        typer.Option(metavar="PORT", help="The port of the RTSP server. By default 8554."),
    ] = None,
    no_login: Annotated[
        bool,
        typer.Option("--no-login", help="Allow an address other than loopback without a password."),
    ] = False,
    method: options.Method = "auto",
    backend: options.Backend = "auto",
    strength: options.Strength = 1.0,
    settings: options.Settings = None,
    threads: options.Threads = None,
    duration: options.Duration = None,
    transport: options.RtspTransport = Transport.AUTO,
    timeout: options.Timeout = DEFAULT_TIMEOUT,
    aspect: options.Aspect = None,
    codec: options.Codec = None,
    quality: options.Quality = None,
    bitrate: options.Bitrate = None,
    preset: options.Preset = None,
    hardware: options.Hardware = "auto",
    cluster: Annotated[
        str | None,
        typer.Option(metavar="local|ADDRESS", help="Run each camera on this Ray cluster."),
    ] = None,
    sample: Annotated[
        bool, typer.Option("--sample", help="Print a commented configuration, and stop.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Validate the configuration, and stop.")
    ] = False,
) -> None:
    """Serve many cameras: a web page, RTSP, ONVIF, recording and metrics."""
    from rtenhance.service import config
    from rtenhance.service.saving.config_file import DEFAULT_NAME, ConfigFile

    if sample:
        print(config.SAMPLE.read_text(), end="")
        return
    sources = sources or []
    if len(sources) > 1 and any(map(config.is_config, sources)):
        raise BadInput("give either one configuration file or sources, not more")
    file = None
    if not sources:
        file = ConfigFile.read(Path(DEFAULT_NAME), may_be_absent=not check)
    elif config.is_config(sources[0]):
        file = ConfigFile.read(Path(sources[0]))
    base = file.settings if file else config.from_sources(sources)

    server = _typed(context, host=host, port=port, rtsp_port=rtsp_port, no_login=no_login)
    cameras = _typed(context, method=method, backend=backend, strength=strength, threads=threads)
    cameras |= _typed(
        context, codec=codec, quality=quality, bitrate=bitrate, preset=preset, hardware=hardware
    )
    cameras |= _typed(context, transport=transport, timeout=timeout, aspect=aspect)
    cameras["parameters"] = options.parse_settings(settings)

    def override(settings: "Settings") -> "Settings":
        return config.overridden(settings, server | _login_variables(settings), cameras)

    chosen = override(base)

    from rtenhance.service import run

    hold_notices()
    if check:
        run.check(chosen, cluster)
        count = f"{len(chosen.cameras)} camera{'s' * (len(chosen.cameras) != 1)}"
        print(f"{file.path if file else 'The command line'} is valid, with {count}.")
        return
    service = run.Service(chosen, cluster, file, override)
    release_notices()
    run.run(service, duration)


def _login_variables(settings: "Settings") -> dict[str, str]:
    """Those that the configuration leaves room for."""
    server = settings.server
    return {
        key: value
        for key in ("username", "password")
        if (value := os.environ.get(f"RTENHANCE_{key.upper()}"))
        and (key not in server.model_fields_set or not getattr(server, key))
    }


def _typed(context: typer.Context, **values: Any) -> dict[str, Any]:
    """Those that the user gave: a default must not override the configuration."""
    origins = {name: context.get_parameter_source(name) for name in values}
    return {
        name: values[name]
        for name, origin in origins.items()
        if origin and origin.name != "DEFAULT"
    }
