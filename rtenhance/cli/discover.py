"""`rtenhance discover`: the ONVIF cameras on the local network."""

import os
import sys
from typing import Annotated

import typer

from rtenhance.cli.messages import say
from rtenhance.errors import BadInput, RtenhanceError

PASSWORD_VARIABLE = "CAMERA_PASSWORD"

EXAMPLES = """
rtenhance discover                                  # names and addresses
rtenhance discover -u admin                         # and their streams
rtenhance discover -u admin --config > cameras.yaml # a file for serve
rtenhance discover -u admin 192.168.1.20            # with no search
"""


def discover(
    hosts: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[HOST[:PORT]]...", help="Ask only these cameras, in place of a search."
        ),
    ] = None,
    username: Annotated[
        str | None,
        typer.Option("--username", "-u", metavar="NAME", help="Log in, to list the streams."),
    ] = None,
    password: Annotated[
        str | None,
        typer.Option(
            "--password",
            metavar="TEXT",
            help=f"By default {PASSWORD_VARIABLE}, or else it is asked for.",
        ),
    ] = None,
    config: Annotated[
        bool, typer.Option("--config", help="Print a configuration for `rtenhance serve`.")
    ] = False,
    timeout: Annotated[
        float,
        typer.Option(metavar="SECONDS", min=0.1, max=600, help="How long to wait for answers."),
    ] = 3.0,
) -> None:
    """List the ONVIF cameras on the local network, and with a login, their streams.

    The login is offered to every camera that answers. Name the hosts to keep it from the others.
    """
    from rtenhance.sources.onvif import discovery, survey

    if username is None and password is not None:
        raise BadInput("--password needs --username")
    if username is not None and password is None:
        password = _ask_password()
    found = [survey.at_host(host) for host in hosts] if hosts else discovery.discover(timeout)
    if not found:
        raise RtenhanceError(
            "no ONVIF camera answered: check that ONVIF is switched on in the camera, and that no "
            "router, firewall or container network lies between"
        )
    if hosts or username is not None:
        cameras = survey.log_in(found, username, password, timeout)
    else:
        cameras = [survey.Camera(each) for each in found]
    if config:
        print(survey.configuration(cameras, PASSWORD_VARIABLE), end="")
    else:
        print(survey.listing(cameras), end="")
    for camera in cameras:
        if camera.problem:
            say(f"warning: {camera.problem}")
    if config and any(camera.username for camera in cameras):
        say(f"Set {PASSWORD_VARIABLE} to the cameras' password before you serve this.")
    elif not (hosts or username):
        say("Add --username to log in, and list each camera's streams.")
    if all(camera.problem for camera in cameras):
        raise typer.Exit(1)


def _ask_password() -> str:
    if (password := os.environ.get(PASSWORD_VARIABLE)) is not None:
        return password
    if not sys.stdin.isatty():
        raise BadInput(f"--username needs a password: set {PASSWORD_VARIABLE}, or give --password")
    return str(typer.prompt("Password", default="", hide_input=True, show_default=False, err=True))
