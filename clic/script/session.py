"""A session: the names that scripts have defined so far, and what they may do."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from clic.compiler.rule import Rule
from clic.diagnostics import Diagnostic
from clic.script.engine import Engine
from clic.script.host_calls import host_function, host_verb
from clic.source import Source


class Session:
    """Runs CLIC text, and keeps its definitions for the next. With `files=False` it can neither read nor
    write a file, and has no plug-ins unless `plugins` is true. Notes and warnings collect in `diagnostics`, and also
    go to `on_diagnostic` as they arise.
    """

    def __init__(
        self,
        *,
        files: bool = True,
        on_diagnostic: Callable[[Diagnostic], None] | None = None,
        plugins: bool | None = None,
    ) -> None:
        self._engine = Engine(files=files, on_diagnostic=on_diagnostic, plugins=plugins)

    @property
    def diagnostics(self) -> list[Diagnostic]:
        return self._engine.diagnostics

    @diagnostics.setter
    def diagnostics(self, diagnostics: list[Diagnostic]) -> None:
        self._engine.diagnostics = diagnostics

    def run(self, text: str) -> None:
        """Check the text whole as a script, then run it. Paths are relative to the current folder."""
        self._engine.run(Source.of(text, "<script>"))

    def compile(self, text: str, *, mode: str = "blob-peak") -> Rule:
        """Compile an expression, which may use the session's definitions, or follow some of its own."""
        return self._engine.compile(text, mode=mode)

    def define_function(self, name: str, function: Callable[..., Any]) -> None:
        """Add a function for expressions. It gets numpy arrays, or single values, and works element by element.

        Its parameters and its result are numbers, unless they are annotated `str`.
        """
        self._engine.define(host_function(name, function))

    def define_verb(self, name: str, function: Callable[..., Any]) -> None:
        """Add a verb. Annotations give the types, and keyword-only parameters are its options.

        A verb that returns None is called for its effect: it may end a statement, and passes its first
        argument on.
        """
        self._engine.define(host_verb(name, function))

    def __getitem__(self, name: str) -> Any:
        return self._engine[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._engine[name] = value

    def __contains__(self, name: str) -> bool:
        return self._engine.value(name) is not None


def compile(text: str, mode: str = "blob-peak", use: Iterable[str | os.PathLike[str]] = ()) -> Rule:
    """Compile an expression for a mode. `use` lists the names or the paths of libraries."""
    engine = Engine()
    engine.use([use] if isinstance(use, str | os.PathLike) else use)
    return engine.compile(text, mode=mode)


def run_script(path: str | os.PathLike[str], params: Mapping[str, Any] | None = None) -> Session:
    """Run a script, and give the session that holds its definitions. `params` sets its `param`s."""
    session = Session()
    engine = session._engine
    engine.run(engine.read(path), params)
    return session
