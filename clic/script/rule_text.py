"""Rules that a verb meets as text: in the cells of a template, or from `learn`."""

from dataclasses import replace

from clic.compiler.declarations import Registry
from clic.compiler.expressions import ExpressionChecker
from clic.compiler.lints import lint_constant_rule
from clic.compiler.report import Report
from clic.compiler.scope import Scope
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.script.interpreter import Interpreter
from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.verbs.context import Context


def rule_from_text(text: str, registry: Registry, scope: Scope, context: Context) -> Typed:
    """The closed tree of one expression. It comes from a file of data, so it may neither read nor write."""
    script, found = parse(Source.of(text, "<rule>"))
    where, statements = f"in the rule `{text[:80]}`", script.statements
    if not found:
        if len(statements) != 1 or not isinstance(statements[0], tree.Evaluation):
            raise Fault(f"{where}: this is not one expression", "write one such as `Ordinal(57) = 1`")
        checker = ExpressionChecker(registry, Report(), may_write=False)
        rule = checker.check(statements[0].value, scope)
        if not rule.type.fits(Kind.RULE):
            raise Fault(f"{where}: this is {rule.type}", "write a condition, such as `Ordinal(57) = 1`")
        lint_constant_rule(rule, script.span, checker.report)
        found = checker.report.diagnostics
    for each in found:
        if each.severity == "error":
            raise Fault(f"{where}: {each.message}", each.hint)
        context.say("warning", f"{where}: {each.message}", each.code)
    try:
        return Interpreter(replace(context, may_use_files=False), scope).close(rule)
    except Fault as fault:
        raise Fault(f"{where}: {fault.message}", fault.hint) from None
