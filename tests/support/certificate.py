"""A self-signed certificate for 127.0.0.1."""

import shutil
import ssl
import subprocess

from tests.support.needs import need


class Certificate:
    def __init__(self, folder):
        need(shutil.which("openssl"), "openssl")
        self.file, self.key = folder / "certificate.pem", folder / "key.pem"
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
            "-subj /CN=rtenhance -addext subjectAltName=IP:127.0.0.1"
        )
        arguments = [*command.split(), "-out", self.file, "-keyout", self.key]
        subprocess.run(arguments, check=True, capture_output=True)

    def server_context(self):
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(self.file, self.key)
        return context

    def client_context(self):
        return ssl.create_default_context(cafile=self.file)
