"""What a rule is evaluated over: the protocol that data must follow, and the view that code has of it."""

import math
from collections.abc import Callable
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from clic.runtime import ops
from clic.runtime.aggregates import aggregate
from clic.runtime.exact import ExactFunctions, Measured, measured
from clic.runtime.spectra import SpectralFunctions
from clic_common.arrays import Ints
from clic_common.spectra.binning import ion_windows
from clic_common.spectra.indexing import Indexed, indexed
from clic_common.text import is_missing, parse_bounds, parse_number, text_key
from clic_common.warning_kinds import WarningKind

TEXT_IN_NUMBERS = WarningKind(
    "text-in-numbers",
    "A column that is tested for being equal to a number has cells that hold words. Those cells are equal to no number.",
    'If such a cell is a number with a slip or a unit in it, correct it. To find it, compare with text: `@dose = "5 mg"`.',
)
NEAR_MISS = WarningKind(
    "near-miss",
    "No cell has the text that a rule asks for, but one has a text that is close to it.",
    "Check the spelling in the rule and in the data.",
)

MODES = ("pixel", "blob-peak", "blob-integration")
_CLOSE, _MOST_COMPARED = 0.8, 5000
"""How alike a text must be to one in the data to be taken for a slip, and how many are looked at."""


class DataSource(Protocol):
    """Objects that a rule can be evaluated over. A method raises LookupError, with the reason, for what
    the data does not have.

    These members are optional: `present`, booleans that are false for objects without data; `mz_range`, the
    lowest and the highest channel that were recorded; and `column_text(header)`, a column of numbers as it was typed.
    """

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of a rule's result. Everything else has one entry for each object, in C order."""

    def spectra(self) -> Any:
        """A scipy sparse array with a row for each object. Column c is m/z c, and column 0 is empty."""

    def field(self, name: str) -> ArrayLike:
        """One of rt1_min, rt2_s, signal, volume, area, height, snr, percent_response, ri, name and group."""

    def column(self, header: str) -> ArrayLike:
        """Numbers or text, for `Column(header)`."""


