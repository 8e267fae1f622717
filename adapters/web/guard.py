"""The middleware that every request passes first. It checks the Host header, the token and the request's size."""

import base64
import hmac
import ipaddress
import re
from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from occledger.adapters.web.templating import RequestContext, request_context

UPLOAD_BYTES = 10 << 20
# The report's download button sends the upload again, in base64.
REQUEST_BYTES = {"/reprocess": 14 << 20, "/carry": 14 << 20, "/upload": 100 << 20}
OTHER_REQUEST_BYTES = 1 << 20
_SECURITY_HEADERS = {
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
    """Return whether a host name or address can be reached only from this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Guard:
    """ASGI middleware that refuses a request which fails a check, and adds the security headers to every response."""

    def __init__(self, app: ASGIApp, hosts: Collection[str], token: str | None, has_desk: bool) -> None:
        self._app = app
        self._hosts = {host.lower() for host in hosts}
        self._token = token
        self._has_desk = has_desk

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        limit, received = REQUEST_BYTES.get(scope["path"], OTHER_REQUEST_BYTES), 0
        too_large = f"The request is larger than {limit >> 20} MB."

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise HTTPException(413, too_large)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SECURITY_HEADERS)
            await send(message)

        headers, app = Headers(scope=scope), self._app
        length = headers.get("content-length", "")
        if not self._is_allowed_host(headers.get("host", ""), scope):
            app = JSONResponse({"message": "This server does not answer to that host name; see --allow-host."}, 400)
        elif not self._is_authorised(headers.get("authorization", "")):
            challenge = {"WWW-Authenticate": 'Basic realm="occledger"'}
            app = JSONResponse({"message": "Give the token, as a Bearer token or as the password."}, 401, challenge)
        elif length.isdecimal() and int(length[:19]) > limit:
            app = JSONResponse({"message": too_large}, 413)
        request_context.set(RequestContext(scope["raw_path"], self._has_desk))
        await app(scope, receive_within_limit, send_with_headers)

    def _is_allowed_host(self, header: str, scope: Scope) -> bool:
        """Return whether the Host header names this server. This keeps other sites out, even by DNS rebinding."""
        found = _HOST.fullmatch(header.lower())
        if not found:
            return False
        name = found[1] or found[2]
        server = scope.get("server")
        is_listening_address = server is not None and name == server[0]
        return is_loopback(name) or name in self._hosts or is_listening_address

    def _is_authorised(self, header: str) -> bool:
        if self._token is None:
            return True
        _, token = _credentials(header)
        return hmac.compare_digest(token, self._token.encode())


def _credentials(header: str) -> tuple[bytes, bytes]:
    """Return the user name and the token in an Authorization header. Only the Basic scheme has a user name."""
    scheme, _, credentials = header.partition(" ")
    encoded = credentials.strip().encode("latin-1")
    if scheme.lower() != "basic":
        return b"", encoded
    try:
        user, _, token = base64.b64decode(encoded).partition(b":")
    except ValueError:
        return b"", b""
    return user, token


def user_name(headers: Headers) -> str:
    """Return the name that was typed beside the password. Nothing vouches for it."""
    return _credentials(headers.get("authorization", ""))[0].decode("utf-8", "replace")
