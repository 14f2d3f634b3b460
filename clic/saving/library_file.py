"""Changing one definition of a library's text, and leaving the rest as its owner wrote it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from clic.diagnostics import CompileError
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import parse


def key(statement: tree.Node) -> tuple[str, bool] | None:
    """A definition's name and whether it is a function: a value and a function may share a name."""
    return (
        (statement.name.name, statement.parameters is not None)
        if isinstance(statement, tree.Definition)
        else None
    )


def statement_of(text: str) -> tree.Node:
    script, errors = parse(Source.of(text, "<definition>"))
    if errors:
        raise CompileError(errors)
    return script.statements[0]


@dataclass(frozen=True)
class LibraryFile:
    path: Path
    text: str

    @cached_property
    def source(self) -> Source:
        return Source(str(self.path), self.text, self.path.parent)

    @cached_property
    def script(self) -> tree.Script:
        script, errors = parse(self.source)
        if errors:
            raise CompileError(errors)
        return script

    @property
    def definitions(self) -> list[tree.Definition]:
        return [each for each in self.script.statements if isinstance(each, tree.Definition)]

    def find(self, like: tree.Node) -> tree.Node | None:
        """The definition of the same name, or the same `use`."""
        same = (
            each
            for each in reversed(self.script.statements)
            if (key(each) == key(like) if key(like) else each == like)
        )
        return next(same, None)

    def extent(self, statement: tree.Node) -> Span:
        """The statement's whole lines, with the comment lines right above them."""
        start = self.text.rfind("\n", 0, statement.span.start) + 1
        while start and self.text[
            (above := self.text.rfind("\n", 0, start - 1) + 1) : start
        ].lstrip().startswith("#"):
            start = above
        return Span(self.source, start, self.text.find("\n", statement.span.end) + 1 or len(self.text))

    def spliced(self, start: int, end: int, text: str) -> "LibraryFile":
        return LibraryFile(self.path, self.text[:start] + text + self.text[end:])

    def without(self, statement: tree.Node) -> "LibraryFile":
        _, start, end = self.extent(statement)
        stood_apart = (not start or self.text[:start].endswith("\n\n")) and self.text[end:].startswith("\n")
        return self.spliced(start, end + stood_apart, "")

    def moved_to_end(self, statement: tree.Node) -> "LibraryFile":
        return self.without(statement).appended(self.extent(statement).text)

    def appended(self, text: str) -> "LibraryFile":
        kept = self.text.rstrip("\n")
        # The blank line keeps a last comment from becoming the description of what follows.
        return LibraryFile(self.path, f"{kept}\n\n{text}" if kept else text)

    def with_statements(self, texts: Sequence[str]) -> "LibraryFile":
        """Each replaces its namesake in place. A new one goes before the first of the later ones that is there."""
        library = self
        statements = [statement_of(text) for text in texts]
        for index, (text, new) in enumerate(zip(texts, statements, strict=True)):
            if (old := library.find(new)) is None:
                later = [library.extent(each).start for each in map(library.find, statements[index:]) if each]
                library = (
                    library.spliced(min(later), min(later), f"{text}\n") if later else library.appended(text)
                )
            elif old != new:
                inside = [
                    each.text
                    for each in library.script.comments
                    if old.span.start < each.start < old.span.end
                ]
                kept = "".join(f"{comment}\n" for comment in inside if comment not in text)
                library = library.spliced(old.span.start, old.span.end, kept + new.span.text)
        return library
