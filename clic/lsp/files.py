"""The texts that an editor has open, which come before what the disk holds."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path

from clic.script.engine import Engine
from clic.script.files import LibraryFiles, read_source
from clic.source import Source, Span

_CODECS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


def path_of(uri: str) -> Path | None:
    """None for a text that is not saved yet."""
    return Path(path).resolve() if uri.startswith("file:") and (path := to_fs_path(uri)) else None


@dataclass
class Files:
    encoding: str = "utf-16"
    """In whose units the editor counts columns."""
    sources: dict[str, Source] = field(default_factory=dict)
    """By URI. A source's name is its path, as a library's is."""
    _spellings: dict[Path, str] = field(default_factory=dict)
    """The editor's URI for some real paths. It knows a folder by the name that it opened, which may be a link's."""
    _on_disk: LibraryFiles = field(default_factory=lambda: LibraryFiles(Engine().context))

    def put(self, uri: str, text: str) -> Source:
        path, text = path_of(uri), text.replace("\r\n", "\n").replace("\r", "\n")
        if path:
            self.note_spelling(uri.rpartition("/")[0])
        self.sources[uri] = Source(str(path or uri), text, path and path.parent)
        return self.sources[uri]

    def note_spelling(self, uri: str) -> None:
        if path := path_of(uri):
            self._spellings.setdefault(path, uri.rstrip("/"))

    def _open(self, name: str) -> str | None:
        return next(
            (
                uri
                for uri, each in self.sources.items()
                if os.path.normcase(each.name) == os.path.normcase(name)
            ),
            None,
        )

    def uri_of(self, name: str) -> str:
        """As the editor spells it, if it has the file open or a folder that holds it."""
        if uri := self._open(name):
            return uri
        path = Path(name)
        if known := next((each for each in (path, *path.parents) if each in self._spellings), None):
            return "/".join([self._spellings[known], *map(quote, path.relative_to(known).parts)])
        return from_fs_path(name) or name

    def find(self, name: str, is_path: bool, folder: Path | None) -> Path:
        if folder and not is_path and self._open(str(beside := folder / f"{name}.clic")):
            return beside
        found = self._on_disk.find(name, is_path, folder)
        if folder and (link := folder / (name if is_path else f"{name}.clic")).is_relative_to(folder):
            if link != found and ".." not in link.parts and link.resolve() == found:
                self._spellings.setdefault(found, self.uri_of(str(link)))
        return found

    def read(self, path: Path) -> Source:
        return self.sources[uri] if (uri := self._open(str(path))) else read_source(path)

    def is_built_in(self, path: Path) -> bool:
        return self._on_disk.is_built_in(path)

    def offset(self, source: Source, position: types.Position) -> int:
        codec, size = _CODECS[self.encoding]
        start = source.line_start(position.line + 1)
        line = source.text[start : source.line_start(position.line + 2)].removesuffix("\n")
        return start + len(line.encode(codec, "replace")[: size * position.character].decode(codec, "ignore"))

    def position(self, source: Source, offset: int) -> types.Position:
        (line, column), (codec, size) = source.position(offset), _CODECS[self.encoding]
        return types.Position(
            line - 1, len(source.text[offset - column + 1 : offset].encode(codec, "replace")) // size
        )

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.source, span.start), self.position(span.source, span.end))

    def location(self, span: Span) -> types.Location:
        return types.Location(self.uri_of(span.source.name), self.range(span))
