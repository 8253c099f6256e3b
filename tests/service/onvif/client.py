"""Bare SOAP requests, for what real clients will not send or show."""

from lxml import etree

NAMESPACES = {
    "s": "http://www.w3.org/2003/05/soap-envelope",
    "tds": "http://www.onvif.org/ver10/device/wsdl",
    "trt": "http://www.onvif.org/ver10/media/wsdl",
    "tr2": "http://www.onvif.org/ver20/media/wsdl",
}
PATH = "/onvif/device_service"


def message(operation, content="", header=""):
    declared = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
    body = f"<s:Body><{operation}>{content}</{operation}></s:Body>"
    return f"<s:Envelope {declared}><s:Header>{header}</s:Header>{body}</s:Envelope>"


def ask(service, operation, content=""):
    """The response's element, or the fault's."""
    answer = service.http.post(PATH, content=message(operation, content))
    return etree.fromstring(answer.content).find("{*}Body/*")


def codes(fault):
    return [value.text for value in fault.iterfind(".//{*}Value")]
