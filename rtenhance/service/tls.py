"""The certificate that turns on HTTPS and RTSPS."""

import ssl

from rtenhance.errors import BadInput
from rtenhance.service.settings import ServerSettings


def server_context(server: ServerSettings) -> ssl.SSLContext | None:
    if server.certificate is None:
        if server.key is not None:
            raise BadInput("server.key needs server.certificate")
        return None
    for name, path in (("certificate", server.certificate), ("key", server.key)):
        try:
            if path is not None:
                path.open("rb").close()
        except OSError as error:  # the path is not shown: someone may have pasted the key there
            raise BadInput(
                f"cannot read the file that server.{name} names: {error.strerror}"
            ) from None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(server.certificate, server.key, _refuse_passphrase)
    except ssl.SSLError as error:
        if "MISMATCH" in (error.reason or "") or error.reason == "NO_CERTIFICATE_ASSIGNED":
            raise BadInput("server.key is not the key of server.certificate") from None
        raise BadInput(
            "server.certificate and server.key must be a certificate and its private key, "
            "in PEM files"
        ) from None
    return context


def _refuse_passphrase() -> bytes:
    """OpenSSL would ask for it at the terminal, and a service has none."""
    raise BadInput("server.key has a passphrase: remove it with `openssl pkey`")
