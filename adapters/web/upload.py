"""The pages that reprocess uploaded activity and carry uploaded positions. An upload stays in memory."""

import base64
import io

from fastapi import APIRouter, Request
from fastapi.responses import Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException

from occledger.adapters.web.forms import UNREADABLE_FORM, read_form
from occledger.adapters.web.guard import UPLOAD_BYTES
from occledger.adapters.web.responses import page
from occledger.domain.errors import InvalidInput, quoted
from occledger.ledger import Ledger
from occledger.view import answers_of, reprocessing_run

ROWS_SHOWN = 500
_REPROCESS_FIELDS = ("since", "ran_at", "known_on", "at", "date_order", "closures", "open_days")
_CARRY_FIELDS = ("held_on", "as_of", "known_on", "strikes")

_XLSX_MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _split_list(words: str) -> list[str]:
    return words.replace(",", " ").split()


def _parse_position(word: str) -> int:
    if not (word.isdecimal() and len(word) < 16):
        raise InvalidInput(f"{quoted(word)} is not a position.")
    return int(word)


async def _read_upload(request: Request, command: str) -> tuple[FormData, str, bytes]:
    """Return the form, and the name and content of its file. The download button sends the file in hidden fields."""
    form = await read_form(request, files=1, fields=20)
    if isinstance(file := form.get("file"), UploadFile):
        name, data = file.filename or "", await file.read()
    else:
        try:
            name, data = str(form.get("name", "")), base64.b64decode(str(form.get("content", "")), validate=True)
        except ValueError:
            raise InvalidInput(UNREADABLE_FORM) from None
    if not data:
        raise InvalidInput("Choose a file that is not empty.")
    if len(data) > UPLOAD_BYTES:
        raise HTTPException(413, f"The file is larger than {UPLOAD_BYTES >> 20} MB; use `occledger {command}`.")
    return form, name, data


def routes(ledger: Ledger) -> APIRouter:
    """Return the routes that show the two forms and answer them."""
    router = APIRouter()

    @router.get("/reprocess")
    def reprocess_form() -> Response:
        return page("reprocess.html", inputs=dict.fromkeys(_REPROCESS_FIELDS, ""), report=None)

    @router.post("/reprocess")
    async def reprocess(request: Request) -> Response:
        form, name, data = await _read_upload(request, "reprocess")
        inputs = {field: str(form.get(field, "")).strip() for field in _REPROCESS_FIELDS}
        return await run_in_threadpool(reprocessing_response, name[:200], data, inputs, "workbook" in form)

    def reprocessing_response(name: str, data: bytes, inputs: dict[str, str], as_workbook: bool) -> Response:
        source = io.BytesIO(data)
        source.name = name
        run = reprocessing_run(
            answers_of(ledger.view(inputs["known_on"] or None, inputs["at"] or None)),
            source,
            since=_parse_position(inputs["since"]) if inputs["since"] else None,
            ran_at=list(map(_parse_position, _split_list(inputs["ran_at"]))),
            date_order=inputs["date_order"] or None,
            closures=_split_list(inputs["closures"]),
            open_days=_split_list(inputs["open_days"]),
        )
        if as_workbook:
            output = io.BytesIO()
            run.write_to(output, ".xlsx")
            disposition = 'attachment; filename="reprocessing.xlsx"'
            return Response(
                output.getvalue(), media_type=_XLSX_MEDIA_TYPE, headers={"Content-Disposition": disposition}
            )
        content = base64.b64encode(data).decode()
        return page(
            "reprocess.html", inputs=inputs, report=run.report(ROWS_SHOWN), content=content, max_rows=ROWS_SHOWN
        )

    @router.get("/carry")
    def carry_form() -> Response:
        return page("carry.html", inputs=dict.fromkeys(_CARRY_FIELDS, ""), report=None)

    @router.post("/carry")
    async def carry(request: Request) -> Response:
        form, _, data = await _read_upload(request, "carry")
        inputs = {field: str(form.get(field, "")).strip() for field in _CARRY_FIELDS}
        held_on, as_of, known_on, strikes = (value or None for value in inputs.values())
        report = await run_in_threadpool(ledger.carry, io.BytesIO(data), held_on, as_of, known_on, strikes=strikes)
        return page("carry.html", inputs=inputs, report=report, max_rows=ROWS_SHOWN)

    return router
