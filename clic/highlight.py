"""A Pygments lexer. It colours the tokens of the grammar's own lexer, so the two cannot disagree."""

from collections.abc import Iterator

from lark import Token
from pygments import token as kinds
from pygments.lexer import Lexer

from clic.compiler.declarations import Verb
from clic.syntax.builder import UNITS
from clic.syntax.layout import BINARY, RESERVED, STATEMENT_WORDS
from clic.syntax.parser import tokenize
from clic.verbs import BUILTINS

_KINDS = {
    **dict.fromkeys((*BINARY, "BANG", "DOTS"), kinds.Operator),
    **dict.fromkeys((*STATEMENT_WORDS, "IN"), kinds.Keyword),
    **dict.fromkeys(("AND", "OR", "NOT"), kinds.Operator.Word),
    **dict.fromkeys(("TRUE", "FALSE"), kinds.Keyword.Constant),
    "NUMBER": kinds.Number,
    "TEXT": kinds.String,
    "COLUMN": kinds.Name.Attribute,
    "COMMENT": kinds.Comment.Single,
    "NEWLINE": kinds.Whitespace,
    "STRAY": kinds.Error,
}


class ClicLexer(Lexer):
    name = "CLIC"
    aliases = ["clic"]  # noqa: RUF012
    filenames = ["*.clic"]  # noqa: RUF012
    mimetypes = ["text/x-clic"]  # noqa: RUF012

    def get_tokens_unprocessed(self, text: str) -> Iterator[tuple[int, kinds._TokenType, str]]:
        tokens = list(tokenize(text))
        types = ["", *(token.type for token in tokens), ""]
        position, is_open_text = 0, False
        for index, token in enumerate(tokens):
            if token.start_pos != position:
                yield position, kinds.Whitespace, text[position : token.start_pos]
            # Text that is still being typed has no closing quote yet.
            is_open_text = token.type != "NEWLINE" and (is_open_text or str(token) == '"')
            kind = kinds.String if is_open_text else _kind(token, types[index], types[index + 2])
            yield token.start_pos or 0, kind, str(token)
            position = token.end_pos or 0
        if position < len(text):
            yield position, kinds.Whitespace, text[position:]


def _kind(token: Token, before: str, after: str) -> kinds._TokenType:
    is_word = token.type == "NAME" or token.type in RESERVED
    if token.type == "NAME" and before in ("LET", "RULE", "PARAM"):
        return kinds.Name.Variable
    if is_word and (before == "DOT" or after == "COLON"):
        return kinds.Name.Attribute
    if token.type != "NAME":
        return _KINDS.get(token.type, kinds.Punctuation)
    if before == "NUMBER" and token.lower() in UNITS:
        return kinds.Number
    if (builtin := BUILTINS.calls.get(token.lower())) is None:
        return kinds.Name
    if isinstance(builtin, Verb):
        return kinds.Name.Function if before == "PIPE" or after == "LPAR" else kinds.Name
    return kinds.Name.Builtin
