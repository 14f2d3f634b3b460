"""A script's rule, as the function of a run that gcxgc takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from numpy.typing import NDArray

import gcxgc
from clic.compiler.render import render
from clic.compiler.rule import Rule, applied, build_rule
from clic.compiler.typed import Named, Typed
from clic.source import Span
from clic.verbs.context import Context


@dataclass(frozen=True)
class ScriptRule:
    tree: Typed
    mode: str
    span: Span
    context: Context

    @property
    def name(self) -> str:
        return self.tree.name if isinstance(self.tree, Named) else render(self.tree)

    @property
    def text(self) -> str:
        """The expression itself, also where it has a name."""
        return render(self.tree.args[0] if isinstance(self.tree, Named) else self.tree)

    @property
    def label(self) -> str:
        return (self.tree.label if isinstance(self.tree, Named) else None) or self.name

    @cached_property
    def compiled(self) -> Rule:
        return build_rule(self.tree, self.mode, self.span)

    def __call__(self, data: Any) -> NDArray[Any]:
        return self.in_groups(data, None)

    def quietly(self, run: Any) -> NDArray[Any]:
        """Evaluate the rule on a run, without the warnings that the data gives."""
        return self.compiled.evaluate(run)

    def in_groups(self, data: Any, groups: Any) -> NDArray[Any]:
        """Evaluate the rule on a run or a table, and report the warnings that the data gives."""
        objects = gcxgc.model.objects.RowObjects(data) if hasattr(data, "to_csv") else data
        return applied(self.compiled, objects, self.context.listener, groups=groups)
