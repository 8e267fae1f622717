"""The text of a Word document."""

import io
import zipfile
import zlib
from collections import Counter
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from occledger.adapters.reader import limits
from occledger.adapters.reader.limits import NotAMemo

BODY = "word/document.xml"
_W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
_MARKS = {f"{_W}tab": " ", f"{_W}br": "\n", f"{_W}cr": "\n", f"{_W}noBreakHyphen": "-"}
_LEFT_OUT = (f"{_W}p", f"{_W}pPr", f"{_W}del", f"{_W}moveFrom")


def word_text(data: bytes) -> str:
    """Headers, footers and deleted words are kept elsewhere in the file, and so are left out."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open(BODY) as stream:
            markup = stream.read(limits.FILE_BYTES + 1)
        document = fromstring(markup) if len(markup) <= limits.FILE_BYTES else None
    except KeyError:
        raise NotAMemo("An archive inside an archive is not opened; unpack it first.") from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        RuntimeError,
        EOFError,
        ValueError,
        OSError,
        ParseError,
        DefusedXmlException,
        NotImplementedError,
    ):
        raise NotAMemo("The Word document is damaged or encrypted.") from None
    if document is None:
        raise NotAMemo("The Word document expands past the limit.")
    items: Counter[str] = Counter()
    try:
        return "\n".join(_number(paragraph, items) + _words(paragraph) for paragraph in document.iter(f"{_W}p"))
    except RecursionError:
        raise NotAMemo("The Word document is nested past the limit.") from None


def _number(paragraph: Element, items: Counter[str]) -> str:
    """Word numbers a list by itself, so the numbers are not in the text."""
    numbering = paragraph.find(f"{_W}pPr/{_W}numPr/{_W}numId")
    if numbering is None or (name := numbering.get(f"{_W}val", "0")) == "0":
        items.clear()
        return ""
    items[name] += 1
    return f"{items[name]}) "


def _words(element: Element) -> str:
    """Runs may lie inside links and content controls. A text box's paragraphs come in their own turn."""
    return "".join(
        (part.text or "") if part.tag == f"{_W}t" else _MARKS.get(part.tag) or _words(part)
        for part in element
        if part.tag not in _LEFT_OUT
    )
