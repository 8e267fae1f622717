"""Turns files into checked copies of memos, in several processes when there is enough to read."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import NamedTuple

from pydantic import ValidationError

from occledger.adapters.reader.files.bundles import memos_in
from occledger.adapters.reader.files.mail import files_in_mail, is_mail
from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.files.sources import File
from occledger.adapters.reader.limits import NotAMemo
from occledger.adapters.reader.memo import READER_VERSION, read_memo
from occledger.adapters.system.workers import mapped
from occledger.domain.errors import InvalidInput, first_problem
from occledger.domain.memos.events import Source
from occledger.domain.memos.identity import Copy, Identity, identify
from occledger.domain.memos.reading import Reading
from occledger.domain.validation.consistency import check

_CHUNK_BYTES = 400_000


class Read(NamedTuple):
    """A memo that was read from a file, with the identity by which its other copies are recognised."""

    copy: Copy
    identity: Identity


class Rejected(NamedTuple):
    """A file, or a part of one, that could not be read as a memo, with the reason."""

    name: str
    problem: str


def parse_reading(text: str) -> Reading:
    """Return the reading in a JSON file such as `memo ID --reading` prints, or raise `InvalidInput`."""
    try:
        return Reading.model_validate(json.loads(text, parse_float=Decimal))
    except ValidationError as error:
        raise InvalidInput(f"The reading is not valid at {first_problem(error)}.") from None
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The reading is not valid JSON: {error}.") from None


def read_file(file: File, published: date | None = None) -> list[Read | Rejected]:
    """Return a result for each memo in the file. `published` is the date of any memo that has lost its header."""
    if not file.problem and is_mail(file.data):
        return [result for inner in files_in_mail(file) for result in _read_document(inner, published)]
    return _read_document(file, published)


def _read_document(file: File, published: date | None) -> list[Read | Rejected]:
    try:
        if file.problem:
            raise NotAMemo(file.problem)
        texts = memos_in(text_of(file.data))
    except InvalidInput as error:
        return [Rejected(file.name, str(error))]
    if len(texts) == 1:
        return [_read_text(texts[0], Source(name=file.name, sha256=_sha256(file.data)), published)]
    # Copies with one hash are taken for one memo, so each part has the hash of its own text.
    sources = [Source(name=f"{file.name}#{n}", sha256=_sha256(text.encode())) for n, text in enumerate(texts, 1)]
    return [_read_text(text, source, published) for text, source in zip(texts, sources, strict=True)]


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _read_text(text: str, source: Source, published: date | None) -> Read | Rejected:
    try:
        if text.lstrip().startswith("{") and '"published"' in text:
            reading = parse_reading(text)
            copy = Copy(source, text, reading, {}, tuple(check(reading, text, {})), None)
        else:
            reading, spans, findings, sentences = read_memo(text, published)
            copy = Copy(source, text, reading, spans, tuple(findings), READER_VERSION, sentences)
    except InvalidInput as error:
        return Rejected(source.name, str(error))
    return Read(copy, identify(reading, copy.findings, source.sha256))


def read_chunk(published: date | None, files: list[File]) -> list[Read | Rejected]:
    """Return the results for a batch of files. This is the unit of work of one worker process."""
    return [result for file in files for result in read_file(file, published)]


def read_files(files: Iterable[File], published: date | None = None) -> Iterator[Read | Rejected]:
    """Yield the results for all the files, in the order of the files."""
    return chain.from_iterable(mapped(partial(read_chunk, published), _chunks(files)))


def _chunks(files: Iterable[File]) -> Iterator[list[File]]:
    chunk: list[File] = []
    size = 0
    for file in files:
        chunk.append(file)
        size += max(len(file.data), 1000)
        if size >= _CHUNK_BYTES:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk
