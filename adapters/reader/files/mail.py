"""Unwraps e-mails, and pages saved as one file, which have the same form."""

import email
import email.policy
import re
from collections.abc import Iterator
from email.message import EmailMessage
from itertools import islice
from typing import Any

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.sources import File, printable

_HEADER_LINES = re.compile(rb"(?:[!-9;-~]{1,70}:[^\n]{0,20000}\n(?:[ \t][^\n]{0,20000}\n){0,500}){2,500}\r?\n")
_ONLY_MAIL_HAS = re.compile(
    rb"^(?:mime-version|content-type|received|message-id|return-path):|^from:[^\n]{0,200}@", re.I | re.M
)
_HAS_A_MEMO = re.compile(
    rb"(?:option|futures)\s+symbols?\W{0,40}:|per\s+contract\W{0,40}:|subject\W{0,40}:(?!\W{0,9}(?:fwd?|re):)", re.I
)
_TRIMMINGS = re.compile("signature|vcard|calendar")


def is_mail(data: bytes) -> bool:
    header = _HEADER_LINES.match(data, 0, 200_000)
    return bool(header and _ONLY_MAIL_HAS.search(header[0]))


def files_in_mail(file: File) -> Iterator[File]:
    """Each attached document, and the body of each message in it that holds a memo."""
    try:
        message = email.message_from_bytes(file.data, policy=email.policy.default)
        parts = list(islice(message.walk(), limits.MAIL_PARTS + 2))
        attached = [(part.get_filename() or "attachment", _bytes_of(part)) for part in parts if _is_document(part)]
        inner = [part.get_content() for part in parts if part.get_content_type() == "message/rfc822"]
        bodies = [_body_of(own) for own in (message, *inner)]
    except (ValueError, LookupError, RecursionError, TypeError, AttributeError):
        yield File(file.name, problem="The e-mail is damaged.")
        return
    if len(parts) > limits.MAIL_PARTS + 1:
        yield File(file.name, problem=f"The e-mail has more than {limits.MAIL_PARTS} parts.")
        return
    memos = [body for body in bodies if _HAS_A_MEMO.search(body)]
    yield from (File(file.name, body) for body in memos or ([] if attached else bodies[:1]))
    yield from (File(f"{file.name}/{printable(name)}", data) for name, data in attached)


def _body_of(message: Any) -> bytes:
    forms = [_bytes_of(part) for kind in ("plain", "html") if (part := message.get_body((kind,)))]
    return next((form for form in forms if _HAS_A_MEMO.search(form)), b"".join(forms[:1]))


def _is_document(part: EmailMessage) -> bool:
    if part.is_multipart() or part.get_content_maintype() == "image" or _TRIMMINGS.search(part.get_content_subtype()):
        return False
    return part.get_content_type() == "application/pdf" or (part.is_attachment() and bool(part.get_filename()))


def _bytes_of(part: EmailMessage) -> bytes:
    data = part.get_payload(decode=True)
    if not isinstance(data, bytes):
        return b""
    charset = part.get_content_charset()
    return data.decode(charset, "replace").encode() if charset and part.get_content_maintype() == "text" else data
