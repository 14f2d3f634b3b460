"""Completion, signatures, hovers and the outline, in the protocol's terms."""

from collections.abc import Iterable
from typing import NamedTuple

from lsprotocol import types

from clic.assist.cursor import cursor_after
from clic.assist.help import entry
from clic.assist.offers import Offers
from clic.compiler.scope import Scope
from clic.compiler.symbols import Symbol
from clic.compiler.typed import unknown
from clic.compiler.types import UNKNOWN
from clic.lsp.files import Files
from clic.script.engine import REGISTRY, Engine
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import parse, tokenize
from clic.verbs import BUILTINS

_Kind = types.CompletionItemKind
_KINDS = {
    **dict.fromkeys(("verb", "function"), _Kind.Function),
    **dict.fromkeys(("keyword", "operator"), _Kind.Keyword),
    **dict.fromkeys(("column", "field"), _Kind.Field),
    "option": _Kind.Property,
    "choice": _Kind.EnumMember,
    "library": _Kind.Module,
    "path": _Kind.File,
    "unit": _Kind.Unit,
}
_MOST_SHOWN_LINES = 12


def _with_own_names(statement: Span, scope: Scope) -> Scope:
    """With those that the unfinished statement has brought in: a function's parameters, and what a loop defines."""
    tokens, is_in_head = list(tokenize(statement.text)), False
    for at, token in enumerate(tokens[:-1]):
        before = [each.type for each in tokens[max(at - 2, 0) : at]]
        is_in_head = token.type != "RPAR" and (
            is_in_head or (token.type == "LPAR" and before in (["LET", "NAME"], ["RULE", "NAME"]))
        )
        is_in_loop = before[-1:] in (["LET"], ["RULE"]) and any(each.type == "LBRACE" for each in tokens[:at])
        if token.type == "NAME" and (is_in_head or is_in_loop or before[-1:] == ["FOR"]):
            scope.values[str(token)] = unknown(statement)
    return scope


def completions(files: Files, statement: Span, scope: Scope) -> list[types.CompletionItem]:
    """`statement` ends at the cursor. The editor chooses among the offers as the word grows."""
    session = Engine(scope=_with_own_names(statement, scope))
    word, offers, _ = Offers(session, folder=statement.source.folder).after(statement.text)
    typed = files.range(Span(statement.source, statement.end - len(word), statement.end))
    return [
        types.CompletionItem(
            text,
            kind=_KINDS.get(kind, _Kind.Variable),
            detail=kind,
            sort_text=f"{at:04}",
            text_edit=types.TextEdit(typed, text),
        )
        for at, (text, kind) in enumerate((dict(offers) | dict(reversed(offers))).items())
        if word.startswith('"') or text.lower().startswith(word[:1].lower()) or kind in ("column", "choice")
    ]


def signature(statement: Span, scope: Scope, by_offsets: bool) -> types.SignatureHelp | None:
    if not (cursor := cursor_after(statement.text, scope)) or not cursor.callee:
        return None
    words = [each.name + ":" * each.option for each in cursor.parameters]
    label, parameters = f"{cursor.callee}(", []
    for word, each in zip(words, cursor.parameters, strict=True):
        parameters.append(
            types.ParameterInformation(
                (len(label), len(label) + len(word)) if by_offsets else word,
                f"{each.wanted}. {each.doc}".strip(),
            )
        )
        label += f"{word}, "
    active = cursor.parameters.index(cursor.parameter) if cursor.parameter else len(words)
    return types.SignatureHelp(
        [types.SignatureInformation(f"{label.removesuffix(', ')})", None, parameters)], 0, active
    )


class Code(NamedTuple):
    """A text to be shown as it is, so that users' comments stay text."""

    text: str
    language: str

    def as_markdown(self) -> str:
        fence = "`" * max(3, self.text.count("`") + 1)
        return f"{fence}{self.language}\n{self.text}\n{fence}"


def described(symbol: Symbol) -> Code:
    """A declaration as `:help` tells it; a definition with its comment, and what it is."""
    mass = []
    if own := symbol.window:
        mass = [f"# m/z {own.mz:.5f} ± {own.ppm:g} ppm: from {own.low:.4f} to {own.high:.4f}"]
    if symbol.definition is None:
        declaration = REGISTRY.find(symbol.name)
        is_field = symbol.name in BUILTINS.fields and BUILTINS.fields[symbol.name].doc == symbol.doc
        text = entry(declaration) if declaration and not is_field else f".{symbol.name}\n  {symbol.doc}"
        return Code("\n".join([*mass, text]), "text")
    if not symbol.definition.text:
        return Code(f"The library {symbol.definition.source.name}", "text")
    found = (
        each
        for each in _definitions(parse(symbol.definition.source)[0].statements)
        if each.name.span == symbol.definition
    )
    lines = next((each.span.text for each in found), symbol.name).split("\n")
    kind = [f"# {symbol.type}"] * (symbol.type != UNKNOWN and not symbol.type.signature)
    shown = [
        *[f"# {symbol.doc}"] * bool(symbol.doc),
        *lines[:_MOST_SHOWN_LINES],
        *["…"] * (len(lines) > _MOST_SHOWN_LINES),
        *(mass or kind),
    ]
    return Code("\n".join(shown), "clic")


def option_described(statement: Span, scope: Scope) -> Code | None:
    """`statement` ends with the colon after an option's name."""
    if (cursor := cursor_after(statement.text, scope)) and (own := cursor.parameter):
        return Code(f"{own.name}: {own.wanted}. {own.doc}".strip(), "text")
    return None


def _definitions(statements: Iterable[tree.Node]) -> Iterable[tree.Definition]:
    for each in statements:
        yield from [each] if isinstance(each, tree.Definition) else _definitions(getattr(each, "body", ()))


def outline(files: Files, source: Source) -> list[types.DocumentSymbol]:
    def kind(definition: tree.Definition) -> types.SymbolKind:
        kinds = {
            "rule": types.SymbolKind.Class,
            "param": types.SymbolKind.Constant,
            "let": types.SymbolKind.Variable,
        }
        return kinds[definition.keyword] if definition.parameters is None else types.SymbolKind.Function

    return [
        types.DocumentSymbol(
            each.name.name, kind(each), files.range(each.span), files.range(each.name.span), each.label
        )
        for each in _definitions(parse(source)[0].statements)
    ]
