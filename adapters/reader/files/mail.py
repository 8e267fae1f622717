"""Unwraps e-mails, mailboxes, and pages saved as one file, which have the same form (MIME, RFC 2045 to 2049)."""

import base64
import email
import email.policy
import re
from collections.abc import Iterator
from email import errors
from itertools import islice
from typing import Any

from occledger.adapters.files.encoding import decode
from occledger.adapters.reader import limits
from occledger.adapters.reader.files.page import page_text
from occledger.adapters.reader.files.sources import File, files_in, printable
from occledger.adapters.reader.limits import NotAMemo

# In a mailbox, this line stands before each message. An editor may leave a byte-order mark.
_ENVELOPE = rb"From \S{1,300} [^\n]{0,100}[0-9]:[0-9][^\n]{0,100}\n"
_START = re.compile(rb"(?:\xef\xbb\xbf)?(" + _ENVELOPE + rb")?")
_HEADER_LINES = re.compile(rb"(?:[!-9;-~]{1,70}:[^\n]{0,20000}\n(?:[ \t][^\n]{0,20000}\n){0,500}){2,500}\r?\n")
_ONLY_MAIL_HAS = re.compile(
    rb"^(?:mime-version|content-type|received|message-id|return-path):|^from:[^\n]{0,200}@", re.I | re.M
)
_HAS_A_MEMO = re.compile(
    r"(?:option|futures)\s+symbols?\W{0,40}:|per\s+contract\W{0,40}:|subject\W{0,40}:(?!\W{0,9}(?:fwd?|re):)", re.I
)
_UUENCODED = re.compile(r"^begin [0-7]{3} ([^\r\n]{1,200})\r?\n(?:[ -`]{0,62}\r?\n)+?end\b", re.M)
_FIGURE = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_TRIMMINGS = re.compile("signature|vcard|calendar")
_CUT_OFF = (errors.CloseBoundaryNotFoundDefect, errors.StartBoundaryNotFoundDefect)
_SEALED = re.compile("(?:x-)?pkcs7-mime|encrypted|partial|external-body")


def is_mail(data: bytes) -> bool:
    """Return whether the file is an e-mail message or a mailbox."""
    start = _START.match(data)
    header = _HEADER_LINES.match(data, start.end() if start else 0, 200_000)
    return bool(header and _ONLY_MAIL_HAS.search(header[0]))


def files_in_mail(file: File, depth: int = 0) -> Iterator[File]:
    """Return the body of each message that holds a memo, and each attachment.

    Archives and e-mails among them are opened.
    """
    if depth > limits.NESTING:
        yield File(file.name, problem=limits.TOO_DEEP)
        return
    data = file.data.removeprefix(b"\xef\xbb\xbf")
    messages = re.split(rb"(?m)^" + _ENVELOPE, data)[1:] if data.startswith(b"From ") else [data]
    for number, message in enumerate(messages, 1):
        name = f"{file.name}/message {number}" if len(messages) > 1 else file.name
        try:
            mail = _Mail(name, message)
        except NotAMemo as error:
            yield File(name, problem=str(error))
        except (ValueError, LookupError, RecursionError, TypeError, AttributeError):
            yield File(name, problem="The e-mail is damaged.")
        else:
            files = _opened(mail, depth)
            yield from (first._replace(unread=(*first.unread, *mail.unread)) for first in islice(files, 1))
            yield from files


def _opened(mail: "_Mail", depth: int) -> Iterator[File]:
    # A body may start with the header of a forwarded message. The blank line keeps it from being opened as one.
    for body in mail.bodies:
        yield File(mail.name, b"\n" + body if is_mail(body) else body)
    for attachment in mail.attachments:
        # Archives within archives could expand without end, so only the outer mail's are opened.
        for file in [attachment] if depth else files_in(attachment):
            yield from files_in_mail(file, depth + 1) if is_mail(file.data) else [file]


