"""Collecting the checker's findings."""

from dataclasses import dataclass, field

from clic.compiler.symbols import SymbolIndex
from clic.compiler.typed import Typed, unknown
from clic.diagnostics import CompileError, Diagnostic, Fault, Severity, diagnose
from clic.source import Span
from clic_common.warning_kinds import WarningKind

_MOST_ERRORS = 500


@dataclass
class Report:
    found: dict[tuple[str | None, int | None, int | None, str], Diagnostic] = field(default_factory=dict)
    errors: int = 0
    """How often an error was met, repeats included."""
    symbols: SymbolIndex = field(default_factory=SymbolIndex)
    calls: list[Span] = field(default_factory=list)
    """The calls of users' functions that are being expanded, the outermost first."""

    def add(self, diagnostic: Diagnostic) -> None:
        self.found.setdefault(
            (diagnostic.file, diagnostic.line, diagnostic.column, diagnostic.message), diagnostic
        )
        self.errors += diagnostic.severity == "error"
        if diagnostic.severity == "error" and len(self.found) >= _MOST_ERRORS:
            raise CompileError(
                [*self.diagnostics, Diagnostic("note", f"stopped after {_MOST_ERRORS} messages")]
            )

    def _say(self, severity: Severity, message: str, span: Span, hint: str, code: str = "") -> None:
        if self.calls and span.source is not self.calls[0].source:
            span, message = self.calls[0], f"{message} (in {span.source.name}, line {span.line})"
        elif self.calls and span.line != self.calls[0].line:
            hint = f"{hint} (in the call on line {self.calls[0].line})".strip()
        self.add(diagnose(severity, message, span, hint, code))

    def error(self, message: str, span: Span, hint: str) -> Typed:
        """Gives a stand-in that fits everywhere, so that one mistake is reported once."""
        self._say("error", message, span, hint)
        return unknown(span)

    def fault(self, fault: Fault, span: Span) -> Typed:
        return self.error(fault.message, fault.span or span, fault.hint)

    def warn(self, kind: WarningKind, message: str, span: Span, hint: str) -> None:
        self._say("warning", message, span, hint, kind.code)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        files = list(dict.fromkeys(each.file for each in self.found.values()))
        return sorted(
            self.found.values(), key=lambda each: (files.index(each.file), each.line or 0, each.column or 0)
        )

    def raise_errors(self) -> None:
        if self.errors:
            raise CompileError(self.diagnostics)
