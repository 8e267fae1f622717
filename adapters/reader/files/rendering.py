"""Gets the text out of a PDF, a Word document, a saved web page or a text file. That text is what the event keeps."""

import re

from occledger.adapters.files.encoding import decode
from occledger.adapters.reader import limits
from occledger.adapters.reader.files.office import ZIP
from occledger.adapters.reader.files.page import page_text
from occledger.adapters.reader.files.pdf import pdf_text
from occledger.adapters.reader.files.word import word_text
from occledger.adapters.reader.limits import NotAMemo

_HTML = re.compile(r"<(?:!doctype html|html|body|div|p|table|pre|span)[\s>]", re.I)
_SIGN_OF_A_MEMO = re.compile(r"subject\W{0,4}[:|]|deliverable|option symbol", re.I)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\ufffd]")
# These are known by their first bytes. Most can hold a PDF, which must not be taken for the whole file.
_REFUSED = {
    rb"\{\\rtf": "The file is in Rich Text Format (RTF); save it as PDF, .docx or plain text.",
    rb"\xd0\xcf\x11\xe0": (
        "The file is an Outlook message, an old or encrypted Word document, or an embedded object; "
        "save it as .eml, .docx or PDF."
    ),
    rb"\x78\x9f\x3e\x22": "The file is Outlook's winmail.dat; save the memos in it and ingest those.",
    rb"(?s).{257}ustar[\0 ]|\x1f\x8b|7z\xbc\xaf|Rar!|PK\x07\x08": "This archive is not opened; unpack it first.",
    rb"\x89PNG|\xff\xd8\xff|GIF8|II\*\0|MM\0\*": (
        "The file is a picture; if it is a memo, write its reading by hand and ingest that file."
    ),
}


def text_of(data: bytes) -> str:
    """Return the text of a file in any supported format, or raise `NotAMemo`."""
    for start, problem in _REFUSED.items():
        if re.match(start, data):
            raise NotAMemo(problem)
    if data.startswith(ZIP):
        text = word_text(data)
    elif b"%PDF-" in data[:1024]:
        text = pdf_text(data)
    else:
        text = decode(data)
        if len(_CONTROL.findall(text, 0, 600)) > 20:
            raise NotAMemo("The file is binary, not a memo in PDF, text, Markdown or HTML.")
        if "<" in text and _HTML.search(text, 0, 20_000):
            text = page_text(text)
            if not _SIGN_OF_A_MEMO.search(text):
                raise NotAMemo("The file is a web page without a memo, such as an error page; save the memo again.")
    if len(text) > limits.TEXT_CHARACTERS:
        raise NotAMemo(limits.TOO_LONG)
    if not text.strip():
        raise NotAMemo("The file is empty.")
    return text.replace("\0", "")
