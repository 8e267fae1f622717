"""Extracts the text of a PDF, without its running headers and footers."""

import re
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.pdf_colours import remove_white_text
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.words.normalized import PRINTED_LINE

# The share of a page's height, at its top and at its foot, in which running lines stand.
MARGIN = 0.09
_PRINTED = re.compile(PRINTED_LINE)
_LINE = re.compile(r"[^\r\n]*[^\r\n ][^\r\n]*")
_OWN_HEADING = re.compile(r"# ?[0-9]{4}|(?i:date|subject) ?:")
_DAMAGED = "The PDF is damaged, or needs a password."
_IMAGE = 3  # PDFium's number for this type of object
# PDFium may be used by only one thread at a time.
_LOCK = threading.Lock()


def pdf_text(data: bytes) -> str:
    """Return the text of a PDF, without its running headers and footers."""
    import pypdfium2  # slow to import, and most batches are text

    try:
        with _LOCK, closing(pypdfium2.PdfDocument(data)) as document:
            if len(document) > limits.PDF_PAGES:
                raise NotAMemo(f"The PDF has more than {limits.PDF_PAGES} pages.")
            pages = list(_without_running_lines(list(_pages(document))))
    except pypdfium2.PdfiumError as error:
        raise NotAMemo(_DAMAGED) from error
    if not any(page.strip() for page in pages):
        raise NotAMemo("The PDF is a scan without text; write its reading by hand and ingest that file.")
    # PDFium gives these two for a hyphen at the end of a line.
    return "\n\f".join(pages).replace("\x02", "-").replace("\ufffe", "-").encode("utf-8", "replace").decode()


def attached_to_pdf(data: bytes) -> list[tuple[str, bytes]]:
    """Return the name and content of each file that is attached to the PDF, or that is in it as a portfolio."""
    import pypdfium2

    try:
        with _LOCK, closing(pypdfium2.PdfDocument(data)) as document:
            files, size = [], 0
            for attachment in map(document.get_attachment, range(document.count_attachments())):
                files.append((attachment.get_name(), bytes(attachment.get_data())))
                size += len(files[-1][1])
                if size > limits.FILE_BYTES:
                    raise NotAMemo("The files that are attached to the PDF expand past the limit.")
            return files
    except pypdfium2.PdfiumError as error:
        raise NotAMemo(_DAMAGED) from error


def _pages(document: Any) -> Iterator[tuple[Any, Any, str]]:
    characters = 0
    for number, page in enumerate(document, 1):
        remove_white_text(page)
        letters = page.get_textpage()
        characters += letters.count_chars()
        if characters > limits.TEXT_CHARACTERS:
            raise NotAMemo(limits.TOO_LONG)
        if not letters.count_chars() and _is_scanned(page):
            raise NotAMemo(
                f"Page {number} of the PDF is a scan without text; write its reading by hand and ingest that file."
            )
        yield page, letters, letters.get_text_range()


def _is_scanned(page: Any) -> bool:
    """Return whether a picture covers much of the page. A page that is blank but for a logo loses nothing."""
    sizes = (image.get_matrix().get() for image in page.get_objects(filter=[_IMAGE]))
    area = sum(abs(a * d - b * c) for a, b, c, d, _, _ in sizes)
    return bool(area > page.get_width() * page.get_height() / 4)


def _shape(line: str) -> str:
    return re.sub(r"[0-9]+", "0", line.strip())


def _without_running_lines(pages: list[tuple[Any, Any, str]]) -> Iterator[str]:
    """A running line stands in the margin, and either recurs on other pages or is what a browser prints there."""
    lines = [list(_LINE.finditer(text)) for _, _, text in pages]
    outer = [[*page_lines[:3], *page_lines[3:][-3:]] for page_lines in lines]
    recurring = Counter(shape for page_lines in outer for shape in {_shape(line[0]) for line in page_lines})
    for number, (page, letters, _) in enumerate(pages):
        dropped = set()
        opens_a_memo = not number or _first_number(lines[number]) not in (None, _first_number(lines[number - 1]))
        for line in outer[number]:
            words = line[0].strip()
            recurs = recurring[_shape(words)] * 2 > len(pages) > 1 and not _could_be_terms(words, opens_a_memo)
            if (recurs or _PRINTED.fullmatch(words)) and _is_in_margin(page, letters, line):
                dropped.add(line.start())
        yield "\n".join(line[0].rstrip() for line in lines[number] if line.start() not in dropped)


def _first_number(lines: list[re.Match[str]]) -> str | None:
    """Return the memo's number, if the page has it above a subject."""
    found = re.search(r"(?s)# ?([0-9]{4,6}).{0,300}(?i:subject) ?:", "\n".join(line[0] for line in lines[:12]))
    return found[1] if found else None


def _could_be_terms(words: str, opens_a_memo: bool) -> bool:
    """A memo's first page keeps its heading. Rows of a strike table are alike, and may reach into a narrow margin."""
    is_row = re.fullmatch(r"[0-9.,$ ]+", words) and "." in words
    return bool(is_row or (opens_a_memo and _OWN_HEADING.search(words)))


def _is_in_margin(page: Any, letters: Any, line: re.Match[str]) -> bool:
    index = line.start() + len(line[0]) - len(line[0].lstrip())
    if index >= letters.count_chars():
        return False
    _, bottom, _, top = letters.get_charbox(index)
    height: float = page.get_height()
    return bool(top < height * MARGIN or bottom > height * (1 - MARGIN))
