"""The one standard layout of a script. It changes neither the tree nor the comments."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

from clic.diagnostics import CompileError
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.lines import INDENT, Break, Comment, Lines, add_comments
from clic.syntax.parser import parse
from clic.trampoline import Walk, finish

_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def column_text(header: str) -> str:
    return "@" + (header if re.fullmatch(r"[^\W\d]\w*", header) else quoted(header))


def formatted(source: Source) -> str:
    script, errors = parse(source)
    if errors:
        raise CompileError(errors)
    formatter = _Formatter(source.text, deque(script.comments))
    finish(formatter.block(script.statements, len(source.text), 0))
    return "".join(f"{line}\n" for line in formatter.lines)


@dataclass
class _Formatter:
    text: str
    comments: deque[Span]
    """Those that are not yet placed."""
    lines: list[str] = field(default_factory=list)
    out: Lines = field(default_factory=Lines)
    done: int = 0
    """Where in the text the last statement or comment ended."""

    def comments_before(self, position: int) -> tuple[Comment, ...]:
        taken = []
        while self.comments and (span := self.comments[0]).start < position:
            before = self.text[self.text.rfind("\n", 0, span.start) + 1 : span.start]
            taken.append(Comment(self.comments.popleft().text.rstrip(), not before.strip()))
        return tuple(taken)

    def gap(self, position: int, may_be_blank: bool) -> None:
        """One blank line for any number of them."""
        if may_be_blank and self.lines[-1] and _BLANK_LINE.search(self.text, self.done, position):
            self.lines.append("")

    def block(self, statements: Sequence[tree.Node], end: int, indent: int) -> Walk[None]:
        first_line = len(self.lines)
        for statement in (*statements, None):
            start = statement.span.start if statement else end
            while self.comments and (span := self.comments[0]).start < start:
                self.gap(span.start, len(self.lines) > first_line)
                self.lines.append(" " * indent + self.comments.popleft().text.rstrip())
                self.done = span.end
            if statement:
                self.gap(start, len(self.lines) > first_line)
                yield self.statement(statement, indent)

    def end_line(self, position: int, limit: int, indent: int) -> None:
        """Place the comments of the statement that ends at `position`, and the one after it on its line."""
        rest = self.text[position:limit].partition("\n")[0]
        comments = self.comments_before(position + (len(rest) if rest.lstrip().startswith("#") else 0))
        add_comments(self.lines, tuple(Comment(each.text, False) for each in comments), indent)
        self.done = position

    def statement(self, node: tree.Node, indent: int) -> Walk[None]:
        self.out = out = Lines()
        match node:
            case tree.Definition():
                out.add(f"{node.keyword} {node.name.name}")
                if node.parameters is not None:
                    out.add(f"({', '.join(parameter.name for parameter in node.parameters)})")
                out.add("" if node.label is None else f" {quoted(node.label)}")
                out.add(": " if node.keyword == "rule" else " = ")
                yield self.expression(node.value)
            case tree.Use():
                out.add("use ")
                yield self.expression(node.library)
            case tree.Assertion():
                out.open()
                out.add("assert ")
                yield self.expression(node.condition)
                if node.message:
                    out.add(",")
                    out.add(Break(comments=self.comments_before(node.message.span.start)))
                    yield self.expression(node.message)
                out.close()
            case tree.Loop():
                out.add(f"for {node.name.name} in ")
                yield self.expression(node.items)
                out.add(" {")
                self.lines += out.lay_out(indent)
                brace = node.items.span.end
                while self.text[brace] != "{":
                    brace = self.text.index("\n", brace) if self.text[brace] == "#" else brace + 1
                self.end_line(brace + 1, node.span.end, indent + INDENT)
                yield self.block(node.body, node.span.end, indent + INDENT)
                self.out = out = Lines(["}"])
            case tree.Evaluation():
                yield self.expression(node.value)
        self.lines += out.lay_out(indent)
        self.end_line(node.span.end, len(self.text), indent)

    def expression(self, node: tree.Node) -> Walk[None]:
        out = self.out
        match node:
            case tree.Number():
                out.add(_number(node))
            case tree.Text():
                out.add(quoted(node.value))
            case tree.Truth():
                out.add("true" if node.value else "false")
            case tree.Name():
                out.add(node.name)
            case tree.Column():
                out.add(column_text(node.header))
            case tree.Unary():
                out.add("not " if node.symbol == "not" else node.symbol)
                yield self.expression(node.operand)
            case tree.Chain():
                out.open(is_chain=True)
                yield self.expression(node.operands[0])
                for operator, operand in zip(node.operators, node.operands[1:], strict=True):
                    out.add(Break(comments=self.comments_before(operand.span.start)))
                    out.add(f"{operator.symbol} ")
                    yield self.expression(operand)
                out.close()
            case tree.Range():
                if node.low:
                    yield self.expression(node.low)
                out.add("..")
                if node.high:
                    yield self.expression(node.high)
            case tree.Argument():
                out.add(f"{node.name.name}: " if node.name else "")
                yield self.expression(node.value)
            case tree.Field():
                yield self.expression(node.owner)
                out.add(f"{' ' * isinstance(node.owner, tree.Number)}.{node.name.name}")
            case tree.Call():
                yield self.expression(node.callee)
                yield self.bracketed("()", node.arguments, node.span, ",")
            case tree.Index():
                yield self.expression(node.owner)
                yield self.bracketed("[]", (node.key,), node.span, "")
            case tree.Group():
                yield self.bracketed("()", (node.inner,), node.span, "")
            case tree.Items():
                yield self.bracketed("[]", node.items, node.span, ",")

    def bracketed(self, brackets: str, items: Sequence[tree.Node], span: Span, comma: str) -> Walk[None]:
        out = self.out
        out.open()
        out.add(brackets[0])
        for index, item in enumerate(items):
            out.add("," if index else "")
            out.add(Break(" " if index else "", comments=self.comments_before(item.span.start)))
            yield self.expression(item)
        if (comments := self.comments_before(span.end)) or items:
            out.add(Break("", comma if items else "", closes=True, comments=comments))
        out.add(brackets[1])
        out.close()


def _number(node: tree.Number) -> str:
    """As written, but without a bare dot, which would run into that of a range."""
    digits = re.match(r"[0-9.]+(?:[eE][-+−–]?[0-9]+)?", node.span.text)
    assert digits
    text = re.sub(r"\.(?![0-9])", "", re.sub("[−–]", "-", digits[0].lower()))
    return "0" * text.startswith(".") + text + (f" {node.unit}" if node.unit else "")
