"""Opens an Office document: a zip archive of XML parts, found through their relationships (ECMA-376, part 2)."""

import io
import lzma
import posixpath
import zipfile
import zlib
from typing import IO
from urllib.parse import unquote
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring

from occledger.adapters.reader import limits
from occledger.adapters.reader.limits import NotAMemo

ZIP = b"PK\x03\x04"
# What `zipfile` raises for an entry that is damaged, encrypted, or compressed in a way that it does not know.
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, ValueError, OSError)
_USUAL_MAIN_PARTS = ("word/document.xml", "xl/workbook.xml")
_DAMAGED = "The Office document is damaged or encrypted."


def is_office(archive: zipfile.ZipFile) -> bool:
    """Return whether the archive is an Office document, and not a folder of files."""
    return any(name in ("[Content_Types].xml", *_USUAL_MAIN_PARTS) for name in archive.namelist())


def program_of(data: bytes) -> str | None:
    """Return the folder that has the document's main part: `word` or `xl`, for example.

    None if it is no Office document.
    """
    if not data.startswith(ZIP):
        return None
    try:
        return Package(io.BytesIO(data)).main().partition("/")[0]
    except NotAMemo:
        return None


class Package:
    """Names of parts are kept in lower case, since the standard ignores case."""

    def __init__(self, stream: IO[bytes]) -> None:
        try:
            self._archive = zipfile.ZipFile(stream)
        except ZIP_ERRORS:
            raise NotAMemo(_DAMAGED) from None
        if not is_office(self._archive):
            raise NotAMemo("An archive inside an archive is not opened; unpack it first.")
        entries = self._archive.infolist()
        self._entries = {unquote(entry.filename).lower(): entry for entry in entries}
        if len(self._entries) < len(entries):
            raise NotAMemo("The Office document has two parts of one name; open it and save it again.")
        if sum(entry.file_size for entry in entries) > limits.OFFICE_BYTES:
            raise NotAMemo("The Office document expands past the limit.")

    def main(self) -> str:
        """Word for the web, for one, may call the main part `word/document2.xml`."""
        for name in (*self.related("", "officeDocument"), *_USUAL_MAIN_PARTS):
            if name in self._entries:
                return name
        raise NotAMemo(_DAMAGED)

    def related(self, part: str, *kinds: str) -> list[str]:
        """Return the parts of these kinds, such as `styles`, that `part` uses."""
        folder, name = posixpath.split(part)
        relationships = posixpath.join(folder, "_rels", f"{name}.rels")
        if relationships not in self._entries:
            return []
        targets = (
            unquote(link.get("Target", "")).lower()
            for link in self.xml(relationships)
            if posixpath.basename(link.get("Type", "")) in kinds and link.get("TargetMode") != "External"
        )
        names = (posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/") for target in targets)
        return [name for name in dict.fromkeys(names) if name in self._entries]

    def names(self) -> list[str]:
        return [name for name, entry in self._entries.items() if not entry.is_dir()]

    def read(self, part: str) -> bytes:
        entry = self._entries[part]
        if entry.file_size > limits.FILE_BYTES:
            raise NotAMemo("The Office document expands past the limit.")
        try:
            with self._archive.open(entry) as stream:
                return stream.read(entry.file_size + 1)
        except ZIP_ERRORS:
            raise NotAMemo(_DAMAGED) from None

    def xml(self, part: str) -> Element:
        """Return the part without its namespaces, in which alone the Strict and Transitional forms differ for us."""
        markup = self.read(part)
        try:
            root: Element = fromstring(markup)
        except (ParseError, ValueError, LookupError):
            raise NotAMemo(_DAMAGED) from None
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
        return root
