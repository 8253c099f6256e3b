"""The device management service (ONVIF Core Specification, section 8)."""

import socket
from datetime import UTC, datetime

from rtenhance import __version__
from rtenhance.media.soap import NAMESPACES, fields, tag, text_of
from rtenhance.service.onvif import media, media2
from rtenhance.service.onvif.call import Call, Fault, Operation, tt
from rtenhance.sources.onvif.discovery import DEVICE_PATH, interfaces

# What a client may ask before it logs in. None of it tells of a camera.
OPEN_TO_ALL = (
    *("GetSystemDateAndTime", "GetCapabilities", "GetServices", "GetServiceCapabilities"),
    *("GetWsdlUrl", "GetEndpointReference"),
)

_VERSION = {"Major": 2, "Minor": 40}
_NO_TOKENS = dict.fromkeys(("X.509Token", "SAMLToken", "KerberosToken", "RELToken"), False)


def _time(_: Call) -> object:
    now = datetime.now(UTC)
    moment = {
        "Time": {"Hour": now.hour, "Minute": now.minute, "Second": now.second},
        "Date": {"Year": now.year, "Month": now.month, "Day": now.day},
    }
    utc, local = (tt(**{key: tt(**parts) for key, parts in moment.items()}) for _ in range(2))
    clock = tt(DateTimeType="NTP", DaylightSavings=False, TimeZone=tt(TZ="UTC0"))
    return fields("tds", SystemDateAndTime=[clock, tt(UTCDateTime=utc, LocalDateTime=local)])


def _information(call: Call) -> object:
    return fields(
        "tds",
        Manufacturer="rtenhance",
        Model="rtenhance",
        FirmwareVersion=__version__,
        SerialNumber=call.identity.id.hex[:16],
        HardwareId="rtenhance",
    )


def _system(call: Call) -> dict[str, bool]:
    found = dict.fromkeys(("DiscoveryResolve", "DiscoveryBye"), call.identity.discoverable)
    absent = ("RemoteDiscovery", "SystemBackup", "SystemLogging", "FirmwareUpgrade")
    return found | dict.fromkeys(absent, False)


def _security(call: Call) -> dict[str, bool]:
    tls = {"TLS1.1": False, "TLS1.2": call.identity.secure}
    return tls | {"OnboardKeyGeneration": False, "AccessPolicyConfig": False} | _NO_TOKENS


def _capabilities(call: Call) -> object:
    asked = {(each.text or "").strip() for each in call.request} or {"All"}
    offered = {
        "Device": tt(
            XAddr=call.origin + DEVICE_PATH,
            System=tt(**_system(call), SupportedVersions=tt(**_VERSION)),
            Security=tt(**_security(call)),
        ),
        "Media": tt(XAddr=call.origin + media.PATH, StreamingCapabilities=tt(**media.STREAMING)),
    }
    chosen = {name: value for name, value in offered.items() if asked & {name, "All"}}
    if not chosen:
        reason = "there is only a device service and a media service"
        raise Fault(reason, "ActionNotSupported", "NoSuchService", by_sender=False)
    return fields("tds", Capabilities=tt(**chosen))


def _own_capabilities(call: Call) -> object:
    return tag(
        "tds:Capabilities",
        tag("tds:Network"),
        tag("tds:Security", **_security(call), UsernameToken=True, HttpDigest=True),
        tag("tds:System", **_system(call)),
    )


def _services(call: Call) -> object:
    services = [("tds", DEVICE_PATH, _own_capabilities), ("trt", media.PATH, media.capabilities)]
    if media2.is_needed(call):
        services.append(("tr2", media2.PATH, media2.capabilities))
    detailed = text_of(call.request, "IncludeCapability") in ("true", "1")
    return [
        tag(
            "tds:Service",
            fields(
                "tds",
                Namespace=NAMESPACES[prefix],
                XAddr=call.origin + path,
                Capabilities=capabilities(call) if detailed else None,
                Version=tt(**_VERSION),
            ),
        )
        for prefix, path, capabilities in services
    ]


def _network_interfaces(call: Call) -> object:
    """Recorders tell devices apart by hardware address, so each service makes up its own."""
    hardware = (b"\2" + call.identity.id.bytes[-5:]).hex(":")
    addresses = [
        tt(Manual=tt(Address=each.ip, PrefixLength=each.network.prefixlen))
        for each in interfaces()
        if str(each.ip) == call.local_address.removeprefix("::ffff:")
    ]
    ipv4 = tt(Enabled=True, Config=[addresses, tt(DHCP=False)])
    interface = tt(Enabled=True, Info=tt(Name="network", HwAddress=hardware), IPv4=ipv4)
    return tag("tds:NetworkInterfaces", interface, token="network")


def _network_protocols(call: Call) -> object:
    own = call.identity
    ports = {"HTTPS" if own.secure else "HTTP": own.port, "RTSP": own.rtsp_port}
    return [
        tag("tds:NetworkProtocols", tt(Name=name, Enabled=True, Port=port))
        for name, port in ports.items()
    ]


OPERATIONS: dict[str, Operation] = {
    "GetSystemDateAndTime": _time,
    "GetDeviceInformation": _information,
    "GetCapabilities": _capabilities,
    "GetServices": _services,
    "GetServiceCapabilities": _own_capabilities,
    "GetScopes": lambda call: [
        tag("tds:Scopes", tt(ScopeDef="Fixed", ScopeItem=scope)) for scope in call.identity.scopes
    ],
    "GetDiscoveryMode": lambda call: fields(
        "tds", DiscoveryMode="Discoverable" if call.identity.discoverable else "NonDiscoverable"
    ),
    "GetEndpointReference": lambda call: fields("tds", GUID=call.identity.id.urn),
    "GetWsdlUrl": lambda _: fields("tds", WsdlUrl=f"{NAMESPACES['tds']}/devicemgmt.wsdl"),
    "GetHostname": lambda _: fields(
        "tds", HostnameInformation=tt(FromDHCP=False, Name=socket.gethostname())
    ),
    "GetNetworkInterfaces": _network_interfaces,
    "GetNetworkProtocols": _network_protocols,
    # The operating system keeps these, but some recorders give up on a device that refuses to say.
    "GetNetworkDefaultGateway": lambda _: tag("tds:NetworkGateway"),
    "GetDNS": lambda _: fields("tds", DNSInformation=tt(FromDHCP=False)),
    "GetNTP": lambda _: fields("tds", NTPInformation=tt(FromDHCP=False)),
}
