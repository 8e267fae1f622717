"""Refuses a form that another site had the browser send. A browser adds the password to those as well."""

import hmac

from starlette.datastructures import FormData, Headers
from starlette.exceptions import HTTPException


def form_key(token: str) -> str:
    """Only our own pages hold it. It follows from the token, so that an open form outlives a restart."""
    return hmac.new(token.encode(), b"the review desk's forms", "sha256").hexdigest()


def refuse_forged(headers: Headers, form: FormData, key: str) -> None:
    given = str(form.get("key", "")).encode("utf-8", "replace")
    if not (_is_from_here(headers) and hmac.compare_digest(given, key.encode())):
        raise HTTPException(403, "This form did not come from this server's own pages, so nothing was recorded.")


def _is_from_here(headers: Headers) -> bool:
    """Under our referrer policy, a browser gives the origin of our own forms as `null`."""
    if site := headers.get("sec-fetch-site"):
        return site == "same-origin"
    origin = headers.get("origin", "null")
    return origin == "null" or origin.partition("://")[2] == headers.get("host")
