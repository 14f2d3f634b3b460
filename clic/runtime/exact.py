"""The functions of exact mass, for all objects at once. A method with `needed` is costly, as in `spectra.py`."""

import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from clic.runtime import ops
from clic.runtime.spectra import COMPARISONS, Needed
from clic_common.arrays import Bools, Floats
from clic_common.errors import DataError
from clic_common.spectra.accuracy import EXACT_STEP, PPM, mass_step
from clic_common.spectra.binning import EVERY_CHANNEL, Window, channels
from clic_common.spectra.explained import explained
from clic_common.spectra.formulas import formula_of
from clic_common.spectra.ions import Ions
from clic_common.spectra.isotopes import isotope_scores, pattern_of
from clic_common.spectra.packed import Packed
from clic_common.spectra.store import Scans, Spectra
from clic_common.spectra.views import PixelSpectra
from clic_common.text import is_missing
from clic_common.warning_kinds import WarningKind

NOMINAL_SPECTRA = WarningKind(
    "nominal-spectra",
    "A rule asks for exact masses, and some spectra have whole masses only. For them, `ExactMass` is a whole number, and "
    "a function of `ion(…)` or `Explained` is empty.",
    "Export the data with all the decimals of its masses, or `select` the spectra that have them.",
)
NO_FORMULA = WarningKind(
    "no-formula",
    "A cell that `Explained` reads as a formula is none. The result for that row is empty.",
    "Correct the cell. A formula looks like C6H5Cl, and its capital letters matter.",
)

Warn = Callable[[WarningKind, str], None]
_USUAL_MZ = 100
"""A tolerance for all the ions of a spectrum must suit the data at this m/z."""


class Measured:
    """What is kept of one source's measured masses from rule to rule."""

    def __init__(self, scans: Scans, is_series: bool) -> None:
        self._scans, self.is_series = scans, is_series
        self.step = mass_step(scans, is_series)

    @cached_property
    def ions(self) -> Ions:
        return Ions.of(self._scans)

    def require(self, low: float, high: float) -> None:
        """Refuse a window that could lie between two of the masses that the data can have."""
        if high - low >= self.step:
            return
        window = f"a window of {round((high - low) / (high + low) / PPM, 2):g} ppm"
        if self.step == 1:
            raise LookupError(
                f"{window} needs exact masses, and this data has nominal (whole) masses only. "
                "Use whole channels, or export the data with its measured masses"
            )
        wide = math.ceil(self.step / (high + low) / PPM)
        raise LookupError(
            f"{window} needs exact masses, and this data has nearly nominal masses, good to {self.step:g} only. "
            f"At m/z {low:.0f}, give at least {wide} ppm, or use a channel"
        )


_kept: dict[int, Measured] = {}


def measured(spectra: Any, is_series: bool) -> Measured:
    """Of our own spectra, for as long as they last; or of a program's sparse matrix, which has whole masses."""
    if not isinstance(spectra, Packed | PixelSpectra | Spectra):
        return Measured(Spectra.of_matrix(spectra), is_series)
    if id(spectra) not in _kept:
        # A copy of the small object, so that this does not keep the original alive.
        _kept[id(spectra)] = Measured(replace(spectra), is_series)
        weakref.finalize(spectra, _kept.pop, id(spectra), None)
    return _kept[id(spectra)]


