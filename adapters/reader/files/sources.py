"""Finds the files behind what the user names: files, folders, zip archives and standard input."""

import io
import os
import sys
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

from occledger.adapters.reader import limits
from occledger.adapters.reader.files.office import ZIP, ZIP_ERRORS, is_office, program_of
from occledger.domain.errors import InvalidInput

STANDARD_INPUT = "-"
_CLUTTER = ("__MACOSX", "Thumbs.db", "desktop.ini", ".DS_Store")
_EMPTY_ZIP = b"PK\x05\x06"
_TOO_LARGE = f"The file is larger than {limits.FILE_BYTES // limits.MEGABYTE} MB."


class File(NamedTuple):
    """A file's name and content, or the problem that prevented it from being loaded."""

    name: str
    data: bytes = b""
    problem: str | None = None
    # What came with the file and is not read, but is no fault of it: a covering message, a logo, Word's comments.
    unread: tuple[str, ...] = ()


def require_files(paths: Iterable[str]) -> None:
    """Raise an error if any of these paths does not exist."""
    for path in paths:
        if path != STANDARD_INPUT and not os.path.exists(path):
            raise InvalidInput(f"There is no file or folder {path}.")
        if os.path.isdir(path) and next(_walk(path), None) is None:
            raise InvalidInput(f"The folder {path} holds no files.")


def find_files(paths: Iterable[str | os.PathLike[str]]) -> list[str]:
    """Return every file to read. A missing path is refused before anything is read."""
    names = [os.fspath(path) for path in paths]
    require_files(names)
    return [file for name in names for file in (_walk(name) if os.path.isdir(name) else [name])]


def _walk(top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(top, onerror=_unreadable):
        folders[:] = sorted(name for name in folders if not _is_clutter(name))
        files = (os.path.join(folder, name) for name in sorted(names) if not _is_clutter(name))
        # A pipe would block; a broken link is kept, so that it is reported.
        yield from (file for file in files if os.path.isfile(file) or not os.path.exists(file))


def load(path: str) -> Iterator[File]:
    """Yield the file, or each file in it if it is an archive."""
    name = "standard input" if path == STANDARD_INPUT else printable(path)
    try:
        if path == STANDARD_INPUT or not os.path.isfile(path):
            piped = sys.stdin.buffer.read(limits.FILE_BYTES + 1) if path == STANDARD_INPUT else _read_pipe(path)
            yield from _files_in(name, io.BytesIO(piped), len(piped))
        else:
            with open(path, "rb") as stream:
                yield from _files_in(name, stream, os.fstat(stream.fileno()).st_size)
    except OSError as error:
        yield File(name, problem=f"The file cannot be read: {error.strerror or error}.")


def load_stream(stream: IO[bytes]) -> Iterator[File]:
    """Do as `load` does, for an open file such as an upload."""
    name, data = printable(str(getattr(stream, "name", "a stream"))), stream.read()
    if not isinstance(data, bytes):
        raise InvalidInput("Give a path, or a file that is opened in binary mode.")
    return _files_in(name, io.BytesIO(data), len(data))


def files_of(sources: Iterable[str | os.PathLike[str] | IO[bytes]]) -> Iterator[File]:
    """Return the files at these paths and in these streams. A missing path is refused before anything is read."""
    found: list[Iterable[File]] = []
    for source in sources:
        if isinstance(source, str | os.PathLike):
            found.append(chain.from_iterable(map(load, find_files([source]))))
        else:
            found.append(load_stream(source))
    return chain.from_iterable(found)


def files_in(file: File) -> Iterator[File]:
    """Do as `load` does, for a file that came inside another."""
    return iter([file]) if file.problem else _files_in(file.name, io.BytesIO(file.data), len(file.data))


def _read_pipe(path: str) -> bytes:
    with open(path, "rb") as stream:
        return stream.read(limits.FILE_BYTES + 1)


def _files_in(name: str, stream: IO[bytes], size: int) -> Iterator[File]:
    head = stream.read(4)
    if head in (ZIP, _EMPTY_ZIP):
        yield from _unzip(name, stream, size)
    elif size > limits.FILE_BYTES:
        yield File(name, problem=_TOO_LARGE)
    else:
        yield File(name, head + stream.read(size))


def _unzip(name: str, stream: IO[bytes], size: int) -> Iterator[File]:
    try:
        archive = zipfile.ZipFile(stream)
    except ZIP_ERRORS:
        yield File(name, problem="The zip archive is damaged.")
        return
    members = [member for member in archive.infolist() if _is_users_file(member)]
    expanded = sum(member.file_size for member in members)
    allowed = min(limits.ARCHIVE_BYTES, max(size * limits.ARCHIVE_EXPANSION, limits.FILE_BYTES))
    if is_office(archive):
        stream.seek(0)
        yield File(name, stream.read(size)) if size <= limits.FILE_BYTES else File(name, problem=_TOO_LARGE)
    elif {"mimetype", "content.xml"} <= set(archive.namelist()):
        yield File(name, problem="This is an OpenDocument file; save the memo as PDF, .docx or text.")
    elif not members:
        yield File(name, problem="The archive holds no files.")
    elif len(members) > limits.ARCHIVE_FILES or expanded > allowed:
        yield File(
            name, problem=f"The archive expands to {len(members):,} files and {expanded:,} bytes, past the limit."
        )
    else:
        for member in members:
            yield _member(archive, member, f"{name}/{printable(member.filename)}")


def _is_users_file(member: zipfile.ZipInfo) -> bool:
    """Only what macOS and Windows add to an archive by themselves is passed over."""
    path = Path(member.filename.replace("\\", "/"))
    is_folder = member.filename.endswith(("/", "\\")) and not member.file_size
    return not (is_folder or path.name.startswith("._") or any(part in _CLUTTER for part in path.parts))


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> File:
    if member.file_size > limits.FILE_BYTES:
        return File(name, problem=_TOO_LARGE)
    try:
        with archive.open(member) as stream:
            return File(name, stream.read(member.file_size + 1))
    except ZIP_ERRORS:
        return File(name, problem="This file in the archive is damaged or encrypted, or is compressed in a rare way.")


def is_workbook(file: File) -> bool:
    """Return whether the file is an Excel workbook."""
    return program_of(file.data) == "xl"


def _is_clutter(name: str) -> bool:
    return (name.startswith(".") and name not in (".", "..")) or name in _CLUTTER


def printable(name: str) -> str:
    """File names need not be valid Unicode, but events must be."""
    return name.encode("utf-8", "replace").decode().replace("\0", "")


def _unreadable(error: OSError) -> None:
    raise InvalidInput(f"The folder {error.filename} cannot be read: {error.strerror}.")
