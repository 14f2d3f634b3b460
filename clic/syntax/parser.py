"""Parsing, with a fresh start at each statement so that one pass reports every mistake."""

import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import lark
from lark import Lark, Token, UnexpectedToken

from clic.diagnostics import CompileError, Diagnostic, diagnose
from clic.source import MAX_BYTES, Source, Span
from clic.syntax import tree
from clic.syntax.builder import Builder, Reading, reading
from clic.syntax.layout import MAX_NESTING, laid_out, too_deep
from clic.syntax.mistakes import explain

table_folder: Path | None = None
"""Where the parser's tables, which take 0.2 s to build, are kept between processes."""


def _table_file() -> str | bool:
    if table_folder is None:
        return False
    try:
        table_folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    # Lark checks that the file is whole and of this grammar, and else builds the tables anew.
    return str(table_folder / f"grammar-{lark.__version__}-{sys.implementation.cache_tag}")


@cache
def grammar() -> Lark:
    # A wheel carries the grammar beside this file; a checkout has it at the top.
    packaged = Path(__file__).with_name("clic.lark")
    path = packaged if packaged.exists() else Path(__file__).parents[2] / "grammar" / "clic.lark"
    return Lark(
        path.read_text(encoding="utf-8"),
        start="script",
        parser="lalr",
        lexer="basic",
        transformer=Builder(),
        postlex=_KeepEveryToken(),
        cache=_table_file(),
    )


class _KeepEveryToken:
    """Without this, lark leaves the terminals that no rule uses out of its lexer."""

    always_accept = ("COMMENT", "STRAY")

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        return stream


def tokenize(text: str) -> Iterator[Token]:
    """Every token but the spaces. Any text can be split: what fits nothing else is a STRAY."""
    return grammar().lex(text)


def parse(source: Source) -> tuple[tree.Script, list[Diagnostic]]:
    """The tree and its syntax errors. Past a limit there is no tree, and this raises."""
    if len(source.text) > MAX_BYTES or len(source.text.encode(errors="replace")) > MAX_BYTES:
        message = "the script is longer than the limit of 2 MB"
        raise CompileError([diagnose("error", message, Span(source, 0, 0), "is it a data file?")])
    now = Reading(source)
    raw = list(tokenize(source.text))
    comments = []
    for index, token in enumerate(raw):
        if token.type == "COMMENT":
            comments.append(now.span(token))
            if not index or raw[index - 1].type == "NEWLINE":
                now.comments[token.line or 0] = str(token)
    tokens = list(laid_out(raw))
    if deepest := too_deep(tokens):
        message = f"brackets are nested deeper than the limit of {MAX_NESTING}"
        raise CompileError([diagnose("error", message, now.span(deepest), "name the inner parts with `let`")])

    outer = reading.set(now)
    try:
        try:
            statements = _feed(tokens)
        except UnexpectedToken:
            mended = list(_mended(tokens, now))
            statements = _feed(mended)
    finally:
        reading.reset(outer)
    script = tree.Script(Span(source, 0, len(source.text)), statements, tuple(comments))
    return script, list(dict.fromkeys(now.errors))


def _feed(tokens: list[Token]) -> tuple[tree.Node, ...]:
    parser = grammar().parse_interactive()
    for token in tokens:
        parser.feed_token(token)
    statements: tuple[tree.Node, ...] = parser.feed_token(Token("$END", ""))
    return statements


def _pieces(tokens: list[Token]) -> Iterator[list[Token]]:
    """Each simple statement, each head of a loop up to its `{`, and each `}`."""
    piece: list[Token] = []
    for token in tokens:
        if token.type not in ("NEWLINE", "RBRACE"):
            piece.append(token)
        if token.type in ("NEWLINE", "LBRACE", "RBRACE") and piece:
            yield piece
            piece = []
        if token.type == "RBRACE":
            yield [token]
    if piece:
        yield piece


def _mended(tokens: list[Token], now: Reading) -> Iterator[Token]:
    """Tokens that parse, with a BROKEN for each statement that does not. Records the errors."""
    blocks: list[Token | None] = []
    previous: Token | None = None
    for piece in _pieces(tokens):
        first, last = piece[0], piece[-1]
        if first.type == "RBRACE":
            if not blocks:
                now.error("unexpected `}`", now.span(first), "no `for` is open here")
            elif blocks.pop():
                yield (previous := first)
            continue
        if previous is not None and previous.type == "RBRACE" and previous.line == first.line:
            now.error(f"unexpected `{first}`", now.span(first), "start a new line after `}`")
        if previous is not None and previous.type != "LBRACE":
            yield first.update("NEWLINE", "\n")
        opens = last.type == "LBRACE"
        try:
            _feed([*piece, last.update("RBRACE", "}")] if opens else piece)
        except UnexpectedToken as error:
            index = next((at for at, token in enumerate(piece) if token is error.token), len(piece))
            token, fault = explain(piece, index, set(error.expected))
            now.errors.append(fault.at(now.span(token)))
            defines = first.type in ("LET", "RULE", "PARAM", "FOR", "NAME") and len(piece) > 1
            piece = [first.update("BROKEN", str(piece[1]) if defines and piece[1].type == "NAME" else "")]
        if opens:
            blocks.append(last if piece[-1] is last else None)
        yield from piece
        previous = piece[-1]
    for brace in filter(None, reversed(blocks)):
        now.error("this `{` is never closed", now.span(brace), "add the missing `}`")
        yield tokens[-1].update("RBRACE", "}")


def is_name(text: str) -> bool:
    """Whether a script could define this name."""
    return [(token.type, str(token)) for token in tokenize(text)] == [("NAME", text)]
