"""What every request passes first: the Host header, the token and the size limit."""

import base64
import hmac
import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from occledger.adapters.web.templating import Serving, serving

UPLOAD_BYTES = 10 << 20
# The report's download button sends the upload again, in base64.
REQUEST_BYTES = {"/reprocess": 14 << 20, "/carry": 14 << 20, "/upload": 100 << 20}
OTHER_REQUEST_BYTES = 1 << 20
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    def __init__(self, app: ASGIApp, hosts: Collection[str], token: str | None, has_desk: bool) -> None:
        self._has_desk = has_desk
        self._app, self._hosts, self._token = app, {host.lower() for host in hosts}, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        limit, received = REQUEST_BYTES.get(scope["path"], OTHER_REQUEST_BYTES), 0
        too_large = f"The request is larger than {limit >> 20} MB."

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        length = headers.get("content-length", "")
        if not self._is_our_name(headers.get("host", ""), scope):
            app = JSONResponse({"message": "This server does not answer to that host name; see --allow-host."}, 400)
        elif not self._is_authorised(headers.get("authorization", "")):
            challenge = {"WWW-Authenticate": 'Basic realm="occledger"'}
            app = JSONResponse({"message": "Give the token, as a Bearer token or as the password."}, 401, challenge)
        elif length.isdecimal() and int(length[:19]) > limit:
            app = JSONResponse({"message": too_large}, 413)
        serving.set(Serving(scope["raw_path"], self._has_desk))
        await app(scope, counted, with_headers)

    def _is_our_name(self, header: str, scope: Scope) -> bool:
        """Checking the name keeps a web page elsewhere from reaching this server by rebinding its own."""
        found = _HOST.fullmatch(header.lower())
        name = found and (found[1] or found[2])
        return bool(name and (is_loopback(name) or name in self._hosts or name == (scope.get("server") or [""])[0]))

    def _is_authorised(self, header: str) -> bool:
        if self._token is None:
            return True
        return hmac.compare_digest(_credentials(header)[1], self._token.encode())


def _credentials(header: str) -> tuple[bytes, bytes]:
    """The user name, if there is one, and the token."""
    scheme, _, credentials = header.partition(" ")
    given = credentials.strip().encode("latin-1")
    if scheme.lower() != "basic":
        return b"", given
    try:
        return base64.b64decode(given).partition(b":")[::2]
    except ValueError:
        return b"", b""


def user_name(headers: Headers) -> str:
    """As typed beside the password. Nothing vouches for it."""
    return _credentials(headers.get("authorization", ""))[0].decode("utf-8", "replace")
