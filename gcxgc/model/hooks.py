"""Work that the public classes offer, and that a higher layer supplies."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Generic, ParamSpec, TypeVar

from gcxgc.model.arrays import Floats

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Hook(Generic[_Arguments, _Result]):
    supplier: str
    """The module that supplies the work when it is imported."""
    _work: Callable[_Arguments, _Result]

    def call(self, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        import_module(self.supplier)
        return self._work(*args, **kwargs)

    def supply(self, function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        """Decorate the function that does the work."""
        self._work = function
        return function


noise: Hook[[Floats], Floats] = Hook()
"""Estimates the noise of each modulation of a signal."""
peak_widths: Hook[[Floats, Floats], tuple[float, float]] = Hook()
"""Estimates the usual widths of the peaks from a signal and its noise."""
html: Hook[[Any], str] = Hook()
"""Draws a run, a comparison or a difference for Jupyter."""
