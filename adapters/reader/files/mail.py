"""Unwraps e-mails, and pages saved as one file, which have the same form."""

import email
import email.policy
import re
from collections.abc import Iterator
from email.message import EmailMessage

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.sources import File, printable

_HEADER_LINES = re.compile(rb"(?:[!-9;-~]{1,70}:[^\n]{0,20000}\n(?:[ \t][^\n]{0,20000}\n){0,500}){2,500}\r?\n")
_ONLY_MAIL_HAS = re.compile(
    rb"^(?:mime-version|content-type|received|message-id|return-path):|^from:[^\n]{0,200}@", re.I | re.M
)
_HAS_A_MEMO = re.compile(rb"subject\W{0,40}:|per\s+contract", re.I)


def is_mail(data: bytes) -> bool:
    header = _HEADER_LINES.match(data, 0, 200_000)
    return bool(header and _ONLY_MAIL_HAS.search(header[0]))


def files_in_mail(file: File) -> Iterator[File]:
    """Each attached document, or else the body."""
    try:
        message = email.message_from_bytes(file.data, policy=email.policy.default)
        parts = [part for part in message.walk() if not part.is_multipart()][: limits.MAIL_PARTS + 1]
        attached = [(part.get_filename() or "attachment", _bytes_of(part)) for part in parts if _is_document(part)]
        texts = [part for part in parts if part.get_content_maintype() == "text" and not _is_document(part)]
        bodies = [_bytes_of(part) for kind in ("plain", "html") for part in texts if part.get_content_subtype() == kind]
    except (ValueError, LookupError, RecursionError, TypeError, AttributeError):
        yield File(file.name, problem="The e-mail is damaged.")
        return
    if len(parts) > limits.MAIL_PARTS:
        yield File(file.name, problem=f"The e-mail has more than {limits.MAIL_PARTS} parts.")
        return
    yield from (File(f"{file.name}/{printable(name)}", data) for name, data in attached)
    if not attached:
        yield File(file.name, next((body for body in bodies if _HAS_A_MEMO.search(body)), b"".join(bodies[:1])))


def _is_document(part: EmailMessage) -> bool:
    if part.get_content_maintype() == "image":
        return False
    return part.get_content_type() == "application/pdf" or (part.is_attachment() and bool(part.get_filename()))


def _bytes_of(part: EmailMessage) -> bytes:
    data = part.get_payload(decode=True)
    if not isinstance(data, bytes):
        return b""
    charset = part.get_content_charset()
    return data.decode(charset, "replace").encode() if charset and part.get_content_maintype() == "text" else data
