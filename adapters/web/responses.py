"""Templates as responses."""

from fastapi.responses import HTMLResponse

from occledger.adapters.web.templating import render


def page(template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    return HTMLResponse(render(template, **values), status)
