"""The desk's routes: the queue of held memos, the page on which one is decided, and the upload of memos."""

import io
from collections import Counter
from functools import lru_cache

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile

from occledger.adapters.web.desk import fields, form
from occledger.adapters.web.desk.csrf import form_key, refuse_forged
from occledger.adapters.web.desk.session import DECISIONS, LONGEST_NAME, ReviewSession
from occledger.adapters.web.forms import read_form
from occledger.adapters.web.guard import user_name
from occledger.adapters.web.highlighting import highlighted_spans
from occledger.adapters.web.pages import PAGE_ROWS, Count
from occledger.adapters.web.responses import page
from occledger.adapters.web.templating import link
from occledger.adapters.web.upload import ROWS_SHOWN
from occledger.domain.errors import LedgerError
from occledger.domain.reports.trail import HeldMemo, Ingested, IngestedMemo
from occledger.ledger import Ledger

MAX_FILES = 500
_URGENCY_ORDER = ("open_window", "live_class", None)
_OUTCOME_ORDER = ("rejected", "review", "recorded", "duplicate", "listed")


def routes(ledger: Ledger, token: str) -> APIRouter:
    """Return the desk's routes. The key that guards its forms is derived from the token."""
    router, key = APIRouter(), form_key(token)

    @lru_cache(1)
    def held_at(position: int) -> list[HeldMemo]:
        """Return the held memos, the most urgent first and then the newest. The position is the key of the cache."""
        return sorted(
            ledger.review().memos, key=lambda memo: (_URGENCY_ORDER.index(memo.blocks), -memo.published.toordinal())
        )

    @router.get("/review")
    def queue(offset: Count = 0, recorded: Count = 0) -> Response:
        held = held_at(ledger.position)
        return page(
            "queue.html",
            held=held[offset : offset + PAGE_ROWS],
            count=len(held),
            more=offset + PAGE_ROWS if len(held) > offset + PAGE_ROWS else None,
            recorded=ledger.audit(since=recorded - 1, at=recorded).events if recorded else (),
        )

    def desk_page(session: ReviewSession, request: Request) -> Response:
        return page(
            "desk.html",
            session.refusal.status if session.refusal else 200,
            session=session,
            spans=highlighted_spans(session.memo),
            by=session.by or user_name(request.headers),
            key=key,
            decisions=DECISIONS,
            fields=fields,
            form=form,
        )

    @router.get("/review/{id}")
    def open_memo(id: str, request: Request) -> Response:
        return desk_page(ReviewSession(ledger, id, {}), request)

    def submit(memo_id: str, form_data: FormData, request: Request) -> Response:
        session = ReviewSession(
            ledger, memo_id, {name: value for name, value in form_data.items() if isinstance(value, str)}
        )
        recorded = session.submit()
        if recorded:
            return RedirectResponse(link("/review", recorded=recorded.position), 303)
        return desk_page(session, request)

    @router.post("/review/{id}")
    async def decide(id: str, request: Request) -> Response:
        form_data = await read_form(request, files=0, fields=3000)
        refuse_forged(request.headers, form_data, key)
        return await run_in_threadpool(submit, id, form_data, request)

    def upload_page(by: str, published: str, report: Ingested | None = None, problem: str | None = None) -> Response:
        memos = list(report.memos) if report else []
        memos.sort(key=lambda memo: _OUTCOME_ORDER.index(memo.outcome))
        return page(
            "upload.html",
            422 if problem else 200,
            key=key,
            by=by,
            published=published,
            problem=problem,
            report=report,
            counts=Counter(memo.outcome for memo in memos),
            memos=memos[:ROWS_SHOWN],
        )

    @router.get("/upload")
    def choose_files(request: Request) -> Response:
        return upload_page(user_name(request.headers), "")

    def ingest(files: list[io.BytesIO], by: str, published: str) -> Response:
        if not files or not 0 < len(by.strip()) <= LONGEST_NAME:
            return upload_page(by, published, problem="Choose at least one file, and give your name.")
        done: list[IngestedMemo] = []
        try:
            return upload_page(
                by, published, ledger.ingest(files, by=by, published=published or None, progress=done.append)
            )
        except LedgerError as error:
            return upload_page(by, published, Ingested(position=ledger.position, memos=tuple(done)), str(error))

    @router.post("/upload")
    async def upload(request: Request) -> Response:
        form_data = await read_form(request, files=MAX_FILES, fields=10)
        refuse_forged(request.headers, form_data, key)
        files = []
        for file in form_data.getlist("files"):
            if isinstance(file, UploadFile) and file.filename:
                files.append(await _in_memory(file))
        return await run_in_threadpool(
            ingest, files, str(form_data.get("by", "")), str(form_data.get("published", "")).strip()
        )

    return router


async def _in_memory(upload: UploadFile) -> io.BytesIO:
    stream = io.BytesIO(await upload.read())
    stream.name = (upload.filename or "")[:200]
    return stream
