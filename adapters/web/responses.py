"""Templates as HTTP responses. This is apart from `templating.py`, so that a dossier can be made without FastAPI."""

from fastapi.responses import HTMLResponse

from occledger.adapters.web.templating import render


def page(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    """Return a response that holds the template, rendered with these values."""
    return HTMLResponse(render(template, **values), status)
