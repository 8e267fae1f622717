"""Reprocesses uploaded activity, and carries uploaded positions. An upload lives only in memory."""

import base64
import io

from fastapi import APIRouter, Request
from fastapi.responses import Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser

from occledger.adapters.web.guard import OTHER_REQUEST_BYTES, REQUEST_BYTES, UPLOAD_BYTES
from occledger.adapters.web.responses import page
from occledger.domain.errors import InvalidInput, quoted
from occledger.ledger import Ledger
from occledger.view import answers_of, reprocessing_run

ROWS_SHOWN = 500
_FIELDS = ("since", "ran_at", "known_on", "at", "date_order", "closures", "open_days")
_CARRY_FIELDS = ("held_on", "as_of", "known_on", "strikes")
_UNREADABLE = "The form could not be read; choose the file again."
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _listed(words: str) -> list[str]:
    return words.replace(",", " ").split()


def _position(word: str) -> int:
    if not (word.isdecimal() and len(word) < 16):
        raise InvalidInput(f"{quoted(word)} is not a position.")
    return int(word)


async def posted(request: Request, files: int, fields: int) -> FormData:
    """A form of at most so many files and fields. Its files stay in memory."""
    limit = REQUEST_BYTES.get(request.url.path, OTHER_REQUEST_BYTES)
    try:
        if not request.headers.get("content-type", "").startswith("multipart/"):
            return await request.form(max_fields=fields)
        parser = MultiPartParser(
            request.headers, request.stream(), max_files=files, max_fields=fields, max_part_size=limit
        )
        parser.spool_max_size = limit
        return await parser.parse()
    except MultiPartException as error:
        raise InvalidInput(f"The form could not be read. {error.message}") from None
    except (KeyError, ValueError):
        raise InvalidInput(_UNREADABLE) from None


async def _uploaded(request: Request, command: str) -> tuple[FormData, str, bytes]:
    form = await posted(request, files=1, fields=20)
    if isinstance(file := form.get("file"), UploadFile):
        name, data = file.filename or "", await file.read()
    else:
        try:
            name, data = str(form.get("name", "")), base64.b64decode(str(form.get("content", "")), validate=True)
        except ValueError:
            raise InvalidInput(_UNREADABLE) from None
    if not data:
        raise InvalidInput("Choose a file that is not empty.")
    if len(data) > UPLOAD_BYTES:
        raise HTTPException(413, f"The file is larger than {UPLOAD_BYTES >> 20} MB; use `occledger {command}`.")
    return form, name, data


def routes(ledger: Ledger) -> APIRouter:
    router = APIRouter()

    @router.get("/reprocess")
    def blank() -> Response:
        return page("reprocess.html", given=dict.fromkeys(_FIELDS, ""), report=None)

    @router.post("/reprocess")
    async def submit(request: Request) -> Response:
        form, name, data = await _uploaded(request, "reprocess")
        given = {field: str(form.get(field, "")).strip() for field in _FIELDS}
        return await run_in_threadpool(answer, name[:200], data, given, "workbook" in form)

    def answer(name: str, data: bytes, given: dict[str, str], as_workbook: bool) -> Response:
        source = io.BytesIO(data)
        source.name = name
        run = reprocessing_run(
            answers_of(ledger.view(given["known_on"] or None, given["at"] or None)),
            source,
            since=_position(given["since"]) if given["since"] else None,
            ran_at=list(map(_position, _listed(given["ran_at"]))),
            date_order=given["date_order"] or None,
            closures=_listed(given["closures"]),
            open_days=_listed(given["open_days"]),
        )
        if as_workbook:
            output = io.BytesIO()
            run.write_to(output, ".xlsx")
            saved_as = 'attachment; filename="reprocessing.xlsx"'
            return Response(output.getvalue(), media_type=_WORKBOOK, headers={"Content-Disposition": saved_as})
        content = base64.b64encode(data).decode()
        return page("reprocess.html", given=given, report=run.report(ROWS_SHOWN), content=content, most=ROWS_SHOWN)

    @router.get("/carry")
    def no_positions() -> Response:
        return page("carry.html", given=dict.fromkeys(_CARRY_FIELDS, ""), report=None)

    @router.post("/carry")
    async def carry(request: Request) -> Response:
        form, _, data = await _uploaded(request, "carry")
        given = {field: str(form.get(field, "")).strip() for field in _CARRY_FIELDS}
        held_on, as_of, known_on, strikes = (value or None for value in given.values())
        report = await run_in_threadpool(ledger.carry, io.BytesIO(data), held_on, as_of, known_on, strikes=strikes)
        return page("carry.html", given=given, report=report, most=ROWS_SHOWN)

    return router
