"""What a rule is evaluated over: the protocol that data must follow, and the view that code has of it."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from clic.runtime import ops
from clic.runtime.ions import Ions, ions_of
from clic.runtime.spectra import Spectra
from clic_common.text import parse_number

MODES = ("pixel", "blob-peak", "blob-integration")


class DataSource(Protocol):
    """Objects that a rule can be evaluated over. A method raises LookupError, with the reason, for what
    the data does not have.

    Two attributes are optional: `present`, booleans that are false for objects without data, and
    `mz_range`, the lowest and the highest channel that were recorded.
    """

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a rule's result. Everything else has one entry for each object, in C order."""

    def spectra(self) -> Any:
        """A scipy sparse array with a row for each object. Column c is m/z c, and column 0 is empty."""

    def field(self, name: str) -> ArrayLike:
        """One of rt1_min, rt2_s, signal, volume, area, height, snr, percent_response, name and group."""

    def column(self, header: str) -> ArrayLike:
        """Numbers or text, for `Column(header)`."""


class Objects:
    """One evaluation's view of a source. It asks the source for each thing once."""

    def __init__(self, source: DataSource) -> None:
        self.source = source
        self.shape = tuple(source.shape)
        self.count = math.prod(self.shape)
        self.warnings: list[str] = []
        self._read: dict[tuple[str, str], ops.Value] = {}

    @cached_property
    def ions(self) -> Ions:
        ions = ions_of(self.source.spectra())
        if ions.count != self.count:
            raise LookupError(f"the data has {ions.count:,} spectra for {self.count:,} objects")
        return ions

    def _values(self, kind: str, name: str, ask: Callable[[str], ArrayLike]) -> ops.Value:
        if (kind, name) not in self._read:
            values = np.asarray(ask(name)).ravel()
            if len(values) != self.count:
                raise LookupError(
                    f'the data has {len(values):,} values of "{name}" for {self.count:,} objects'
                )
            self._read[kind, name] = ops.text(values) if ops.is_text(values) else ops.number(values)
        return self._read[kind, name]

    def field(self, name: str) -> ops.Value:
        return self._values("field", name, self.source.field)

    def column(self, header: str) -> ops.Value:
        return self._values("column", header, self.source.column)

    def spectra(self, low: float, high: float) -> Spectra:
        return Spectra(self.ions, low, high)

    def mz_range(self) -> tuple[int, int] | None:
        return getattr(self.source, "mz_range", None)

    def total(self) -> ops.Value:
        """The sum of the spectrum; or the signal, of a detector with one channel."""
        try:
            return self.spectra(1.0, math.inf).total()
        except LookupError:
            return self.field("signal")

    def as_number(self, cells: ops.Value) -> ops.Value:
        """A column as numbers. Its cells that are text count as NaN, unless they all are."""
        if not ops.is_text(cells):
            return cells
        header = next(
            (f'the column "{name}"' for (_, name), read in self._read.items() if read is cells), "a column"
        )
        distinct, index = np.unique(np.strings.strip(ops.text(cells)), return_inverse=True)
        numbers = np.array([parse_number(cell) for cell in distinct.tolist()], np.float64)
        if len(words := distinct[np.isnan(numbers) & (distinct != "")]):
            if np.isnan(numbers).all():
                raise LookupError(f'{header} holds text, such as "{words[0]}", where numbers are needed')
            self.warnings.append(
                f'{header} has cells that are no numbers, such as "{words[0]}": they count as NaN'
            )
        return numbers[index]
