"""Running the steps of a checked script."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import gcxgc
from clic.compiler import steps, typed
from clic.compiler.declarations import Verb
from clic.compiler.fingerprint import fingerprint
from clic.compiler.render import literal
from clic.compiler.scope import Closure, Library, Scope
from clic.compiler.symbols import Symbol
from clic.compiler.typed import Typed, constant
from clic.compiler.types import Kind
from clic.compiler.units import converted
from clic.diagnostics import Fault, RunError
from clic.runtime import ops
from clic.script import shipping
from clic.script.arguments import prepare
from clic.script.host_values import to_typed
from clic.source import Span
from clic.trampoline import Walk, each, finish
from clic.verbs.context import Context


@contextmanager
def data_faults(context: Context) -> Iterator[None]:
    """Within this, what gcxgc has to say goes to the context, and its errors are Faults."""
    try:
        with gcxgc.model.errors.listening(context.say), gcxgc.model.palette.keeping_colours(context.colours):
            yield
    except gcxgc.DataError as error:
        raise Fault(str(error)) from error
    except MemoryError:
        raise Fault(
            "there is not enough memory for this", "close other programs, or `crop` the run"
        ) from None


@dataclass(frozen=True)
class Result:
    """The value of a statement that is an expression."""

    value: Typed
    was_written: bool
    """Whether the statement ended in a verb such as `print`, and so needs no showing."""


@dataclass
class Interpreter:
    context: Context
    scope: Scope
    """Takes the definitions as they succeed."""
    bound: Mapping[Typed, Typed] = field(default_factory=dict)
    """The arguments of the functions that verbs are applying."""

    def run(self, program: Iterable[steps.Step]) -> Result | None:
        """Gives the closed value of the last statement, if that is an expression."""
        result = None
        for step in program:
            try:
                result = self._step(step)
            except Fault as fault:
                raise RunError([_placed(fault, step.span).at(step.span)]) from fault.__cause__
        return result

    def _step(self, step: steps.Step) -> Result | None:
        match step:
            case steps.Evaluate():
                return Result(
                    self.close(step.value),
                    isinstance(step.value, typed.Invocation) and step.value.verb.writes,
                )
            case steps.Assign():
                step.variable.cell.content = self.close(step.value)
            case steps.Define(meaning=Closure() as closure):
                self.scope.calls[step.name] = closure
            case steps.Define(meaning=Library() as library):
                self.scope.libraries[step.name] = library
            case steps.Define(meaning=Typed() as value, symbol=Symbol() as symbol):
                self.scope.values[step.name], self.scope.symbols[step.name] = value, symbol
            case steps.Assert():
                self._assert(step)
            case steps.Repeat():
                items, type = self.close(step.items), step.variable.type
                for item in items.args or [to_typed(value, step.span) for value in items.value]:
                    step.variable.cell.content = converted(item, type) if type.kind is Kind.TIME else item
                    self.run(step.body)
        return None

    def _assert(self, step: steps.Assert) -> None:
        condition = self.close(step.condition)
        if ops.truth(condition.value):
            return
        message = self.close(step.message).value if step.message else " ".join(step.span.text.split())
        is_comparison = isinstance(condition, typed.Operation) and condition.symbols[0] in typed.COMPARISONS
        hint = " and ".join(literal(side.value) for side in condition.args) if is_comparison else ""
        raise Fault(f"assertion failed: {message}", hint and f"the two sides are {hint}")

    def close(self, root: Typed) -> Typed:
        """Run the verbs in a tree and fill in its variables. What was used twice runs once."""
        closed: dict[Typed, Typed] = {}
        uses = _uses(root)

        def walk(node: Typed) -> Walk[Typed]:
            if node.closed:
                return node
            if isinstance(node, typed.Variable):
                content = self.bound.get(node) or node.cell.content
                assert content is not None
                return content
            if node in closed:
                return closed[node]
            args = yield each(map(walk, node.args))
            try:
                result = (
                    self._invoke(node, args) if isinstance(node, typed.Invocation) else _rebuilt(node, args)
                )
            except Fault as fault:
                fault.span = fault.span or node.span
                raise
            # Keeping every result would hold each stage of a pipeline in memory until its end.
            if uses[node] > 1:
                closed[node] = result
            return result

        return finish(walk(root))

    def _invoke(self, call: typed.Invocation, args: list[Typed]) -> Typed:
        self.context.span = call.span
        values = prepare(call, args, self.context)
        values |= {
            name: _Applied(self, value) for name, value in values.items() if isinstance(value, typed.Deferred)
        }
        if call.verb.uses_data:
            with self.context.progress(call.verb.name), data_faults(self.context):
                result = call.verb.run(self.context, **values)
        else:
            result = call.verb.run(self.context, **values)
        if call.verb.writes and args:
            return args[0]
        if call.verb.uses_data and call.type.kind is Kind.TABLE:
            # Our own verbs never change a table, so theirs needs no copy.
            return constant(call.type, call.span, result)
        value = to_typed(result, call.span)
        if value.type.kind is not call.type.kind:
            raise Fault(f"`{call.verb.name}` is declared to give {call.type}, and gave {value.type}")
        return constant(call.type, call.span, value.value) if call.type.unit else value


@dataclass(frozen=True)
class _Applied:
    """A function that a verb takes. Its runs are many: none gets a spinner, or becomes the REPL's current one."""

    interpreter: Interpreter
    function: typed.Deferred

    @property
    def is_pure(self) -> bool:
        is_all_scripted = all(isinstance(each, Closure) for each in self.interpreter.scope.calls.values())
        return is_all_scripted and not any(verb.writes for verb in _verbs(self.function.body))

    @property
    def is_solitary(self) -> bool:
        return any(verb.is_solitary for verb in _verbs(self.function.body))

    @property
    def fingerprint(self) -> str | None:
        return fingerprint(self.function, self.interpreter.bound)

    def __call__(self, value: Any, context: Context | None = None) -> Any:
        own, parameter = self.interpreter, self.function.parameter
        quiet = replace(context or own.context, progress=nullcontext, on_load=lambda *_: None)
        item = to_typed(value, parameter.span)
        item = converted(item, parameter.type) if parameter.type.kind is Kind.TIME else item
        return Interpreter(quiet, own.scope, {**own.bound, parameter: item}).close(self.function.body).boxed

    def __reduce__(self) -> tuple[Any, ...]:
        return _arrived, (shipping.packed((self.function, dict(self.interpreter.bound))),)


