"""The template environment, which escapes every value, and the function by which pages link to each other."""

from contextvars import ContextVar
from typing import NamedTuple
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from occledger.adapters.writers import wording
from occledger.domain.doubts.listed import link_to
from occledger.domain.values import dollars
from occledger.domain.version import VERSION


class RequestContext(NamedTuple):
    """What every page needs to know: the path of its request as it was sent, and whether the server has the desk."""

    path: bytes
    has_desk: bool


request_context: ContextVar[RequestContext] = ContextVar("request_context")


def link(path: str, name: str = "", **query: object) -> str:
    """Return the URL of a path, with `name` appended to it and with the query parameters that are not empty.

    The URL is relative to the current page, so that it works under any prefix that a proxy adds.
    """
    depth = request_context.get().path.count(b"/") - 1
    site_root = "../" * depth if depth > 0 else "./"
    url = site_root + path[1:] + quote(name, safe="")
    parameters = {key: value for key, value in query.items() if value not in (None, "")}
    return f"{url}?{urlencode(parameters)}" if parameters else url


_templates = Environment(
    loader=PackageLoader("occledger.adapters.web"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(
    link=link, request_context=request_context.get, link_to=link_to, dollars=dollars, wording=wording, version=VERSION
)


def render(template: str, /, **values: object) -> bytes:
    """Return the template, rendered with these values, in UTF-8."""
    return _templates.get_template(template).render(values).encode("utf-8", "replace")