class Objects:
    """One evaluation's view of a source. It asks the source for each thing once."""

    def __init__(self, source: DataSource, groups: Ints | None = None) -> None:
        self.source, self._groups = source, groups
        self.shape = tuple(source.shape)
        self.count = math.prod(self.shape)
        self.warnings: list[tuple[WarningKind, str]] = []
        """The kind and the message of each."""
        self._spectra: dict[tuple[float, ...], SpectralFunctions] = {}
        self._exact: dict[tuple[float, ...], ExactFunctions] = {}
        self._read: dict[tuple[str, str], ops.Value] = {}

    @cached_property
    def ions(self) -> Indexed:
        ions = indexed(getattr(self.source, "stored_spectra", self.source.spectra)())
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

    @cached_property
    def _measured(self) -> Measured:
        scans = getattr(
            self.source, "measured_spectra", getattr(self.source, "stored_spectra", self.source.spectra)
        )()
        return measured(scans, is_series=len(self.shape) > 1)

    def spectra(self, low: float, high: float, *left_out: float) -> SpectralFunctions:
        if (window := (low, high, *left_out)) not in self._spectra:
            if ion_windows(window):
                ions = Indexed(self.exact(*window).ions.binned())
            else:
                ions = self.ions.within(window) if left_out else self.ions
            self._spectra[window] = SpectralFunctions(ions, low, high, left_out)
        return self._spectra[window]

    def exact(self, *window: float) -> ExactFunctions:
        if window not in self._exact:
            for ends in ion_windows(window):
                self.require_exact(*ends)
            self._exact[window] = ExactFunctions(
                self._measured, window, lambda *said: self.warnings.append(said)
            )
        return self._exact[window]

    def require_exact(self, low: float, high: float) -> None:
        self._measured.require(low, high)

    def mz_range(self) -> tuple[int, int] | None:
        return getattr(self.source, "mz_range", None)

    def total(self) -> ops.Value:
        """The sum of the spectrum; or the signal, of a detector with one channel."""
        try:
            return self.spectra(1.0, math.inf).total()
        except LookupError:
            return self.field("signal")

    def aggregate(self, method: str, values: ops.Value) -> ops.Value:
        values = np.broadcast_to(ops.number(values), self.count)
        if (present := getattr(self.source, "present", None)) is not None:
            values = np.where(np.ravel(present), values, np.nan)
        return aggregate(method, values, self._groups)

    def _header(self, cells: ops.Value) -> str | None:
        return next((name for (_, name), read in self._read.items() if read is cells), None)

    def _called(self, cells: ops.Value) -> str:
        return "a column" if (header := self._header(cells)) is None else f'the column "{header}"'

    def _numbers(self, cells: ops.Value) -> tuple[ops.Value, list[str]]:
        """A column as numbers, with NaN for text; and that text, but for the words that say a number is missing."""
        if not ops.is_text(cells):
            return cells, []
        cells = ops.text(cells)
        numbers = ops.per_distinct(parse_number, cells, np.float64)
        return numbers, sorted(
            cell for cell in set(cells[np.isnan(numbers)].tolist()) if not is_missing(cell)
        )

    def _no_number(self, cells: ops.Value, word: str) -> LookupError:
        return LookupError(
            f'{self._called(cells)} holds text, such as "{word}", where numbers are needed. `Number(…)` around the '
            "column makes such cells empty, and `If` can then give them a value"
        )

    def as_number(self, cells: ops.Value) -> ops.Value:
        """A column as numbers. A cell such as `<0.5` is refused, since leaving it out would bias a mean."""
        numbers, words = self._numbers(cells)
        if words:
            raise self._no_number(cells, words[0])
        return numbers

    def as_comparable(self, cells: ops.Value) -> ops.Value:
        """A column as numbers, to test whether they are equal to others. A word is equal to none."""
        numbers, words = self._numbers(cells)
        if words and np.isnan(numbers).all():
            raise self._no_number(cells, words[0])
        if words:
            message = f'{self._called(cells)} has cells that are equal to no number, such as "{words[0]}"'
            self.warnings.append((TEXT_IN_NUMBERS, message))
        return numbers

    def below(self, lower: ops.Value, upper: ops.Value, or_equal: float) -> ops.Value:
        """`<` or `<=` with a column on one side. `<0.5` is below 1, but nothing tells whether it is below 0.2."""
        compare = np.less_equal if or_equal else np.less
        (least, most), (least_upper, most_upper) = _bounds(lower), _bounds(upper)
        surely, possibly = compare(most, least_upper), compare(least, most_upper)
        if len(open_rows := np.flatnonzero(surely != possibly)):
            row = open_rows[0]
            cells = lower if np.broadcast_to(least < most, np.shape(surely)).flat[row] else upper
            raise self._no_number(cells, np.broadcast_to(cells, np.shape(surely)).flat[row])
        return surely

    def as_text(self, cells: ops.Value) -> ops.Value:
        """A column as text. Numbers read as they were typed, if the source knows that."""
        ask, header = getattr(self.source, "column_text", None), self._header(cells)
        return (
            ops.text(cells)
            if ops.is_text(cells) or not ask or header is None
            else self._values("text", header, ask)
        )

    def same(self, one: ops.Value, other: ops.Value) -> ops.Value:
        if np.ndim(one) and np.ndim(other):
            are_numbers = not (ops.is_text(one) or ops.is_text(other))
            return ops.same(one, other) if are_numbers else ops.same(self.as_text(one), self.as_text(other))
        cells, item = (one, other) if np.ndim(one) else (other, one)
        return self.among(cells, [np.asarray(item).item()]) if np.ndim(cells) else ops.same(one, other)

    def differ(self, one: ops.Value, other: ops.Value) -> ops.Value:
        return np.logical_not(self.same(one, other))

    def among(self, cells: ops.Value, items: list[Any]) -> ops.Value:
        """Whether each cell equals one of the items. Against numbers, text that reads as a number is that number."""
        if not np.ndim(cells):
            return ops.among(cells, items)
        numbers, words = ([item for item in items if isinstance(item, str) == kind] for kind in (False, True))
        if not ops.is_text(cells):
            self._refuse_two_spellings(cells, words)
            numbers += [parse_number(word) for word in words]
            words = [word for word in words if math.isnan(parse_number(word))]
            if (other := [word for word in words if not is_missing(word)]) and not np.isnan(cells).all():
                raise LookupError(
                    f'{self._called(cells)} holds numbers, and is compared with the text "{other[0]}"'
                )
        holds = np.isin(self.as_comparable(cells), numbers) if numbers else np.zeros(self.count, bool)
        if words:
            holds |= ops.among(self.as_text(cells), words)
            self._warn_of_slips(cells, words)
        return holds

    def _refuse_two_spellings(self, cells: ops.Value, words: list[str]) -> None:
        """Nothing tells whether "1.10" means the lot 1.1 too."""
        for word in words:
            if "." in word and (is_equal := cells == parse_number(word)).any():
                typed = str(self.as_text(cells)[is_equal][0])
                if text_key(typed) != text_key(word) and typed.rstrip("0") == word.strip().rstrip("0"):
                    raise LookupError(
                        f'{self._called(cells)} has {typed}, and is compared with "{word}", which may be another label '
                        "or the same number. For labels, put `Text(…)` around the column; for numbers, drop the quotes"
                    )

    def _warn_of_slips(self, cells: ops.Value, words: list[str]) -> None:
        held = {text_key(cell): cell for cell in set(cells.tolist())} if ops.is_text(cells) else {}
        wanted = {text_key(word): word for word in words}
        others = sorted(held.keys() - wanted.keys())[:_MOST_COMPARED]
        for key in [key for key in wanted if key not in held][:20]:
            if close := get_close_matches(key[:100], others, n=1, cutoff=_CLOSE):
                message = (
                    f'no cell of {self._called(cells)} is "{wanted[key]}". Did you mean "{held[close[0]]}"?'
                )
                self.warnings.append((NEAR_MISS, message))


def _bounds(value: ops.Value) -> tuple[ops.Value, ops.Value]:
    if not ops.is_text(value):
        return value, value
    both = ops.per_distinct(parse_bounds, ops.text(value), [("low", float), ("high", float)])
    return both["low"], both["high"]
