"""Holds the limits on input. They are well above real use: a memo is a few pages, and OCC's PDFs are under 1 MB."""

from occledger.domain.errors import InvalidInput

MEGABYTE = 1 << 20
FILE_BYTES = 20 * MEGABYTE
PDF_PAGES = 200
TEXT_CHARACTERS = 1_000_000
FIELDS = 2000
MAIL_PARTS = 500
OFFICE_BYTES = 10 * FILE_BYTES
NESTING = 2
MEMOS_IN_A_FILE = 1000
ARCHIVE_FILES = 200_000
ARCHIVE_BYTES = 64 * 1024 * MEGABYTE
ARCHIVE_EXPANSION = 200
TOO_LONG = f"The text is longer than {TEXT_CHARACTERS:,} characters."
TOO_DEEP = f"The file lies more than {NESTING} deep in other files; save it and ingest that file."


class NotAMemo(InvalidInput):
    """Raised when a file cannot be read as a memo. The file is rejected, and nothing is stored."""
