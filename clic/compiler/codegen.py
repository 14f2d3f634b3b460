"""Generating straight-line numpy code. Users' text enters it only as constants."""

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from clic.compiler.terms import COSTLY_METHODS, Term
from clic.runtime import ops
from clic.trampoline import Walk, finish

_HERE: dict[str, Any] = {"lineno": 1, "col_offset": 0}

Operand = int | ast.expr
"""The number of the step that computes it, or a constant."""


@dataclass(frozen=True)
class Program:
    """A module that defines `evaluate(objects)`, and the constants that Python has no literal for."""

    module: ast.Module
    constants: tuple[Any, ...]

    def source(self) -> str:
        return ast.unparse(self.module)

    def function(self) -> Callable[[Any], Any]:
        namespace: dict[str, Any] = {"__builtins__": {}, "np": np, "ops": ops, "constants": self.constants}
        exec(compile(self.module, "<clic rule>", "exec"), namespace)
        return namespace["evaluate"]  # type: ignore[no-any-return]

    def __reduce__(self) -> tuple[Any, ...]:
        # As text, since the classes of `ast` change from one Python to the next.
        return _from_source, (self.source(), self.constants)


def _from_source(source: str, constants: tuple[Any, ...]) -> Program:
    return Program(ast.parse(source), constants)


@dataclass(frozen=True)
class _Step:
    owner: Operand
    attribute: str | None
    args: list[Operand]
    needed: Operand | None = None


@dataclass
class _Guard:
    """The objects that are still undecided, within one `&` or `|` and those around it."""

    mask: Operand
    family: object
    """Shared by the guards that narrow one another."""
    is_open: bool = True


def _name(name: str) -> ast.expr:
    return ast.Name(name, ast.Load(), **_HERE)


@dataclass
class _Generator:
    steps: list[_Step] = field(default_factory=list)
    constants: list[Any] = field(default_factory=list)
    done: dict[Term, tuple[Operand, _Guard | None]] = field(default_factory=dict)

    def add(self, step: _Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def constant(self, value: Any) -> ast.expr:
        if isinstance(value, str) or (isinstance(value, float) and math.isfinite(value)):
            return ast.Constant(value, **_HERE)
        if isinstance(value, float) and value == math.inf:
            return ast.Attribute(_name("np"), "inf", ast.Load(), **_HERE)
        self.constants.append(value)
        return ast.Subscript(
            _name("constants"), ast.Constant(len(self.constants) - 1, **_HERE), ast.Load(), **_HERE
        )

    def call(self, function: Callable[..., Any], *args: Operand) -> int:
        name = getattr(function, "__name__", "")
        for alias, module in (("ops", ops), ("np", np)):
            if vars(module).get(name) is function:
                return self.add(_Step(_name(alias), name, list(args)))
        return self.add(_Step(self.constant(function), None, list(args)))

    def emit(self, term: Term, guard: _Guard | None) -> Walk[Operand]:
        if term in self.done:
            operand, valid_under = self.done[term]
            if valid_under is None or (guard and valid_under.is_open and valid_under.family is guard.family):
                return operand
            # It is wanted for other objects too. Computing it for all of them serves every later use.
            guard = None
        guard = guard if term.costly else None
        self.done[term] = (yield self.compute(term, guard)), guard
        return self.done[term][0]

    def compute(self, term: Term, guard: _Guard | None) -> Walk[Operand]:
        if term.form == "constant":
            return self.constant(term.what)
        if term.form == "objects":
            return _name("objects")
        if term.form in ("all", "any"):
            return (yield from self.decide(term, guard))
        args: list[Operand] = []
        for index, arg in enumerate(term.args):
            args.append((yield self.emit(arg, guard)))
            if term.form == "chain" and index:
                args = [self.call(term.what[index - 1], *args)]
        if term.form == "method":
            needed = guard.mask if guard and term.what in COSTLY_METHODS else None
            return self.add(_Step(args[0], term.what, args[1:], needed))
        return args[0] if term.form == "chain" else self.call(term.what, *args)

    def decide(self, term: Term, outer: _Guard | None) -> Walk[Operand]:
        family = outer.family if outer else object()
        guards = []
        result: Operand = yield self.emit(term.args[0], outer)
        for test in term.args[1:]:
            if test.costly:
                mask = result if term.form == "all" else self.call(np.logical_not, result)
                guards.append(_Guard(self.call(np.logical_and, outer.mask, mask) if outer else mask, family))
            holds = yield self.emit(test, guards[-1] if guards else outer)
            result = self.call(np.logical_and if term.form == "all" else np.logical_or, result, holds)
        for guard in guards:
            guard.is_open = False
        return result


def generate(root: Term) -> Program:
    generator = _Generator()
    result = finish(generator.emit(root, None))
    module = ast.parse("def evaluate(objects): pass")
    function = module.body[0]
    assert isinstance(function, ast.FunctionDef)
    function.body = _statements(generator.steps, result)
    return Program(module, tuple(generator.constants))


def _statements(steps: list[_Step], result: Operand) -> list[ast.stmt]:
    """A variable is used again once its value is dead, so a long rule holds few arrays at a time."""
    inputs = [{x for x in (step.owner, *step.args, step.needed) if isinstance(x, int)} for step in steps]
    last_use = {operand: index for index, operands in enumerate(inputs) for operand in operands}
    variables: dict[int, str] = {}
    free: list[str] = []
    count = 0

    def load(operand: Operand) -> ast.expr:
        return _name(variables[operand]) if isinstance(operand, int) else operand

    body: list[ast.stmt] = []
    for index, step in enumerate(steps):
        callee = load(step.owner)
        if step.attribute:
            callee = ast.Attribute(callee, step.attribute, ast.Load(), **_HERE)
        keywords = [] if step.needed is None else [ast.keyword("needed", load(step.needed), **_HERE)]
        value = ast.Call(callee, [load(arg) for arg in step.args], keywords, **_HERE)
        free += [
            variables[x] for x in sorted(inputs[index], reverse=True) if last_use[x] == index and x != result
        ]
        if not free:
            count += 1
            free.append(f"v{count}")
        variables[index] = free.pop()
        body.append(ast.Assign([ast.Name(variables[index], ast.Store(), **_HERE)], value, **_HERE))
    return [*body, ast.Return(load(result), **_HERE)]
