"""Errors, warnings and notes as data, and the one place that draws them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from clic.source import Span

Severity = Literal["error", "warning", "note"]

_EXCERPT_WIDTH = 120
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


@dataclass(frozen=True)
class Diagnostic:
    """One message. `line` and `column` count from 1; they and `file` are None where there is no place."""

    severity: Severity
    message: str
    hint: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    excerpt: tuple[str, str, str] | None = None
    """The source line before, within and after the marked part."""
    code: str = ""
    """Names a warning's cause, and stays the same when the wording changes."""

    @property
    def marked(self) -> str:
        """The text that it is about, as far as that is on its first line."""
        return self.excerpt[1] if self.excerpt else ""

    def __str__(self) -> str:
        return "".join(text for _, text in styled(self))


def diagnose(
    severity: Severity, message: str, span: Span | None, hint: str = "", code: str = ""
) -> Diagnostic:
    if span is None:
        return Diagnostic(severity, message, hint, code=code)
    text = span.source.text
    line, column = span.source.position(span.start)
    before = text[span.start - min(column - 1, _EXCERPT_WIDTH // 2) : span.start]
    rest = text[span.start : span.start + _EXCERPT_WIDTH - len(before)].partition("\n")[0]
    length = span.end - span.start
    excerpt = (("…" if len(before) < column - 1 else "") + before, rest[:length], rest[length:])
    return Diagnostic(severity, message, hint, span.source.name, line, column, excerpt, code)


def printable(text: str) -> str:
    """Without the control characters by which a name from a file could drive the terminal."""
    return _CONTROL.sub("\ufffd", text)


def styled(diagnostic: Diagnostic) -> Iterator[tuple[str, str]]:
    """The pieces of the message, each with its style: the severity, "place", "hint" or ""."""
    if diagnostic.severity != "note" and diagnostic.file is not None:
        yield "place", f"{printable(diagnostic.file)}:{diagnostic.line}:{diagnostic.column}: "
    yield diagnostic.severity, f"{diagnostic.severity}: "
    yield "", printable(diagnostic.message)
    if diagnostic.severity != "note" and diagnostic.excerpt:
        before, marked, after = (printable(part.expandtabs(1)) for part in diagnostic.excerpt)
        yield "", f"\n{diagnostic.line:>5} | {before}{marked}{after}\n{'':>5} | {' ' * len(before)}"
        yield diagnostic.severity, "^" * max(len(marked), 1)
    if diagnostic.hint:
        yield "hint", "\n  hint: "
        yield "", printable(diagnostic.hint)


class Error(Exception):
    """A fault in a script, a rule or their data. `diagnostics` says what and where."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the compiler's call stack."""
        return str(self).splitlines()


class CompileError(Error):
    """The text is wrong, and nothing of it has run."""


class RunError(Error):
    """The text is right, but a file, the data or an assertion stopped it."""


class Fault(Exception):
    """A mistake found by code that does not know where in the script it is. Its caller does."""

    def __init__(self, message: str, hint: str = "", span: Span | None = None) -> None:
        super().__init__(message)
        self.message, self.hint, self.span = message, hint, span

    def at(self, span: Span | None) -> Diagnostic:
        return diagnose("error", self.message, self.span or span, self.hint)


class Fix(str):
    """A hint that an editor can carry out: `new` takes the place of `old` at the mark, or of all that is marked."""

    new: str
    old: str | None

    @classmethod
    def of(cls, hint: str, new: str, old: str | None = None) -> "Fix":
        fix = cls(hint)
        fix.new, fix.old = str(new), old and str(old)
        return fix


def did_you_mean(word: str, known: Iterable[str], quote: str = "`") -> str:
    """A hint with the nearest spelling, or nothing."""
    spellings = {other.lower(): other for other in known}
    close = get_close_matches(word[:100].lower(), spellings, n=1, cutoff=0.65)
    return (
        Fix.of(f"did you mean {quote}{spellings[close[0]]}{quote}?", spellings[close[0]], word)
        if close
        else ""
    )


def either(words: Iterable[str], last: str = "or") -> str:
    *others, final = words
    return f"{', '.join(others)} {last} {final}" if others else final
