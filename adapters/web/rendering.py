"""Renders templates, with everything escaped."""

from contextvars import ContextVar
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import quote, urlencode

from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined

from occledger.adapters.reports import wording
from occledger.domain.doubts.listed import link_to
from occledger.domain.reports.trail import MemoDetail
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


def page(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(_templates.get_template(template).render(values).encode("utf-8", "replace"), status)


class Stretch(NamedTuple):
    """A piece of a memo's text, the values read from it, and the indexes of those that start here."""

    text: str
    label: str
    anchors: list[int]
    is_working: bool


def highlighted(memo: MemoDetail) -> list[Stretch]:
    """Values overlap, as a sum does inside its leg, so the text is cut wherever one starts or ends."""
    cuts = sorted({0, len(memo.text), *(edge for value in memo.values for edge in (value.start, value.end))})
    stretches = []
    for start, end in pairwise(cuts):
        covering = [value for value in memo.values if value.start <= start < value.end]
        stretches.append(
            Stretch(
                memo.text[start:end],
                "\n".join(f"{value.field}: {value.value}" for value in covering),
                [index for index, value in enumerate(memo.values) if value.start == start],
                all(value.field.startswith("workings") for value in covering),
            )
        )
    return stretches