class _Mail:
    """Sorts every part of an e-mail: it is in a body, is an attachment, or is named as not read."""

    def __init__(self, name: str, data: bytes) -> None:
        self.name = name
        self.attachments: list[File] = []
        self.unread: list[str] = []
        self._texts: list[str] = []
        message = email.message_from_bytes(data, policy=email.policy.default)
        if len(list(islice(message.walk(), limits.MAIL_PARTS + 2))) > limits.MAIL_PARTS + 1:
            raise NotAMemo(f"The e-mail has more than {limits.MAIL_PARTS} parts.")
        self._add_message(message)
        read = [text for text in self._texts if _HAS_A_MEMO.search(text)]
        if not read and not self.attachments:
            read = [text for text in self._texts if text.strip()][:1] or [""]
        if any(text.strip() and text not in read for text in self._texts):
            self.unread.insert(0, "the covering message")
        self.bodies = [text.encode("utf-8", "replace") for text in read]

    def _add_message(self, message: Any) -> None:
        place = len(self._texts)
        self._texts.insert(place, self._shown(message, in_a_page=False))

    def _shown(self, part: Any, in_a_page: bool) -> str:
        """Return the text that the part adds to its message's body. Whatever else it holds is set aside."""
        kind, subtype, filename = part.get_content_maintype(), part.get_content_subtype(), part.get_filename()
        label = printable(filename or f"a part of type {kind}/{subtype}")
        if any(isinstance(defect, _CUT_OFF) for defect in part.defects):
            self._refuse("the rest", "The e-mail is cut off or damaged here, so attachments may be missing.")
        if _SEALED.fullmatch(subtype):
            self._refuse(label, "This part is encrypted, sealed or kept elsewhere; save its memos and ingest those.")
        elif kind == "multipart":
            return self._shown_of_several(part, in_a_page or subtype == "related")
        elif kind == "message" and subtype in ("rfc822", "global"):
            self._add_attached_message(part, label)
        elif kind == "text" and subtype in ("plain", "html") and not filename and not part.is_attachment():
            return self._body_text(part)
        elif _is_trimming(part, in_a_page):
            self.unread.append(label)
        else:
            data = _text_in(part).encode() if kind == "text" and _is_text(part) else _bytes_in(part)
            self.attachments.append(File(f"{self.name}/{label}", data))
        return ""

    def _shown_of_several(self, part: Any, in_a_page: bool) -> str:
        texts = [self._shown(inner, in_a_page) for inner in (part.get_payload() if part.is_multipart() else ())]
        if part.get_content_subtype() == "related" and texts:
            self._texts += texts[1:]  # the frames of a saved page
            return str(texts[0])
        if part.get_content_subtype() != "alternative" or not texts:
            return "\n".join(text for text in texts if text)
        # A mail program shows the last form. Only that one, in HTML, can tell what is hidden or struck through.
        shown = next((text for text in reversed(texts) if _HAS_A_MEMO.search(text)), max(texts, key=len))
        figures = set(_FIGURE.findall(shown))
        if any(_HAS_A_MEMO.search(text) and not figures.issuperset(_FIGURE.findall(text)) for text in texts):
            self.unread.append("another form of the message, whose figures differ")
        return shown

    def _add_attached_message(self, part: Any, label: str) -> None:
        inner = part.get_payload(0)
        # The standard forbids base64 here and the parser does not undo it, but some programs send it.
        if part.get("Content-Transfer-Encoding", "").lower() == "base64" and not inner.keys():
            self.attachments.append(File(f"{self.name}/{label}", base64.b64decode(inner.get_payload())))
        else:
            self._add_message(inner)

    def _body_text(self, part: Any) -> str:
        text = _text_in(part)
        if part.get_content_subtype() == "html":
            try:
                return page_text(text)
            except NotAMemo as error:  # the attachments can still be read
                self._refuse("the message", str(error))
                return ""
        for found in _UUENCODED.finditer(text):
            self._refuse(printable(found[1]), "The attachment is uuencoded; save it and ingest that file.")
        if str(part.get_param("delsp")).lower() == "yes":
            text = re.sub(r" \r?\n", "", text)  # flowed text (RFC 3676) may break a line inside a word
        return text

    def _refuse(self, label: str, problem: str) -> None:
        self.attachments.append(File(f"{self.name}/{label}", problem=problem))


def _is_trimming(part: Any, in_a_page: bool) -> bool:
    """A signature, a business card, or a logo, font or style that a page is drawn with. None is a fault of the mail."""
    if _TRIMMINGS.search(part.get_content_subtype()):
        return True
    is_drawn = bool(re.search("^image/|font|css|script", part.get_content_type()))
    return is_drawn and (in_a_page or ("Content-ID" in part and not part.is_attachment()))


def _bytes_in(part: Any) -> bytes:
    data = part.get_payload(decode=True)
    return data if isinstance(data, bytes) else b""


def _is_text(part: Any) -> bool:
    """Some programs call any attachment text."""
    return bool(part.get_content_charset()) and not _bytes_in(part).startswith((b"%PDF-", b"PK\x03\x04"))


def _text_in(part: Any) -> str:
    """A character set that is unknown, or that does not fit the bytes, is worked out as for a file."""
    data, charset = _bytes_in(part), part.get_content_charset() or "ascii"
    try:
        return data.decode("cp1252" if charset == "iso-8859-1" else charset)
    except (LookupError, ValueError):
        return decode(data)
