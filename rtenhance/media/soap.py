"""SOAP 1.2 messages, as ONVIF and WS-Discovery use them."""

import uuid
from collections.abc import Iterable
from xml.etree.ElementTree import Element, ParseError, tostring

from defusedxml.ElementTree import fromstring

NAMESPACES = {
    "s": "http://www.w3.org/2003/05/soap-envelope",
    "a": "http://schemas.xmlsoap.org/ws/2004/08/addressing",
    "d": "http://schemas.xmlsoap.org/ws/2005/04/discovery",
    "dn": "http://www.onvif.org/ver10/network/wsdl",
    "tt": "http://www.onvif.org/ver10/schema",
    "ter": "http://www.onvif.org/ver10/error",
    "tds": "http://www.onvif.org/ver10/device/wsdl",
    "trt": "http://www.onvif.org/ver10/media/wsdl",
    "tr2": "http://www.onvif.org/ver20/media/wsdl",
}
DISCOVERY_GROUP = ("239.255.255.250", 3702)
EVERYONE = "urn:schemas-xmlsoap-org:ws:2005:04:discovery"


class NotSoap(ValueError):
    pass


def parse(data: bytes) -> tuple[Element, Element]:
    """The header, and the first element of the body. A DTD, and so any entity, is refused."""
    try:
        envelope = fromstring(data, forbid_dtd=True)
    except (ParseError, ValueError, LookupError):
        raise NotSoap("the message is not well-formed XML, or has a DTD") from None
    header, content = envelope.find("{*}Header"), envelope.find("{*}Body/*")
    if local_name(envelope) != "Envelope" or content is None:
        raise NotSoap("the message is not a SOAP envelope with a body")
    return Element("Header") if header is None else header, content


def local_name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def text_of(parent: Element, name: str) -> str:
    """The text of the first element so named below `parent`, in any namespace."""
    return parent.findtext(f".//{{*}}{name}", "").strip()


def tag(name: str, /, *content: object, **attributes: object) -> Element:
    """`content` is text, elements or iterables of them, in which None stands for nothing."""
    element = Element(name, {key: _text(value) for key, value in attributes.items()})
    waiting = list(reversed(content))
    while waiting:
        part = waiting.pop()
        if isinstance(part, Element):
            element.append(part)
        elif isinstance(part, Iterable) and not isinstance(part, str):
            waiting += reversed(list(part))
        elif part is not None:
            element.text = _text(part)
    return element


def fields(prefix: str, /, **values: object) -> list[Element]:
    """An element for each value that is not None."""
    return [tag(f"{prefix}:{name}", value) for name, value in values.items() if value is not None]


def envelope(content: Element, header: Iterable[Element] = ()) -> bytes:
    declared = {f"xmlns:{prefix}": uri for prefix, uri in NAMESPACES.items()}
    head = tag("s:Header", header)
    root = tag("s:Envelope", head if len(head) else None, tag("s:Body", content), **declared)
    return b'<?xml version="1.0" encoding="UTF-8"?>' + tostring(root, "unicode").encode()


def discovery_message(content: Element, to: str, *more: Element) -> tuple[str, bytes]:
    """A WS-Discovery message, and its identifier."""
    identifier, action = uuid.uuid4().urn, content.tag.replace("d:", f"{NAMESPACES['d']}/")
    return identifier, envelope(
        content, [*fields("a", MessageID=identifier, To=to, Action=action), *more]
    )


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)
