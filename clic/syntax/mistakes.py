"""Putting a syntax error into words."""

from lark import Token

from clic.diagnostics import Fault, Fix, did_you_mean
from clic.syntax.layout import BINARY, CLOSING, OPENING, RESERVED, STATEMENT_WORDS

_PAIRS = {
    **{old: Fix.of(f"write one `{old[0]}`", old[0], old) for old in ("&&", "||")},
    **{
        old: Fix.of(f"write `{new}`", new, old)
        for old, new in {"=<": "<=", "=>": ">=", "<>": "!=", "**": "^"}.items()
    },
    "//": Fix.of("a comment starts with `#`", "#", "//"),
}
_STRAYS = {
    **dict.fromkeys('"“”„', "text ends with a double quote on the line where it starts"),
    **dict.fromkeys("'‘’`", 'text is written in double quotes: "…"'),
    "%": Fix.of("`Percent` and `Relative` are in percent already: write the bare number", ""),
    ";": "a line break ends a statement, and commas part arguments",
    "@": 'a column is written `@volume`, or `@"Peak S/N"`',
    "×": Fix.of("write `*`", "*"),
    "\\": 'a path is text, and needs double quotes: "C:\\data\\run.cdf"',
}


def explain(statement: list[Token], index: int, expected: set[str]) -> tuple[Token, Fault]:
    """Where to point and what to say, when the parser stopped at `statement[index]`, or at its end."""
    first = statement[0]
    if index == 1 < len(statement) and first.type == "NAME" and statement[1].type in ("NAME", "TEXT"):
        if hint := did_you_mean(first, (word.lower() for word in sorted(STATEMENT_WORDS))):
            return first, Fault(f"`{first}` is not a keyword", hint)
    if index == len(statement):
        return _unfinished(statement, expected)
    token, previous = statement[index], statement[max(index - 1, 0)]
    if token.type == "STRAY":
        what = (
            "this text is never closed"
            if token in '"“”„'
            else f"`{token}` (U+{ord(token):04X}) has no meaning here"
        )
        return token, Fault(what, _STRAYS.get(token, Fix.of("remove it", "")))
    if index and previous.end_pos == token.start_pos and (hint := _PAIRS.get(previous + token, "")):
        return previous, Fault(f"`{previous}{token}` is not an operator", hint)
    if token.type in RESERVED and expected == {"NAME"}:
        return token, Fault(f"`{token}` is a reserved word", "choose another name")
    return token, Fault(f"unexpected `{token}`", _advice(statement, index, expected))


def _unclosed(tokens: list[Token]) -> list[Token]:
    opened: list[Token] = []
    for token in tokens:
        if token.type in OPENING:
            opened.append(token)
        elif token.type in CLOSING and opened:
            opened.pop()
    return opened


def _closer(bracket: Token) -> str:
    return ")" if bracket.type == "LPAR" else "]"


def _unfinished(statement: list[Token], expected: set[str]) -> tuple[Token, Fault]:
    last = statement[-1]
    if last.type in BINARY or last.type in ("COLON", "NOT", "BANG"):
        return last, Fault(f"nothing follows `{last}`", "a value is missing here")
    if opened := _unclosed(statement):
        return opened[-1], Fault(
            f"this `{opened[-1]}` is never closed", f"add the missing `{_closer(opened[-1])}`"
        )
    if last.type == "DOT":
        return last, Fault("nothing follows `.`", Fix.of("if this full stop ended a sentence, remove it", ""))
    return last, Fault("the statement is unfinished", _wanted(statement, expected))


def _advice(statement: list[Token], index: int, expected: set[str]) -> str:
    token, opened = statement[index], _unclosed(statement[:index])
    if token.type in CLOSING and not opened:
        return "no bracket is open here"
    if opened and (token.type in CLOSING or token.type == "RBRACE") and token != _closer(opened[-1]):
        return f"the `{opened[-1]}` on line {opened[-1].line} needs a `{_closer(opened[-1])}`"
    if (
        token.type == "COMMA"
        and [other.type for other in statement[index - 1 : index + 2 : 2]] == ["NUMBER"] * 2
    ):
        return Fix.of("a number has a decimal point, not a comma", ".")
    if token.type == "NOT" and index:
        return "put brackets around `not` and what it negates"
    if token.type == "COLON" and not opened and statement[0].type == "NAME":
        return "a rule starts with the word `rule`"
    if "PLUS" in expected and "STAR" in expected:
        if opened and token.line != statement[index - 1].line:
            return f"is a comma missing, or the `{_closer(opened[-1])}` for the bracket on line {opened[-1].line}?"
        close = did_you_mean(token, ["and", "or", "not"]) if token.type == "NAME" else ""
        return close or f"is an operator{' or a comma' if opened else ''} missing before it?"
    return _wanted(statement, expected)


def _wanted(statement: list[Token], expected: set[str]) -> str:
    if "NUMBER" in expected:
        return "a value is missing here"
    forms = {
        "LET": "let name = …",
        "PARAM": "param name = …",
        "RULE": 'rule name "Label": …',
        "USE": 'use name` or `use "file.clic"',
        "FOR": "for name in list { … }",
    }
    if statement[0].type in forms and (
        expected & {"EQUAL", "IN", "LBRACE"} or len(statement) < 3 or not expected - {"$END"}
    ):
        return f"write `{forms[statement[0].type]}`"
    return "a name is missing here" if "NAME" in expected else "check the operators and brackets before it"
