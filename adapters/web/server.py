"""The assembly of the web application, its responses to errors, and the server that runs it."""

import os
import socket
import sys
from collections.abc import Collection
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from occledger.adapters.web import api, pages, upload
from occledger.adapters.web.desk import routes as desk
from occledger.adapters.web.guard import Guard, is_loopback
from occledger.adapters.web.responses import page
from occledger.domain.errors import InvalidInput, LedgerError, NotFound
from occledger.domain.version import VERSION
from occledger.ledger import Ledger

SHORTEST_TOKEN = 16


def create_app(ledger: Ledger, hosts: Collection[str] = (), token: str | None = None, review: bool = False) -> FastAPI:
    """Return the application. It answers to loopback and to `hosts`, and its desk needs `review` and a token."""
    # FastAPI's own documentation pages load scripts from the network, so they are off.
    app = FastAPI(title="occledger", version=VERSION, openapi_url="/v1/openapi.json", docs_url=None, redoc_url=None)
    app.include_router(api.routes(ledger), prefix="/v1")
    app.include_router(pages.routes(ledger), include_in_schema=False)
    app.include_router(upload.routes(ledger), include_in_schema=False)
    if review and token:
        app.include_router(desk.routes(ledger, token), include_in_schema=False)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    for kind in (LedgerError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _error_response)
    app.openapi()  # builds every model now, before requests do so from several threads at once
    app.add_middleware(Guard, hosts=hosts, token=token, has_desk=review)
    return app


def _error_response(request: Request, error: Exception) -> Response:
    """Return an error as JSON for the API, and as a page for any other path."""
    headers = None
    if isinstance(error, HTTPException):
        status, message, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        # A location starts with "query" or "body", which is worth giving only when nothing follows it.
        location = problem["loc"][1:] or problem["loc"]
        status, message = 422, f"{'.'.join(map(str, location))}: {problem['msg']}."
    elif isinstance(error, NotFound):
        status, message = 404, str(error)
    elif isinstance(error, InvalidInput):
        status, message = 400, str(error)
    else:
        status, message = 503, str(error)
    message = message.encode("utf-8", "replace").decode()
    if request.url.path.startswith("/v1/"):
        return JSONResponse({"message": message}, status, headers)
    return page("error.html", status, message=message)


def run(ledger: Ledger, host: str, port: int, hosts: list[str], review: bool) -> None:
    """Serve the ledger until the process is interrupted."""
    token = _checked_token(host, review)
    listener = _listen(host, port)
    address = f"[{host}]" if ":" in host else host
    path = "/review" if review else "/"
    print(
        f"Serving on http://{address}:{listener.getsockname()[1]}{path} (Ctrl-C stops it)", file=sys.stderr, flush=True
    )
    config = uvicorn.Config(create_app(ledger, [host, *hosts], token, review), log_level="warning", server_header=False)
    uvicorn.Server(config).run([listener])


def _checked_token(host: str, review: bool) -> str | None:
    """Return OCCLEDGER_TOKEN. Only a read-only server on loopback may go without one, and none may have a short one."""
    token = os.environ.get("OCCLEDGER_TOKEN", "")
    if not token and not review and is_loopback(host):
        return None
    if len(token) < SHORTEST_TOKEN:
        subject = "The review desk writes to the ledger, so it" if review else f"Listening on {host} this way"
        raise InvalidInput(f"{subject} needs OCCLEDGER_TOKEN, of at least {SHORTEST_TOKEN} characters.")
    return token


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InvalidInput(f"Cannot listen on {host} port {port}: {reason}; try --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
