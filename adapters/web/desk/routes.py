"""The queue of held memos, the page on which one is decided, and the upload of memos."""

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
from occledger.adapters.web.guard import user_name
from occledger.adapters.web.highlighting import highlighted
from occledger.adapters.web.pages import PAGE_ROWS, Count
from occledger.adapters.web.responses import page
from occledger.adapters.web.templating import link
from occledger.adapters.web.upload import ROWS_SHOWN, posted
from occledger.domain.errors import LedgerError
from occledger.domain.reports.trail import HeldMemo, Ingested, IngestedMemo
from occledger.ledger import Ledger

MOST_FILES = 500
_URGENCY = ("open_window", "live_class", None)
_OUTCOMES = ("rejected", "review", "recorded", "duplicate", "listed")


def routes(ledger: Ledger, token: str) -> APIRouter:
    router, key = APIRouter(), form_key(token)

    @lru_cache(1)
    def held_at(position: int) -> list[HeldMemo]:
        """The most urgent first, and then the newest."""
        return sorted(
            ledger.review().memos, key=lambda memo: (_URGENCY.index(memo.blocks), -memo.published.toordinal())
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

    def desk(sitting: ReviewSession, request: Request) -> Response:
        return page(
            "desk.html",
            sitting.refusal.status if sitting.refusal else 200,
            sitting=sitting,
            stretches=highlighted(sitting.memo),
            by=sitting.by or user_name(request.headers),
            key=key,
            decisions=DECISIONS,
            fields=fields,
            form=form,
        )

    @router.get("/review/{id}")
    def open_memo(id: str, request: Request) -> Response:
        return desk(ReviewSession(ledger, id, {}), request)

    def act(memo_id: str, given: FormData, request: Request) -> Response:
        sitting = ReviewSession(
            ledger, memo_id, {name: value for name, value in given.items() if isinstance(value, str)}
        )
        recorded = sitting.act()
        return (
            RedirectResponse(link("/review", recorded=recorded.position), 303) if recorded else desk(sitting, request)
        )

    @router.post("/review/{id}")
    async def decide(id: str, request: Request) -> Response:
        given = await posted(request, files=0, fields=3000)
        refuse_forged(request.headers, given, key)
        return await run_in_threadpool(act, id, given, request)

    def upload_page(by: str, published: str, report: Ingested | None = None, problem: str | None = None) -> Response:
        memos = sorted(report.memos if report else (), key=lambda memo: _OUTCOMES.index(memo.outcome))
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
        given = await posted(request, files=MOST_FILES, fields=10)
        refuse_forged(request.headers, given, key)
        files = [
            await _in_memory(own) for own in given.getlist("files") if isinstance(own, UploadFile) and own.filename
        ]
        return await run_in_threadpool(ingest, files, str(given.get("by", "")), str(given.get("published", "")).strip())

    return router


async def _in_memory(upload: UploadFile) -> io.BytesIO:
    stream = io.BytesIO(await upload.read())
    stream.name = (upload.filename or "")[:200]
    return stream