def _arrived(content: bytes) -> _Applied:
    function, bound = shipping.unpacked(content)
    return _Applied(Interpreter(Context.bare(), Scope(), bound), function)


def _rebuilt(node: Typed, args: list[Typed]) -> Typed:
    # One pass of a loop over rules can meet a rule that is the same for every object.
    if node.type.varies and not isinstance(node, typed.Apply):
        return replace(node, args=tuple(args), type=node.type.varying(any(arg.type.varies for arg in args)))
    return replace(node, args=tuple(args))


def _verbs(root: Typed) -> Iterator[Verb]:
    """Those that it calls, also through the functions that it hands to a verb."""
    for node in _uses(root):
        if isinstance(node, typed.Invocation):
            yield node.verb
            for arg in node.args:
                if isinstance(arg.value, typed.Deferred):
                    yield from _verbs(arg.value.body)


def _uses(root: Typed) -> dict[Typed, int]:
    uses, pending = {root: 1}, [root]
    while pending:
        for arg in pending.pop().args:
            if not arg.closed:
                uses[arg] = uses.get(arg, 0) + 1
                if uses[arg] == 1:
                    pending.append(arg)
    return uses


def _placed(fault: Fault, statement: Span) -> Fault:
    """A fault within a function also names the statement that called it."""
    span = fault.span
    if span is None or (span.source is statement.source and statement.start <= span.start < statement.end):
        return fault
    if span.source is not statement.source:
        return Fault(f"{fault.message} (in {span.source.name}, line {span.line})", fault.hint, statement)
    return Fault(
        fault.message,
        f"{fault.hint}{'; ' * bool(fault.hint)}this was reached from line {statement.line}",
        span,
    )
