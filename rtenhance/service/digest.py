"""The Digest login scheme with MD5 (RFC 2617), which RTSP and ONVIF clients both use."""

import hashlib
import re

from rtenhance.service.access import REALM, Access, same

_FIELD = re.compile(r'(?:^|[\s,])(\w+)=(?:"([^"]*)"|([^\s,"]*))')


def answered(access: Access, method: str, authorization: str) -> dict[str, str] | None:
    """The fields of a Digest answer that was made with the right password.

    The caller must judge its `nonce` and its `uri`.
    """
    scheme, _, rest = authorization.partition(" ")
    fields = {name.lower(): quoted or bare for name, quoted, bare in _FIELD.findall(rest)}
    if scheme.lower() != "digest" or not {"nonce", "uri", "response"} <= fields.keys():
        return None
    counted = [fields.get(key, "") for key in ("nc", "cnonce", "qop")] if "qop" in fields else []
    expected = _md5(
        _md5(access.username, REALM, access.password),
        fields["nonce"],
        *counted,
        _md5(method, fields["uri"]),
    )
    return fields if same(fields["response"].lower(), expected) else None


def _md5(*parts: str) -> str:
    return hashlib.md5(":".join(parts).encode(errors="replace"), usedforsecurity=False).hexdigest()
