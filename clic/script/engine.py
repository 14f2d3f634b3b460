"""The inside of a session: its names, its registry, and checking and running text. The front ends use it directly."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

from clic.compiler.declarations import Function, Verb
from clic.compiler.lints import lint_constant_rule
from clic.compiler.rule import Rule, build_rule, check_mode
from clic.compiler.scope import Scope
from clic.compiler.statements import ScriptChecker
from clic.compiler.steps import Evaluate, Step
from clic.compiler.symbols import SymbolIndex
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import CompileError, Diagnostic, Fault, did_you_mean, either
from clic.runtime.objects import MODES
from clic.script.files import LibraryFiles, read_source
from clic.script.host_values import to_python, to_typed
from clic.script.interpreter import Interpreter, Result
from clic.script.params import Params
from clic.script.plugins import plugin_calls
from clic.script.rule_text import rule_from_text
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import is_name
from clic.verbs import BUILTINS
from clic.verbs.context import Context
from clic_common.plugins import BROKEN_PLUGIN, using_plugins

REGISTRY = replace(BUILTINS, plugins=plugin_calls)
_Asked = ParamSpec("_Asked")
_Answer = TypeVar("_Answer")


def _with_plugins(
    method: Callable[Concatenate["Engine", _Asked], _Answer],
) -> Callable[Concatenate["Engine", _Asked], _Answer]:
    def wrapped(self: "Engine", /, *args: _Asked.args, **kwargs: _Asked.kwargs) -> _Answer:
        with self.with_plugins():
            return method(self, *args, **kwargs)

    return wrapped


class Engine:
    def __init__(
        self,
        *,
        files: bool = True,
        on_diagnostic: Callable[[Diagnostic], None] | None = None,
        scope: Scope | None = None,
        plugins: bool | None = None,
    ) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._on_diagnostic = on_diagnostic
        self._said: Counter[Diagnostic] = Counter()
        self.registry = replace(REGISTRY, host={})
        self._has_plugins = files if plugins is None else plugins
        self.scope = scope or Scope()
        self.context = Context(self._hear, self._rule_from_text, may_use_files=files, scope=self.scope)
        self.interpreter = Interpreter(self.context, self.scope)

    def with_plugins(self) -> AbstractContextManager[None]:
        def warn(message: str) -> None:
            if ("warning", message) not in self.context.said:
                self._hear(Diagnostic("warning", message, code=BROKEN_PLUGIN.code))

        return using_plugins(self._has_plugins, warn)

    @_with_plugins
    def compile(self, text: str, *, mode: str = "blob-peak") -> Rule:
        if (spelled := str(mode).strip().lower()) not in MODES:
            hint = did_you_mean(str(mode), MODES, '"') or f"the modes are {either(MODES, 'and')}"
            raise CompileError([Fault(f'`mode` cannot be "{mode}"', hint).at(None)])
        checker = self._checker(interactive=True)
        script = checker.parse(Source.of(text, "<expression>"))
        program = checker.check(script, self.scope.child())
        last = program[-1] if program else None
        for step in program[:-1]:
            if isinstance(step, Evaluate):
                checker.report.error("this value is not used", step.span, "is `&` or `|` missing after it?")
        if not isinstance(last, Evaluate):
            if not checker.report.errors:
                checker.report.error(
                    "there is no expression", script.span, "write one such as `Ordinal(57) = 1`"
                )
            raise CompileError(checker.report.diagnostics)
        if not last.value.type.fits(Kind.EXPRESSION):
            message = f"an expression gives numbers or text, and this is {last.value.type}"
            checker.report.error(message, last.span, "write one such as `Retention(1) < 10 min`")
        lint_constant_rule(last.value, last.span, checker.report)
        try:
            check_mode(last.value, spelled, last.span)
        except Fault as fault:
            checker.report.fault(fault, last.span)
        checker.report.raise_errors()
        self._said.clear()
        self.context.folder = None
        result = Interpreter(self.context, self.scope.child()).run(program)
        assert result is not None
        return build_rule(result.value, spelled, last.span, tuple(checker.report.diagnostics))

    def define(self, declaration: Function | Verb) -> None:
        """In scripts it comes before whatever had that name. Libraries find it in the registry."""
        self.scope.calls[checked(declaration.name)] = self.registry.host[declaration.name] = declaration

    def __getitem__(self, name: str) -> Any:
        if (value := self.value(name)) is None:
            raise KeyError(name)
        return to_python(self.interpreter.close(value).boxed)

    def __setitem__(self, name: str, value: Any) -> None:
        self.scope.values[checked(name)] = to_typed(value, Span(Source("<host>", name), 0, len(name)))
        self.scope.symbols.pop(name, None)

    def value(self, name: str) -> Typed | None:
        try:
            return self.scope.value(name)
        except Fault as fault:
            raise KeyError(fault.message) from None

    def _hear(self, diagnostic: Diagnostic) -> None:
        self._said[diagnostic] += 1
        if self._said[diagnostic] == 1:
            self.diagnostics.append(diagnostic)
            self.context.said[diagnostic.severity, diagnostic.message] = diagnostic
            if self._on_diagnostic:
                self._on_diagnostic(diagnostic)

    def _rule_from_text(self, text: str, sees_names: bool) -> Typed:
        return rule_from_text(text, self.registry, self.scope if sees_names else Scope(), self.context)

    def _checker(self, interactive: bool) -> ScriptChecker:
        return ScriptChecker(self.registry, LibraryFiles(self.context), interactive=interactive)

    @_with_plugins
    def check(
        self, text: Source | tree.Script, params: Mapping[str, Any] | None = None, interactive: bool = False
    ) -> list[Step]:
        checker, scope = self._checker(interactive), self.scope.child()
        checker.override = overrides = Params(params or {}, self.registry, scope, checker.report)
        program = checker.check(checker.parse(text) if isinstance(text, Source) else text, scope)
        overrides.report_unused()
        checker.report.raise_errors()
        self.context.settings |= overrides.written
        self._said.clear()
        for warning in checker.report.diagnostics:
            self._hear(warning)
        return program

    @_with_plugins
    def symbols(self, source: Source) -> SymbolIndex:
        """Find what each name in the text stands for, even if the text has errors. Nothing runs."""
        checker = self._checker(interactive=True)
        checker.check(checker.parse(source), self.scope.child())
        return checker.report.symbols

    @_with_plugins
    def run(
        self, text: Source | tree.Script, params: Mapping[str, Any] | None = None, interactive: bool = False
    ) -> Result | None:
        program = self.check(text, params, interactive)
        self.context.folder = (text if isinstance(text, Source) else text.span.source).folder
        whole = Span(text, 0, len(text.text)) if isinstance(text, Source) else text.span
        self.context.texts.append(self.context.as_set(whole))
        try:
            return self.interpreter.run(program)
        except BaseException:
            self.context.texts.pop()
            raise
        finally:
            for each, count in list(self._said.items()):
                if count > 1 and each.severity == "warning":
                    where = f"on line {each.line} " if each.line else ""
                    self._hear(Diagnostic("note", f"the warning {where}({each.code}) came {count:,} times"))

    @_with_plugins
    def use(self, libraries: Iterable[str | os.PathLike[str]]) -> None:
        """As `use`, for each name or path."""
        for library in libraries:
            name = os.fspath(library)
            span = Span(Source("<use>", name), 0, len(name))
            statement = tree.Use(span, tree.Name(span, name) if is_name(name) else tree.Text(span, name))
            checker = self._checker(interactive=False)
            program = checker.check(tree.Script(span, (statement,), ()), self.scope.child())
            checker.report.raise_errors()
            self.interpreter.run(program)

    def read(self, path: str | os.PathLike[str]) -> Source:
        try:
            source = read_source(Path(path))
        except Fault as fault:
            raise CompileError([fault.at(None)]) from None
        self.context.protect(Path(path))
        return source


def checked(name: str) -> str:
    if not is_name(name):
        raise ValueError(f"{name!r} is not a name that a script can write")
    return name
