"""What the text before the cursor says of the place where the user is typing."""

import re
from dataclasses import dataclass

from lark import Token

from clic.compiler.declarations import Declaration, Parameter
from clic.compiler.scope import Closure, Scope
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.script.engine import REGISTRY
from clic.syntax.layout import BINARY, CLOSING, OPENING, RESERVED, laid_out
from clic.syntax.parser import tokenize


def is_unfinished(text: str) -> bool:
    """Whether Enter should start a new line, since more must follow."""
    types = [token.type for token in laid_out(tokenize(text))]
    if not types or "STRAY" in types:
        return False
    opened = sum(kind in (*OPENING, "LBRACE") for kind in types) - sum(
        kind in (*CLOSING, "RBRACE") for kind in types
    )
    return opened > 0 or types[-1] in (*BINARY, "COLON", "COMMA")


@dataclass
class _Bracket:
    callee: str | None
    position: int
    option: str | None = None


@dataclass(frozen=True)
class Cursor:
    word: str
    """The part of a name, or of a text, that is typed so far."""
    in_text: bool
    before: list[Token]
    """The tokens of the statement before that word."""
    callee: str | None = None
    parameters: tuple[Parameter, ...] = ()
    parameter: Parameter | None = None


def cursor_after(text: str, scope: Scope) -> Cursor | None:
    """None within a comment."""
    raw = list(tokenize(text))
    line_start = text.rfind("\n") + 1
    quote = next((token for token in raw if str(token) == '"' and (token.start_pos or 0) >= line_start), None)
    word = ""
    if quote:
        word, raw = (
            text[quote.end_pos :],
            [token for token in raw if (token.start_pos or 0) < (quote.start_pos or 0)],
        )
    elif raw and raw[-1].end_pos == len(text) and re.fullmatch(r"@\w*", raw[-1]):
        word = str(raw.pop())
    elif raw and raw[-1].type == "COMMENT":
        return None
    elif raw and raw[-1].end_pos == len(text) and (raw[-1].type == "NAME" or raw[-1].type in RESERVED):
        word = str(raw.pop())
    tokens = list(laid_out([*raw, Token("NAME", "")]))[:-1]
    tokens = tokens[
        max((index + 1 for index, token in enumerate(tokens) if token.type == "NEWLINE"), default=0) :
    ]

    call = next((bracket for bracket in reversed(_open_brackets(tokens)) if bracket.callee), None)
    if call is None or (parameters := _parameters(call.callee or "", scope)) is None:
        return Cursor(word, bool(quote), tokens)
    positional = [each for each in parameters if not each.option]
    if call.option:
        parameter = next((each for each in parameters if each.name == call.option.lower()), None)
    else:
        parameter = positional[call.position] if call.position < len(positional) else None
    return Cursor(word, bool(quote), tokens, call.callee, parameters, parameter)


def _open_brackets(tokens: list[Token]) -> list[_Bracket]:
    brackets: list[_Bracket] = []
    for index, token in enumerate(tokens):
        before = [each.type for each in tokens[max(index - 2, 0) : index]]
        if token.type in OPENING:
            is_call = token.type == "LPAR" and before[-1:] == ["NAME"]
            brackets.append(
                _Bracket(str(tokens[index - 1]) if is_call else None, int(before == ["PIPE", "NAME"]))
            )
        elif brackets and token.type in CLOSING:
            brackets.pop()
        elif brackets and token.type == "COMMA":
            brackets[-1].position, brackets[-1].option = (
                brackets[-1].position + (not brackets[-1].option),
                None,
            )
        elif brackets and token.type == "COLON":
            brackets[-1].option = str(tokens[index - 1])
    return brackets


def _parameters(name: str, scope: Scope) -> tuple[Parameter, ...] | None:
    try:
        callee: Closure | Declaration | None = scope.call(name) or REGISTRY.find(name)
    except Fault:
        return None
    if isinstance(callee, Closure):
        return tuple(Parameter(each, (Kind.UNKNOWN,)) for each in callee.parameters)
    return callee.parameters if callee else None
