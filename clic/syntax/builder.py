"""Building tree nodes as the parser recognises each rule of the grammar."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from lark import Token

from clic.diagnostics import Diagnostic, Fix, diagnose
from clic.source import Source, Span
from clic.syntax import tree

UNITS = ("ms", "s", "min")

_SYMBOLS = {
    "BAR": "|",
    "OR": "|",
    "AMPERSAND": "&",
    "AND": "&",
    "NOT": "not",
    "BANG": "!",
    "PIPE": "|>",
    "EQUAL": "=",
    "UNEQUAL": "!=",
    "LESS": "<",
    "AT_MOST": "<=",
    "GREATER": ">",
    "AT_LEAST": ">=",
    "PLUS": "+",
    "MINUS": "-",
    "STAR": "*",
    "SLASH": "/",
    "CARET": "^",
    "IN": "in",
}


@dataclass
class Reading:
    """One parse. The parser and its callbacks are shared between threads, so this is not part of them."""

    source: Source
    comments: dict[int, str] = field(default_factory=dict)
    """The comments that have a line to themselves, by line."""
    errors: list[Diagnostic] = field(default_factory=list)

    def span(self, first: Token | tree.Node, last: Token | tree.Node | None = None) -> Span:
        last = first if last is None else last
        start = first.start_pos if isinstance(first, Token) else first.span.start
        end = last.end_pos if isinstance(last, Token) else last.span.end
        return Span(self.source, start or 0, end or 0)

    def error(self, message: str, span: Span, hint: str) -> None:
        self.errors.append(diagnose("error", message, span, hint))


reading: ContextVar[Reading] = ContextVar("reading")


def _span(parts: list[Any]) -> Span:
    return reading.get().span(
        next(p for p in parts if p is not None), next(p for p in parts[::-1] if p is not None)
    )


def _nodes(parts: list[Any]) -> tuple[Any, ...]:
    return tuple(part for part in parts if isinstance(part, tree.Node))


def _name(token: Token) -> tree.Name:
    return tree.Name(reading.get().span(token), str(token))


def _unquoted(token: str) -> str:
    return token[1:-1].replace('""', '"')


def _chain(parts: list[Any]) -> tree.Node:
    operators = tuple(tree.Operator(reading.get().span(token), _SYMBOLS[token.type]) for token in parts[1::2])
    return tree.Chain(_span(parts), tuple(parts[::2]), operators)


class Builder:
    """A method for each rule of the grammar, from its parts to its node."""

    expression = conjunction = equality = relation = sum = product = power = pipeline = staticmethod(_chain)

    def script(self, parts: list[Any]) -> tuple[tree.Node, ...]:
        return _nodes(parts)

    def definition(self, parts: list[Any]) -> tree.Node:
        word, name, parameters, label, sign, value = parts
        keyword, now = word.type.lower(), reading.get()
        form = 'rule name "Label": …' if keyword == "rule" else f"{keyword} name = …"
        if (sign.type == "COLON") != (keyword == "rule"):
            now.error(
                f"a `{keyword}` has `{form[-3]}` here", now.span(sign), Fix.of(f"write `{form}`", form[-3])
            )
        if label and keyword != "rule":
            now.error("only a rule has a label", now.span(label), f"write `{form}`")
        if parameters is not None and keyword == "param":
            now.error("a `param` has no parameters", now.span(name), f"write `{form}`")
        above: list[str] = []
        while (comment := now.comments.get(word.line - 1 - len(above))) is not None:
            above.append(comment.lstrip("#").strip())
        description = " ".join(reversed(above))
        return tree.Definition(
            _span(parts), keyword, _name(name), parameters, label and _unquoted(label), value, description
        )

    def parameters(self, parts: list[Any]) -> tuple[tree.Name, ...]:
        return tuple(_name(token) for token in parts if token.type == "NAME")

    def use(self, parts: list[Any]) -> tree.Node:
        return tree.Use(_span(parts), _name(parts[1]) if parts[1].type == "NAME" else self.text(parts[1:]))

    def assertion(self, parts: list[Any]) -> tree.Node:
        return tree.Assertion(_span(parts), parts[1], parts[-1])

    def loop(self, parts: list[Any]) -> tree.Node:
        return tree.Loop(_span(parts), _name(parts[1]), parts[3], _nodes(parts[4:]))

    def evaluation(self, parts: list[Any]) -> tree.Node:
        return tree.Evaluation(parts[0].span, parts[0])

    def broken(self, parts: list[Any]) -> tree.Node:
        return tree.Broken(_span(parts), str(parts[0]) or None)

    def unary(self, parts: list[Any]) -> tree.Node:
        return tree.Unary(_span(parts), _SYMBOLS[parts[0].type], parts[1])

    def range(self, parts: list[Any]) -> tree.Node:
        if parts[0] is None and parts[2] is None:
            reading.get().error(
                "a range needs at least one end", _span(parts), "write `50..60`, `200..` or `..49`"
            )
        return tree.Range(_span(parts), parts[0], parts[2])

    def call(self, parts: list[Any]) -> tree.Node:
        return tree.Call(_span(parts), parts[0], _nodes(parts[1:]))

    def argument(self, parts: list[Any]) -> tree.Node:
        return tree.Argument(_span(parts), parts[0] and _name(parts[0]), parts[-1])

    def field(self, parts: list[Any]) -> tree.Node:
        return tree.Field(_span(parts), parts[0], _name(parts[2]))

    def index(self, parts: list[Any]) -> tree.Node:
        return tree.Index(_span(parts), parts[0], parts[2])

    def number(self, parts: list[Any]) -> tree.Node:
        digits, word = parts
        unit = word and word.lower()
        if unit and unit not in UNITS:
            hint = "the units are `ms`, `s` and `min`; or is an operator missing before it?"
            reading.get().error(f"`{word}` is not a unit", reading.get().span(word), hint)
            unit = "s" if unit.startswith("s") else "min" if unit.startswith("m") else None
        return tree.Number(_span(parts), float(digits.replace("−", "-").replace("–", "-")), unit)

    def text(self, parts: list[Any]) -> tree.Text:
        return tree.Text(_span(parts), _unquoted(parts[0]))

    def column(self, parts: list[Any]) -> tree.Node:
        written = parts[0][1:]
        return tree.Column(_span(parts), written if written[0] not in '"“”„' else _unquoted(written))

    def truth(self, parts: list[Any]) -> tree.Node:
        return tree.Truth(_span(parts), parts[0].type == "TRUE")

    def name(self, parts: list[Any]) -> tree.Node:
        return _name(parts[0])

    def group(self, parts: list[Any]) -> tree.Node:
        return tree.Group(_span(parts), parts[1])

    def items(self, parts: list[Any]) -> tree.Node:
        return tree.Items(_span(parts), _nodes(parts))
