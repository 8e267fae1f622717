"""Renders templates, with everything escaped."""

from contextvars import ContextVar
from typing import NamedTuple
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined

from occledger.adapters.writers import wording
from occledger.domain.doubts.listed import link_to
from occledger.domain.values import dollars
from occledger.domain.version import VERSION


class Serving(NamedTuple):
    """What every page needs to know: its own path as it was sent, and whether the server has the review desk."""

    path: bytes
    has_desk: bool


serving: ContextVar[Serving] = ContextVar("serving")


def link(path: str, name: str = "", **query: object) -> str:
    """Relative to the page, so that it holds under any prefix that a proxy adds."""
    top = "../" * (serving.get().path.count(b"/") - 1) or "./"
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
_templates.globals.update(
    link=link, serving=serving.get, link_to=link_to, dollars=dollars, wording=wording, version=VERSION
)


def render(template: str, /, **values: object) -> bytes:
    return _templates.get_template(template).render(values).encode("utf-8", "replace")
