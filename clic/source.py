"""Source text, and places in it."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

MAX_BYTES = 2 * 1024 * 1024


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    text: str
    folder: Path | None = None
    """Where the relative paths in this text are read from; None for the current folder."""

    @classmethod
    def of(cls, text: str, name: str, folder: Path | None = None) -> "Source":
        return cls(name, text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), folder)

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_start(self, line: int) -> int:
        """The offset of a line, which counts from 1; past the last one, the text's end."""
        return self._line_starts[line - 1] if line <= len(self._line_starts) else len(self.text)

    def position(self, offset: int) -> tuple[int, int]:
        """The line and the column, both from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def line(self) -> int:
        return self.source.position(self.start)[0]

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)
