"""Gets the text out of a PDF, a Word document, a saved web page or a text file. That text is what the event keeps."""

import re
from html.parser import HTMLParser

from occledger.adapters.files.encoding import decode
from occledger.adapters.reader import limits
from occledger.adapters.reader.files.pdf import pdf_text
from occledger.adapters.reader.files.word import word_text
from occledger.adapters.reader.limits import NotAMemo

_HTML = re.compile(r"<(?:!doctype html|html|body|div|p|table|pre|span)[ >\n]", re.I)
_SIGN_OF_A_MEMO = re.compile(r"subject\W{0,4}[:|]|deliverable|option symbol", re.I)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\ufffd]")
_BLOCKS = frozenset({"p", "div", "br", "li", "tr", "table", "pre", "section", "article", "header", "footer"})
_BLOCKS |= {"dt", "dd", "hr", "ul", "ol", "h1", "h2", "h3", "h4", "h5", "h6"}
_HIDDEN = frozenset(["script", "style", "title", "template", "noscript", "nav", "del", "s", "strike"])


def text_of(data: bytes) -> str:
    if b"%PDF-" in data[:1024]:
        text = pdf_text(data)
    elif data.startswith(b"PK\x03\x04"):
        text = word_text(data)
    elif data.startswith(b"{\\rtf"):
        raise NotAMemo("The file is in Rich Text Format (RTF); save it as PDF, .docx or plain text.")
    elif data.startswith(b"\xd0\xcf\x11\xe0"):
        raise NotAMemo("The file is an Outlook message or an old Word document; save it as .eml, .docx or PDF.")
    else:
        text = decode(data)
        if len(_CONTROL.findall(text, 0, 600)) > 20:
            raise NotAMemo("The file is binary, not a memo in PDF, text, Markdown or HTML.")
        if "<" in text and _HTML.search(text, 0, 20_000):
            text = _html_text(text)
            if not _SIGN_OF_A_MEMO.search(text):
                raise NotAMemo("The file is a web page without a memo, such as an error page; save the memo again.")
    if len(text) > limits.TEXT_CHARACTERS:
        raise NotAMemo(limits.TOO_LONG)
    if not text.strip():
        raise NotAMemo("The file is empty.")
    return text.replace("\0", "")


class _PageText(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.parts: list[str] = []
        self.hidden = 0
        # The number of items so far in each open list, or None for a bulleted one.
        self.lists: list[int | None] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.hidden += tag in _HIDDEN
        self.parts.append("\n" if tag in _BLOCKS else " | " if tag in ("td", "th") else "")
        if tag in ("ol", "ul"):
            self.lists.append(0 if tag == "ol" else None)
        elif tag == "li" and self.lists and not self.hidden:
            count = self.lists[-1]
            self.lists[-1] = None if count is None else count + 1
            self.parts.append("- " if count is None else f"{count + 1}) ")

    def handle_endtag(self, tag: str) -> None:
        self.hidden = max(self.hidden - (tag in _HIDDEN), 0)
        self.parts.append("\n" if tag in _BLOCKS else "")
        if tag in ("ol", "ul") and self.lists:
            self.lists.pop()

    def handle_data(self, data: str) -> None:
        if not self.hidden:
            self.parts.append(data)


def _html_text(page: str) -> str:
    parser = _PageText()
    try:
        parser.feed(page)
    except (AssertionError, ValueError) as error:
        raise NotAMemo("The HTML is damaged.") from error
    # Markup left open at the end is dropped unparsed: closing it takes quadratic time in some Pythons.
    tail = "" if "<" in parser.rawdata else parser.rawdata
    lines = (" ".join(line.split()) for line in "".join([*parser.parts, tail]).splitlines())
    return "\n".join(line for line in lines if line)
