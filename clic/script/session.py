"""A session: the names that scripts have defined so far, and what they may do."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from clic.compiler.doubts import doubt_constant_rule
from clic.compiler.rule import Rule, build_rule, check_mode
from clic.compiler.scope import Scope
from clic.compiler.statements import ScriptChecker
from clic.compiler.steps import Evaluate, Step
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import CompileError, Diagnostic, Fault, did_you_mean, either
from clic.runtime.objects import MODES
from clic.script.files import LibraryFiles, read_source
from clic.script.host_calls import host_function, host_verb
from clic.script.host_values import to_python, to_typed
from clic.script.interpreter import Interpreter, Result
from clic.script.params import Params
from clic.script.rule_text import rule_from_text
from clic.source import Source, Span
from clic.syntax import tree
from clic.syntax.parser import is_name
from clic.verbs import BUILTINS
from clic.verbs.context import Context


class Session:
    """Runs CLIC text, and keeps its definitions for the next. With `files=False` it can neither read nor
    write a file. Notes and warnings collect in `diagnostics`, and also go to `on_diagnostic` as they arise.
    """

    def __init__(
        self, *, files: bool = True, on_diagnostic: Callable[[Diagnostic], None] | None = None
    ) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._on_diagnostic = on_diagnostic
        self._said: set[Diagnostic] = set()
        self._scope = Scope()
        self._context = Context(self._hear, self._rule_from_text, may_use_files=files)
        self._interpreter = Interpreter(self._context, self._scope)

    def run(self, text: str) -> None:
        """Check the text whole as a script, then run it. Paths are relative to the current folder."""
        self._run(Source.of(text, "<script>"))

    def compile(self, text: str, *, mode: str = "blob-peak") -> Rule:
        """Compile an expression, which may use the session's definitions, or follow some of its own."""
        if (spelled := str(mode).strip().lower()) not in MODES:
            hint = did_you_mean(str(mode), MODES, '"') or f"the modes are {either(MODES, 'and')}"
            raise CompileError([Fault(f'`mode` cannot be "{mode}"', hint).at(None)])
        checker = self._checker(interactive=True)
        script = checker.parse(Source.of(text, "<expression>"))
        program = checker.check(script, self._scope.child())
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
        doubt_constant_rule(last.value, last.span, checker.report)
        try:
            check_mode(last.value, spelled, last.span)
        except Fault as fault:
            checker.report.fault(fault, last.span)
        checker.report.raise_errors()
        self._said.clear()
        self._context.folder = None
        result = Interpreter(self._context, self._scope.child()).run(program)
        assert result is not None
        return build_rule(result.value, spelled, last.span, tuple(checker.report.diagnostics))

    def define_function(self, name: str, function: Callable[..., Any]) -> None:
        """Add a function for expressions. It gets numpy arrays, or single values, and works element by element.

        Its parameters and its result are numbers, unless they are annotated `str`.
        """
        self._scope.calls[_checked(name)] = host_function(name, function)

    def define_verb(self, name: str, function: Callable[..., Any]) -> None:
        """Add a verb. Annotations give the types, and keyword-only parameters are its options.

        A verb that returns None is called for its effect: it may end a statement, and passes its first
        argument on.
        """
        self._scope.calls[_checked(name)] = host_verb(name, function)

    def __getitem__(self, name: str) -> Any:
        if (value := self._value(name)) is None:
            raise KeyError(name)
        return to_python(self._interpreter.close(value).boxed)

    def __setitem__(self, name: str, value: Any) -> None:
        self._scope.values[_checked(name)] = to_typed(value, Span(Source("<host>", name), 0, len(name)))

    def __contains__(self, name: str) -> bool:
        return self._value(name) is not None

    def _value(self, name: str) -> Typed | None:
        try:
            return self._scope.value(name)
        except Fault as fault:
            raise KeyError(fault.message) from None

    def _hear(self, diagnostic: Diagnostic) -> None:
        if diagnostic not in self._said:
            self._said.add(diagnostic)
            self.diagnostics.append(diagnostic)
            if self._on_diagnostic:
                self._on_diagnostic(diagnostic)

    def _rule_from_text(self, text: str, sees_names: bool) -> Typed:
        return rule_from_text(text, self._scope if sees_names else Scope(), self._context)

    def _checker(self, interactive: bool) -> ScriptChecker:
        return ScriptChecker(BUILTINS, LibraryFiles(self._context), interactive=interactive)

    def _check(
        self, text: Source | tree.Script, params: Mapping[str, Any] | None = None, interactive: bool = False
    ) -> list[Step]:
        checker, scope = self._checker(interactive), self._scope.child()
        checker.override = overrides = Params(params or {}, scope, checker.report)
        program = checker.check(checker.parse(text) if isinstance(text, Source) else text, scope)
        overrides.report_unused()
        checker.report.raise_errors()
        self._said.clear()
        for warning in checker.report.diagnostics:
            self._hear(warning)
        return program

    def _run(
        self, text: Source | tree.Script, params: Mapping[str, Any] | None = None, interactive: bool = False
    ) -> Result | None:
        program = self._check(text, params, interactive)
        self._context.folder = (text if isinstance(text, Source) else text.span.source).folder
        self._context.texts += [
            f"# Run with {name} = {str(value)!r}" for name, value in (params or {}).items()
        ]
        self._context.texts.append((text if isinstance(text, Source) else text.span).text.strip())
        try:
            return self._interpreter.run(program)
        except BaseException:
            self._context.texts.pop()
            raise

    def _use(self, libraries: Iterable[str | os.PathLike[str]]) -> None:
        """As `use`, for each name or path."""
        for library in libraries:
            name = os.fspath(library)
            span = Span(Source("<use>", name), 0, len(name))
            statement = tree.Use(span, tree.Name(span, name) if is_name(name) else tree.Text(span, name))
            checker = self._checker(interactive=False)
            program = checker.check(tree.Script(span, (statement,), ()), self._scope.child())
            checker.report.raise_errors()
            self._interpreter.run(program)

    def _read(self, path: str | os.PathLike[str]) -> Source:
        try:
            source = read_source(Path(path))
        except Fault as fault:
            raise CompileError([fault.at(None)]) from None
        self._context.protect(Path(path))
        return source


def _checked(name: str) -> str:
    if not is_name(name):
        raise ValueError(f"{name!r} is not a name that a script can write")
    return name


def compile(text: str, mode: str = "blob-peak", use: Iterable[str | os.PathLike[str]] = ()) -> Rule:
    """Compile an expression for a mode. `use` lists the names or the paths of libraries."""
    session = Session()
    session._use([use] if isinstance(use, str | os.PathLike) else use)
    return session.compile(text, mode=mode)


def run_script(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> Session:
    """Run a script, and give the session that holds its definitions. `params` sets its `param`s."""
    session = Session()
    session._run(session._read(path), params)
    return session
