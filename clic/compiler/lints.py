"""Warnings about expressions that are valid, but are unlikely to mean what their author thinks."""

import math

from clic.compiler import typed
from clic.compiler.functions import MASSES, WITHOUT
from clic.compiler.report import Report
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fix
from clic.source import Span
from clic.syntax import tree
from clic_common.warning_kinds import WarningKind

CHAINED_COMPARISON = WarningKind(
    "chained-comparison",
    "Comparisons group to the left, so `a < x < b` compares the 1 or 0 of `a < x` with `b`.",
    "To test a range, write `a < x & x < b` or `x in a..b`. If you mean what is written, add the brackets.",
)
NEGATED_OPERAND = WarningKind(
    "negated-operand",
    "`!` negates only the value right after it, so `!a = b` compares the 1 or 0 of `!a` with `b`.",
    "To negate the comparison, write `not a = b` or `!(a = b)`.",
)
CONSTANT_ALTERNATIVE = WarningKind(
    "constant-alternative",
    "A number stands alone as a condition, as 71 does in `BasePeak = 57 or 71`. It is true for every object.",
    "Write each comparison in full, or write `BasePeak in [57, 71]`.",
)
CONSTANT_COMPARISON = WarningKind(
    "constant-comparison",
    "A value is compared with a number that it can never reach, so the answer is the same for every object.",
    "Check the number against the function's range in the reference.",
)
CONSTANT_RULE = WarningKind(
    "constant-rule",
    "A rule asks nothing about the object, so it selects everything or nothing.",
    "Check whether a function is missing, as in `57 > 2` for `Ordinal(57) > 2`.",
)

_ANYTHING = (-math.inf, math.inf)
_WHOLE_NUMBERS = ("Ordinal", "MassRank", "BasePeak", "HighestMass")
_RELATIONS = ("<", "<=", ">", ">=")


def lint_form(chain: tree.Chain, report: Report) -> None:
    """For a chain of comparisons."""
    first, symbols = chain.operands[0], [operator.symbol for operator in chain.operators]
    if len(symbols) > 1:
        a, b, c = (
            operand.span.text if len(operand.span.text) < 30 else "…" for operand in chain.operands[:3]
        )
        meant = f"{a} {symbols[0]} {b} & {b} {symbols[1]} {c}"
        is_whole = len(symbols) == 2 and "…" not in (a, b, c)
        report.warn(
            CHAINED_COMPARISON,
            f"this compares the 1 or 0 of `{a} {symbols[0]} {b}` with `{c}`",
            chain.span,
            Fix.of(f"did you mean `{meant}`?", meant, chain.span.text)
            if is_whole
            else f"did you mean `{meant}`?",
        )
    if isinstance(first, tree.Unary) and first.symbol == "!":
        report.warn(
            NEGATED_OPERAND,
            "`!` negates only the value right after it, not the comparison",
            first.span,
            Fix.of("write `not` or `!(…)` to negate the comparison", "not ", "!"),
        )


def lint_alternatives(chain: tree.Chain, operands: list[Typed], report: Report) -> None:
    """For `BasePeak = 57 | 71`."""
    if any(operand.type.varies for operand in operands):
        for written in chain.operands:
            if isinstance(written, tree.Number) and written.value not in (0, 1):
                hint = "write each comparison in full, as in `BasePeak = 57 | BasePeak = 71`"
                report.warn(CONSTANT_ALTERNATIVE, "this number is always true", written.span, hint)


def lint_comparison(left: Typed, symbol: str, right: Typed, span: Span, report: Report) -> None:
    if left.type.varies == right.type.varies:
        return
    if right.type.varies:
        left, right, symbol = right, left, symbol.translate(str.maketrans("<>", "><"))
    if not right.known or math.isnan(limit := right.value):
        return
    low, high = _bounds(left)
    if (low, high) == _ANYTHING:
        return
    call = typed.unnamed(left)
    name = call.function.name if isinstance(call, typed.Apply) else None
    hint = f"{f'`{name}`' if name else 'the value'} is {low:g} or more" + (
        f", and at most {high:g}" if high < math.inf else ""
    )
    if symbol in _RELATIONS:
        outcomes = {bool(typed.COMPARISONS[symbol](end, limit)) for end in (low, high)}
    elif name in _WHOLE_NUMBERS and math.isfinite(limit) and limit % 1:
        outcomes, hint = {symbol == "!="}, f"`{name}` is a whole number"
    else:
        outcomes = {True, False} if low <= limit <= high else {symbol == "!="}
    if name in ("Percent", "Relative") and limit <= 0:
        hint += ", unless intensities are negative"
    if len(outcomes) == 1:
        report.warn(
            CONSTANT_COMPARISON,
            f"this comparison {'always holds' if outcomes.pop() else 'can never hold'}",
            span,
            hint,
        )


def _bounds(node: Typed, depth: int = 0) -> tuple[float, float]:
    node = typed.unnamed(node)
    if node.known and isinstance(node.value, float) and math.isfinite(node.value):
        return node.value, node.value
    if depth > 3:
        return _ANYTHING
    if isinstance(node, typed.Apply):
        if node.function in (MASSES, WITHOUT):
            return _bounds(node.args[1], depth + 1)
        # Several channels together can exceed the base peak.
        several = (
            node.function.name == "Relative"
            and node.args[0].known
            and not isinstance(node.args[0].value, float)
        )
        return (0, math.inf) if several else node.function.bounds
    if isinstance(node, typed.Operation):
        if set(node.symbols) == {"+"}:
            lows, highs = zip(*(_bounds(arg, depth + 1) for arg in node.args), strict=True)
            return sum(lows), sum(highs)
        if node.symbols[0] not in typed.ARITHMETIC:
            return 0, 1
    return _ANYTHING


def lint_constant_rule(rule: Typed, span: Span, report: Report) -> None:
    if not rule.type.varies and rule.type.kind is Kind.NUMBER:
        report.warn(
            CONSTANT_RULE,
            "this rule does not depend on the object",
            span,
            "it selects everything or nothing; is a function such as `Ordinal` missing?",
        )
