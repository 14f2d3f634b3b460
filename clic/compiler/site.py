"""What a function's declaration uses to say how it reads the objects."""

from dataclasses import dataclass
from typing import Any

from clic.compiler.terms import OBJECTS, WHOLE_SPECTRUM, Term
from clic.compiler.typed import Apply, channel_range
from clic.compiler.values import IonWindow


@dataclass(frozen=True)
class Site:
    """One call of a function."""

    call: Apply
    window: tuple[float, ...]
    """The channels that the `Masses` around it leave, and then the ends of the ranges that `Without` takes."""
    requests: dict[tuple[Any, ...], Apply]
    """Collects what the rule asks of the data, as (method, arguments…), with the first call that does."""

    def ask(self, method: str, *args: float | str) -> Term:
        self.requests.setdefault((method, *args), self.call)
        return OBJECTS.method(method, *args)

    def spectra(self) -> Term:
        return self.ask("spectra", *self.window)

    def exact(self) -> Term:
        return self.ask("exact", *self.window)

    def in_window(self, method: str, window: IonWindow) -> Term:
        """Call a method of the measured ions with the ends of a window."""
        exact = self.exact()
        self.requests.setdefault(("require_exact", window.low, window.high), self.call)
        self.requests.setdefault(("channels", *channel_range(window.mz), *self.window), self.call)
        return exact.method(method, window.low, window.high)

    def total(self) -> Term:
        return self.ask("total") if self.window == WHOLE_SPECTRUM else self.spectra().method("total")

    def intensity(self, channel: Term | None, over_range: str = "intensity") -> Term:
        """At the call's channel: None for the total, a constant number, range or window, or a computed number."""
        if channel is None or (channel.form == "constant" and channel.what is None):
            return self.total()
        if isinstance(channel.what, IonWindow):
            return self.in_window("ion_intensity", channel.what)
        spectra = self.spectra()
        if channel.form != "constant":
            return spectra.method("intensity_at", channel)
        low, high = channel_range(channel.what)
        self.requests.setdefault(("channels", low, high, *self.window), self.call)
        return spectra.method("intensity" if low == high else over_range, low, high)
