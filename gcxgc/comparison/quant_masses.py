"""Bringing the peaks of one compound to one basis, where a vendor's software took their areas from different ions.

The ions of a compound rise and fall together, so its areas on two ions stand to each other as those ions do in its
spectrum. An area is therefore multiplied by the ratio of the wanted ions to the measured ones in the peak's own
spectrum. Where the spectrum cannot give that ratio, the peak has no volume that can be compared.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from clic_common.arrays import Floats, Ints
from clic_common.spectra.store import Spectra
from clic_common.warning_kinds import WarningKind
from gcxgc.model.basis import TOTAL, Basis, quant_masses_header
from gcxgc.model.blobset import BlobSet
from gcxgc.model.errors import DataError, plural, warn

QUANT_MASSES = WarningKind(
    "quant-masses",
    "The areas of one compound come from different quant masses in different runs. They were brought to one mass by "
    "the ratio of the ions in each peak's spectrum. A volume is empty where the spectrum does not give that ratio.",
    "For the best precision, export all the tables with the same quant masses, or with TIC areas.",
)

_WEAKEST_ION = 0.05
"""As a share of the base peak. Rules for confirming a compound commonly put no trust in the ratios of weaker ions."""


@dataclass(frozen=True, eq=False)
class Measured:
    """What the volumes of one run's blobs are of."""

    bases: list[Basis]
    spectra: Spectra | None
    """None unless the volumes are a vendor's areas on quant masses, since only those can be converted."""

    @classmethod
    def of(cls, blobs: BlobSet) -> "Measured":
        return cls(blobs.bases, blobs.peak_spectra if _has_quant_masses(blobs) else None)

    def factor(self, row: int, wanted: Basis) -> float:
        """What brings a blob's volume to the wanted basis; NaN if nothing does."""
        own = self.bases[row]
        if not own.is_divided_like(wanted):
            return np.nan
        if Basis(own.ions).agrees_with(Basis(wanted.ions)):
            return 1.0
        if self.spectra is None:
            return np.nan
        spectrum = self.spectra[np.array([row])].dense(np.arange(self.spectra.width))[0].clip(0)
        return _intensity(spectrum, wanted) / _intensity(spectrum, own)


def _has_quant_masses(blobs: BlobSet) -> bool:
    return quant_masses_header([*map(str, blobs.table)]) is not None


def _intensity(spectrum: Floats, basis: Basis) -> float:
    """The sum of the ions of that basis; NaN if they are too weak to go by."""
    is_counted = np.isin(np.arange(len(spectrum)), basis.channels) | (basis.ions == TOTAL)
    intensity = float(spectrum[is_counted].sum())
    return intensity if intensity > 0 and intensity >= _WEAKEST_ION * spectrum.max() else np.nan


def run_basis(blobs: BlobSet) -> Basis | None:
    """The basis that all the blobs have by the way the run was prepared; None if each has its own."""
    bases = set() if _has_quant_masses(blobs) else set(blobs.bases)
    return bases.pop() if len(bases) == 1 else None


def require_one_basis(runs: Iterable[tuple[str, Basis | None]]) -> Basis:
    """The basis that these named runs share, without their scan ranges."""
    shared, witness = Basis(), None
    for name, basis in runs:
        if basis is None:
            continue
        basis = replace(basis, scanned=None)
        if witness is not None and not basis.agrees_with(shared):
            raise DataError(
                f'the volumes of {witness} are "{shared}" and those of {name} are "{basis}", so they cannot be '
                "compared: prepare the runs in the same way"
            )
        if witness is None or not shared.ions:
            shared, witness = basis, name
    return shared


@dataclass(frozen=True, eq=False)
class Conversion:
    factors: list[Floats]
    """For each blob of each run, what brings its volume to its compound's basis; NaN if nothing does."""
    bases: list[Basis]
    """Of each compound."""
    mixed: dict[int, list[Basis]]
    """For each compound whose peaks were measured on several bases, those."""

    @classmethod
    def of(cls, runs: Sequence[Measured], compounds: Sequence[Ints], count: int) -> "Conversion":
        """`compounds` has the compound of each blob of each run, or -1 for a blob that is not wanted.

        A compound gets the basis to which most of its peaks can be brought, and among those the one that most have.
        """
        factors: list[Floats] = [np.ones(len(run.bases)) for run in runs]
        found = {replace(basis, scanned=None) for run in runs for basis in set(run.bases)}
        if len(found) <= 1:
            return cls(factors, [found.pop() if found else Basis()] * count, {})
        peaks = defaultdict(list)
        for at, owners in enumerate(compounds):
            for row in np.flatnonzero(owners >= 0).tolist():
                peaks[int(owners[row])].append((at, row))
        bases, mixed = [Basis()] * count, {}
        for compound, own in sorted(peaks.items()):
            uses = Counter(replace(runs[at].bases[row], scanned=None) for at, row in own)
            choices = sorted([basis for basis in uses if basis.ions] or uses, key=str)
            tried = {basis: np.array([runs[at].factor(row, basis) for at, row in own]) for basis in choices}
            ranks = {basis: (np.isfinite(tried[basis]).sum(), uses[basis]) for basis in choices}
            bases[compound] = best = max(choices, key=ranks.__getitem__)
            for (at, row), factor in zip(own, tried[best], strict=True):
                factors[at][row] = factor
            if (tried[best] != 1).any():
                mixed[compound] = sorted(uses, key=str)
        return cls(factors, bases, mixed)

    def tell(self, noun: str, rt1_min: Floats) -> None:
        """Warn if any volume was converted or lost. `rt1_min` has the time of each compound."""
        if not self.mixed:
            return
        first, bases = next(iter(self.mixed.items()))
        factors = np.concatenate(self.factors)
        converted, lost = int((np.isfinite(factors) & (factors != 1)).sum()), int(np.isnan(factors).sum())
        fates = [f"The spectra brought {plural(converted, 'area')} to the mass of the other runs"] * bool(
            converted
        )
        fates += [
            f"Left empty, for lack of a spectrum that has both masses: {plural(lost, 'volume')}"
        ] * bool(lost)
        warn(
            QUANT_MASSES,
            f"the areas of {len(self.mixed):,} of {plural(len(self.bases), noun)} come from different quant masses; "
            f"the first, at {rt1_min[first]:.2f} min, from {' and '.join(map(str, bases)).replace('m/z ', '')}. "
            + ". ".join(fates),
        )


def conversion_of_pairs(analyzed: BlobSet, reference: BlobSet, pairs: Ints) -> Conversion:
    """Each row of `pairs` is a compound: a row of the analyzed blobs, and one of the reference's."""
    compounds = [np.full(len(blobs), -1) for blobs in (analyzed, reference)]
    for owners, rows in zip(compounds, pairs.T, strict=True):
        owners[rows] = np.arange(len(pairs))
    return Conversion.of([Measured.of(analyzed), Measured.of(reference)], compounds, len(pairs))


def warn_of_quant_masses(analyzed: BlobSet, reference: BlobSet, pairs: Ints) -> None:
    if _has_quant_masses(analyzed) or _has_quant_masses(reference):
        conversion_of_pairs(analyzed, reference, pairs).tell("matched peak", analyzed.times[pairs[:, 0], 0])
