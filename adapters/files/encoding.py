"""Works out how a user's text file is encoded."""

import codecs
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(head: bytes, chunks: Iterable[bytes]) -> str:
    """Return the encoding that a byte-order mark or UTF-16's zero bytes show, or else UTF-8 or cp1252.

    No guessing library is used, because they garble short files.
    """
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    valid_count = invalid = 0
    for chunk in chunks:
        if not (text := decoder.decode(chunk)).isascii():
            bad = text.count("\ufffd")
            valid_count, invalid = valid_count + len(text) - len(text.encode("ascii", "ignore")) - bad, invalid + bad
    return "cp1252" if invalid > valid_count else "utf-8"


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    invalid = error.object[error.start : error.end]
    return invalid.decode("cp1252", "replace") if error.encoding == "utf-8" else "\ufffd", error.end


# For a UTF-8 file into which a few bytes were pasted from a Windows program.
LENIENT = "occledger-cp1252"
codecs.register_error(LENIENT, _as_cp1252)


def decode(data: bytes) -> str:
    """Return bytes as text, in whichever encoding they have."""
    return data.decode(encoding_of(data[:2048], [data]), LENIENT)
