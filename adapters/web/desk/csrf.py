"""The defence against cross-site request forgery.

Another site can have the browser post a form to the desk, and the browser adds the password to that request as well.
"""

import hmac

from starlette.datastructures import FormData, Headers
from starlette.exceptions import HTTPException


def form_key(token: str) -> str:
    """Return the secret that only our forms hold. It comes from the token, so an open form outlives a restart."""
    return hmac.new(token.encode(), b"the review desk's forms", "sha256").hexdigest()


def refuse_forged(headers: Headers, form: FormData, key: str) -> None:
    """Raise a 403 error unless the form came from this server's origin and holds the key."""
    posted_key = str(form.get("key", "")).encode("utf-8", "replace")
    if not (_is_same_origin(headers) and hmac.compare_digest(posted_key, key.encode())):
        raise HTTPException(403, "This form did not come from this server's own pages, so nothing was recorded.")


def _is_same_origin(headers: Headers) -> bool:
    """Return whether the request may be from our pages. Under our referrer policy, their origin is sent as `null`."""
    if site := headers.get("sec-fetch-site"):
        return site == "same-origin"
    origin = headers.get("origin", "null")
    return origin == "null" or origin.partition("://")[2] == headers.get("host")
