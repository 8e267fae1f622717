"""Renders templates, with everything escaped."""

from contextvars import ContextVar
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from occledger.adapters.reports import wording
from occledger.domain.doubts.listed import link_to
from occledger.domain.values import dollars
from occledger.domain.version import VERSION

# The path that is being served, as it was sent.
serving: ContextVar[bytes] = ContextVar("serving", default=b"/")


def link(path: str, name: str = "", **query: object) -> str:
    """Relative to the page, so that it holds under any prefix that a proxy adds."""
    top = "../" * (serving.get().count(b"/") - 1) or "./"
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return top + path[1:] + quote(name, safe="") + (f"?{urlencode(given)}" if given else "")


_templates = Environment(
    loader=PackageLoader("occledger.adapters.web"),
    autoescape=True,
    undefined=StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.globals.update(link=link, link_to=link_to, dollars=dollars, wording=wording, version=VERSION)


def render(template: str, /, **values: object) -> bytes:
    return _templates.get_template(template).render(values).encode("utf-8", "replace")
