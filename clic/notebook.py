"""The `%%clic` cell of IPython and Jupyter."""

import sys
from contextlib import suppress
from typing import Any

from clic.script.engine import Engine
from clic.script.host_values import to_python
from clic.source import Source
from clic.syntax.parser import tokenize


class CellMagic:
    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace = namespace
        self._session = Engine(on_diagnostic=lambda diagnostic: print(diagnostic, file=sys.stderr))
        self._exported: dict[str, Any] = {}

    def run(self, line: str, cell: str) -> Any:
        """Run the cell as CLIC, and show its last value. Its names are shared with Python."""
        session, values = self._session, self._session.scope.values
        for name in {str(token) for token in tokenize(cell) if token.type == "NAME"} & self._namespace.keys():
            value = self._namespace[name]
            # A time or a range comes back from Python as plain numbers, so what Python left alone stays as it is.
            if name not in self._exported or self._exported[name] is not value or hasattr(value, "to_csv"):
                with suppress(TypeError):
                    session[name] = value
        before = dict(values)
        try:
            result = session.run(Source.of(cell, "<cell>"), interactive=True)
        finally:
            for name in [name for name, value in values.items() if before.get(name) is not value]:
                self._namespace[name] = self._exported[name] = session[name]
        return to_python(result.value.boxed) if result and not result.was_written else None


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext clic` calls."""
    shell.register_magic_function(CellMagic(shell.user_ns).run, "cell", "clic")
