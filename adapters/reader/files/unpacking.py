"""Takes the documents out of a file, so that every part of it is read or is named in the report as not read."""

from collections.abc import Iterator

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.mail import files_in_mail, is_mail
from occledger.adapters.reader.files.office import program_of
from occledger.adapters.reader.files.pdf import attached_to_pdf
from occledger.adapters.reader.files.sources import File, printable
from occledger.adapters.reader.files.word import beside_the_text
from occledger.adapters.reader.limits import NotAMemo


def documents_in(file: File, depth: int = 0) -> Iterator[File]:
    """Yield the file, or the documents in it if it is an e-mail. After each come the files that are embedded in it."""
    if depth > limits.NESTING:
        yield File(file.name, problem=limits.TOO_DEEP)
        return
    for document in files_in_mail(file, depth) if is_mail(file.data) else [file]:
        try:
            embedded, unread = _carried_by(document.data)
        except NotAMemo as error:
            yield document._replace(data=b"", problem=str(error))
            continue
        yield document._replace(unread=(*document.unread, *unread))
        for name, data in embedded:
            yield from documents_in(File(f"{document.name}/{printable(name)}", data), depth + 1)


def _carried_by(data: bytes) -> tuple[list[tuple[str, bytes]], list[str]]:
    if program_of(data) == "word":
        return beside_the_text(data)
    if data.startswith(b"%PDF-") and b"/EmbeddedFile" in data:
        return attached_to_pdf(data), []
    return [], []