@dataclass(frozen=True)
class ExactFunctions:
    """The measured ions, cut to a window. Here an ion is ranked among the other ions, and not among the channels."""

    measured: Measured
    window: Window
    warn: Warn

    @cached_property
    def ions(self) -> Ions:
        return self.measured.ions if self.window == EVERY_CHANNEL else self.measured.ions.within(self.window)

    def _wanted(self, needed: Needed) -> Bools:
        return np.broadcast_to(needed, len(self.ions))

    def _where_exact(self, values: Floats) -> Floats:
        """A library can hold spectra of both kinds. In a run, a scan with whole masses has them by chance."""
        if (
            self.measured.is_series
            or self.measured.step >= 1
            or not (is_nominal := self.measured.ions.is_nominal).any()
        ):
            return values
        self.warn(
            NOMINAL_SPECTRA,
            f"{is_nominal.sum():,} of the spectra have nominal masses only, so their values are empty",
        )
        return np.where(is_nominal, np.nan, values)

    def ion_intensity(self, low: float, high: float) -> Floats:
        rows, _, intensity = self.ions.between(low, high)
        return self._where_exact(np.bincount(rows, intensity, len(self.ions)).astype(float, copy=False))

    def compare_ion(self, low: float, high: float, symbol: str, limit: float) -> Bools:
        """`Relative` of a window against a limit, worked out only for the spectra that have the ion."""
        rows, sums, compare = (
            self.ions.between(low, high)[0],
            self.ion_intensity(low, high),
            COMPARISONS[symbol],
        )
        holds = ~np.isnan(sums) if compare(0.0, limit) else np.zeros(len(sums), bool)
        holds[rows] = compare(ops.share(sums[rows], self.ions.largest[rows]), limit)
        return holds

    def largest_ion(self) -> Floats:
        return self.ions.largest

    def ion_rank(self, low: float, high: float, needed: Needed = True) -> Floats:
        """1 + the number of ions that are greater than the largest in the window; infinity if it has none."""
        rows, _, intensity = self.ions.between(low, high)
        best, rank = np.zeros(len(self.ions)), np.full(len(self.ions), np.inf)
        np.maximum.at(best, rows, intensity.astype(float))
        rank[best > 0] = 1
        for rows, block in self.ions.blocks(self._wanted(needed) & (best > 0) & (best < self.ions.largest)):
            is_above = block.intensity > np.repeat(best[rows].astype(block.intensity.dtype), block.counts)
            rank[rows] += np.add.reduceat(is_above, block.bounds[:-1], dtype=np.int32)
        return self._where_exact(rank)

    def mass_in_window(self, low: float, high: float) -> Floats:
        return self._where_exact(self._mass_of_largest(*self.ions.between(low, high)))

    def mass_in_channels(self, low: float, high: float) -> Floats:
        self._warn_if_whole()
        rows, mz, intensity = self.ions.between(low - 1, high + 1)
        channel = channels(mz, self.ions.bin)
        return self._mass_of_largest(rows, mz, intensity * ((channel >= low) & (channel <= high)))

    def mass_at(self, channel: ops.Value) -> Floats:
        """In a channel that each object has for itself."""
        self._warn_if_whole()
        ions = self.ions
        wanted = np.repeat(np.broadcast_to(ops.round_half_away(channel), len(ions)), ions.counts)
        own = np.flatnonzero(channels(ions.mz, ions.bin) == wanted)
        return self._mass_of_largest(
            np.searchsorted(ions.bounds, own, "right") - 1, ions.mz[own], ions.intensity[own]
        )

    def _warn_if_whole(self) -> None:
        if self.measured.step == 1:
            self.warn(
                NOMINAL_SPECTRA, "this data has nominal masses only, so `ExactMass` gives whole numbers"
            )

    def _mass_of_largest(self, rows: ops.Value, mz: Floats, intensity: Floats) -> Floats:
        """The lower m/z wins a tie."""
        best, masses = np.zeros(len(self.ions), intensity.dtype), np.full(len(self.ions), np.inf)
        np.maximum.at(best, rows, intensity)
        is_best = (intensity == best[rows]) & (intensity > 0)
        np.minimum.at(masses, rows[is_best], mz[is_best].astype(float))
        return np.where(best > 0, masses, 0)

    def explained(self, formulas: ops.Value, ppm: float, needed: Needed = True) -> Floats:
        self.measured.require(_USUAL_MZ * (1 - ppm * PPM), _USUAL_MZ * (1 + ppm * PPM))
        result, (texts, which) = np.zeros(len(self.ions)), np.unique(ops.text(formulas), return_inverse=True)
        for number, text in enumerate(texts.tolist()):
            is_own = np.broadcast_to(which == number, len(result))
            try:
                formula = formula_of(text)
                for rows, block in self.ions.blocks(is_own & needed):
                    result[rows] = explained(block, formula, ppm)
            except DataError as error:
                result[is_own] = np.nan
                if not is_missing(text.strip()):
                    self.warn(NO_FORMULA, str(error))
        return self._where_exact(result)

    def isotopes(self, atoms: str, needed: Needed = True) -> Floats:
        result, pattern = np.zeros(len(self.ions)), pattern_of(atoms)
        is_exact = self.measured.step < EXACT_STEP
        for rows, block in self.ions.blocks(self._wanted(needed)):
            result[rows] = isotope_scores(
                block if is_exact else Ions.of_channels(block.binned()), pattern, is_exact
            )
        return result
