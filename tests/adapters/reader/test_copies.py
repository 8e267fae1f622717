"""Memos as people save them."""

import io
import random
import zipfile
from email import message_from_bytes
from email.message import EmailMessage
from email.policy import default
from html import escape

import pytest
from reportlab.pdfgen.canvas import Canvas

from occledger.adapters.reader import limits
from occledger.adapters.reader.copies import Rejected, read_file
from occledger.adapters.reader.files.sources import File
from tests.adapters.reader.test_properties import read, terms
from tests.helpers import CASH_IN_LIEU, MERGER, SPLIT

WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"


def pdf(text, in_a_form=False, **options):
    stream = io.BytesIO()
    page = Canvas(stream, pagesize=(1400, 1400), **options)
    if in_a_form:
        page.beginForm("memo")
    for place, line in enumerate(text.splitlines()):
        page.drawString(40, 1350 - 16 * place, line)
    if in_a_form:
        page.endForm()
        page.doForm("memo")
    page.save()
    return stream.getvalue()


def mail(body, *attachments, subtype="plain"):
    message = EmailMessage()
    message["From"], message["Subject"], message["Date"] = "ops@example.com", "Fwd: memo", "1 Jun 2026 09:00 +0000"
    message.set_content(body, subtype=subtype, cte="quoted-printable")
    for data in attachments:
        message.add_attachment(data, maintype="application", subtype="pdf", filename="memo.pdf")
    return message.as_bytes()


def docx(text):
    paragraphs = "".join(
        f"<w:p><w:sdt><w:sdtContent><w:r><w:t>{escape(line)}</w:t></w:r></w:sdtContent></w:sdt></w:p>"
        for line in text.splitlines()
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "word/document.xml", f'<w:document xmlns:w="{WORD}"><w:body>{paragraphs}</w:body></w:document>'
        )
    return stream.getvalue()


def forwarded(text):
    top = "See below.\n\nFrom: Ops <ops@example.com>\nSent: Monday, June 1, 2026 9:00 AM\nSubject: FW: memo\n\n"
    return (top + "".join(f"> {line}\n" for line in text.splitlines())).encode()


def without_password(text):
    from reportlab.lib.pdfencrypt import StandardEncryption

    return pdf(text, encrypt=StandardEncryption("", ownerPassword="owner"))


SAVED_AS = {
    "mail": mail,
    "mail with a PDF": lambda text: mail("Attached.", pdf(text)),
    "mhtml": lambda text: mail(f"<html><body><pre>{escape(text)}</pre></body></html>", subtype="html"),
    "forwarded": forwarded,
    "docx": docx,
    "PDF with a form object": lambda text: pdf(text, in_a_form=True),
    "PDF with an empty password": without_password,
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("text", [MERGER, CASH_IN_LIEU, SPLIT], ids=["merger", "cash in lieu", "split"])
def test_each_form_gives_the_same_reading(form, text):
    found = read(SAVED_AS[form](text))
    assert (found.copy.findings, terms(found)) == ((), terms(read(text)))


def test_several_memos_in_one_file_are_each_recorded(record):
    outcomes = record("\n".join([MERGER, CASH_IN_LIEU, SPLIT]))
    assert [(result.id, result.outcome) for result in outcomes] == [
        (id, "recorded") for id in ("70101", "70115", "70140")
    ]


def attached_mails():
    message = EmailMessage()
    message["From"] = "ops@example.com"
    message.set_content("See these.")
    for text in (MERGER, SPLIT):
        message.add_attachment(message_from_bytes(mail(text), policy=default))
    return message.as_bytes()


@pytest.mark.parametrize(
    "data",
    [attached_mails(), mail(MERGER, pdf(SPLIT)), forwarded(MERGER) + forwarded(SPLIT)[12:]],
    ids=["attached mails", "body and attachment", "thread"],
)
def test_no_memo_of_a_mail_is_lost(data):
    found = [(result.copy.reading.number, result.copy.findings) for result in read_file(File("mail", data))]
    assert found == [("70101", ()), ("70140", ())]


def test_a_paste_without_its_header_needs_its_date(ledger, tmp_path):
    paste = tmp_path / "paste.txt"
    paste.write_text(MERGER[MERGER.rindex("Contract Adjustment") :])
    (refused,) = ledger.ingest(paste).memos
    assert (refused.outcome, "--published" in refused.message) == ("rejected", True)
    assert ledger.ingest(paste, published="2024-03-01").memos[0].outcome == "recorded"
    assert ledger.deliverable("QUAY1", "2024-03-05").status == "pending"


@pytest.mark.parametrize(
    "name, data, named",
    [
        ("memo.rtf", rb"{\rtf1\ansi Subject: Alder}", "RTF"),
        ("memo.pdf", b"<!DOCTYPE html><html><body>Just a moment...</body></html>", "web page"),
        ("memo.pdf", pdf(MERGER, encrypt="secret"), "password"),
        ("memo.eml", mail("Attached.", *[b"x"] * (limits.MAIL_PARTS + 1)), "parts"),
        ("memo.docx", docx("x" * limits.FILE_BYTES), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_by_name(name, data, named):
    (result,) = read_file(File(name, data))
    assert isinstance(result, Rejected)
    assert named in result.problem


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_damaged_file_never_crashes_the_reader(form):
    rng, whole = random.Random(form), SAVED_AS[form](MERGER)
    for _ in range(40):
        start = rng.randrange(len(whole))
        assert read_file(File("memo", whole[:start] + whole[start + rng.randrange(1, 60) :]))
