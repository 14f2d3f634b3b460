"""The checker's messages as an editor takes them, and their hints as quick fixes."""

from lsprotocol import types

from clic.diagnostics import Diagnostic, Fix
from clic.lsp.files import Files
from clic.source import Source, Span

_SEVERITIES = {"error": types.DiagnosticSeverity.Error, "warning": types.DiagnosticSeverity.Warning}


def _span(source: Source, found: Diagnostic) -> Span:
    start = min(source.line_start(found.line or 1) + (found.column or 1) - 1, len(source.text))
    return Span(source, start, min(start + len(found.marked), len(source.text)))


def problem(files: Files, source: Source, found: Diagnostic) -> types.Diagnostic:
    message = found.message + (f"\nhint: {found.hint}" if found.hint else "")
    where = files.range(_span(source, found))
    return types.Diagnostic(where, message, _SEVERITIES[found.severity], found.code or None, source="clic")


def quick_fix(files: Files, uri: str, found: Diagnostic) -> types.CodeAction | None:
    source = files.sources[uri]
    span, fix = _span(source, found), found.hint
    if not isinstance(fix, Fix):
        return None
    if fix.old:
        if (start := source.text.find(fix.old, span.start, max(span.end, span.start + len(fix.old)))) < 0:
            return None
        span = Span(source, start, start + len(fix.old))
    # A header with a space or a sign needs quotes after `@`.
    needs_quotes = source.text[span.start - 1 : span.start] == "@" and not fix.new.isidentifier()
    edit = types.TextEdit(files.range(span), f'"{fix.new}"' if needs_quotes else fix.new)
    return types.CodeAction(
        f"Change to {fix.new.strip()}" if fix.new else f"Remove {span.text}",
        types.CodeActionKind.QuickFix,
        [problem(files, source, found)],
        is_preferred=True,
        edit=types.WorkspaceEdit({uri: [edit]}),
    )
