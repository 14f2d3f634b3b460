"""Deciding which line breaks end a statement."""

from collections.abc import Iterable, Iterator

from lark import Token

MAX_NESTING = 200

STATEMENT_WORDS = frozenset({"LET", "RULE", "PARAM", "USE", "ASSERT", "FOR"})
RESERVED = STATEMENT_WORDS | {"IN", "AND", "OR", "NOT", "TRUE", "FALSE"}
BINARY = frozenset(
    "BAR OR AMPERSAND AND EQUAL UNEQUAL IN LESS AT_MOST GREATER AT_LEAST PLUS MINUS STAR SLASH CARET PIPE".split()
)
OPENING = frozenset({"LPAR", "LSQB"})
CLOSING = frozenset({"RPAR", "RSQB"})

_GOES_ON_AFTER = BINARY | {"COLON", "COMMA", "LBRACE"}
_GOES_ON_BEFORE = BINARY | {"LBRACE", "RBRACE"}


def laid_out(raw: Iterable[Token]) -> Iterator[Token]:
    """The tokens that the parser sees: a NEWLINE stands only between two statements."""
    tokens: list[Token] = []
    breaks: dict[int, Token] = {}
    for token in raw:
        if token.type == "NEWLINE":
            breaks.setdefault(len(tokens), token)
        elif token.type != "COMMENT":
            tokens.append(token)

    depth, previous = 0, "LBRACE"
    for index, token in enumerate(tokens):
        following = tokens[index + 1].type if index + 1 < len(tokens) else ""
        is_field = previous == "DOT" and index not in breaks
        if token.type in RESERVED and (is_field or (depth and following == "COLON")):
            token = token.update("NAME")
        if index in breaks and previous != "LBRACE":
            # A statement's first word ends the one before even if that is unfinished, so that one
            # missing bracket is one error.
            if token.type in STATEMENT_WORDS or not (
                depth or previous in _GOES_ON_AFTER or token.type in _GOES_ON_BEFORE
            ):
                depth = 0
                yield breaks[index]
        depth = max(0, depth + (token.type in OPENING) - (token.type in CLOSING))
        previous = token.type
        yield token


def too_deep(tokens: Iterable[Token]) -> Token | None:
    """The first bracket that is nested past the limit."""
    brackets = blocks = 0
    for token in tokens:
        brackets = (
            0 if token.type == "NEWLINE" else brackets + (token.type in OPENING) - (token.type in CLOSING)
        )
        blocks += (token.type == "LBRACE") - (token.type == "RBRACE")
        if max(brackets, blocks) > MAX_NESTING:
            return token
    return None
