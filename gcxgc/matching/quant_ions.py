"""Measuring a compound on the same ion in every run.

Deconvolution gives a weak or covered peak fewer ions than a clear one, so their whole volumes do not compare. The volume
of one selective ion does. Divided by that ion's share in the clearest peak, it is on the scale of the whole spectrum.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.accuracy import is_exact
from clic_common.spectra.binning import channels
from clic_common.spectra.ions import largest_masses
from clic_common.spectra.store import Spectra, stacked
from gcxgc.model import flags
from gcxgc.model.blobset import BROAD, BlobSet
from gcxgc.processing.deconvolution.raw_ions import RawIons

_LEAST_FITTED = 0.4
"""The fit sees a compound if it finds this share of its clearest peak."""
_CLEAR_SNR = 30
"""From this `snr`, the ions in a peak's spectrum are good to a few percent."""
_SATURATED_VOTES = 1000
"""The ion of a saturated peak outvotes all the others, since it is the one that is known to be linear there."""


def has_quant_ions(blobs: BlobSet | None) -> bool:
    return bool(blobs and "quant_ion" in blobs.notes and blobs.summed_spectra)


@dataclass(frozen=True, eq=False)
class QuantIons:
    """The arrays have an entry for each compound."""

    ion: Ints
    """0 for a compound without ions."""
    share: Floats
    """That ion's part of the volume of the compound's clearest peak."""
    spectra: Spectra
    """Of that peak."""
    source: Ints
    """The run that has it."""
    is_always_clear: Bools
    """Whether every run has a clear peak of the compound, with that ion."""
    is_broad: Bools
    """Whether it is much wider than the usual peak in some run."""

    @classmethod
    def of(cls, runs: Callable[[], Iterable[BlobSet]], compounds: Sequence[Ints], count: int) -> "QuantIons":
        """Choose among the `quant_ion`s of each compound's peaks: one that the clearest and most others have.

        `runs` gives the blobs of each run, one run at a time, and `compounds` has the compound of each blob.
        """
        peaks = pd.concat(
            _peaks(blobs).assign(run=at, compound=compounds[at]) for at, blobs in enumerate(runs())
        ).query("ion > 0")
        candidates = peaks.groupby(["compound", "ion"], as_index=False)["votes"].sum()
        tried, spectra = [], []
        clearest = peaks.sort_values(["clarity", "volume"]).drop_duplicates("compound", keep="last")
        for at, blobs in enumerate(runs()):
            assert blobs.summed_spectra
            own = peaks[peaks["run"] == at].drop(columns=["ion", "votes"]).merge(candidates)
            tried.append(own.assign(share=_shares(blobs, own["row"].to_numpy(), own["ion"].to_numpy())))
            spectra.append(blobs.summed_spectra[clearest["row"][clearest["run"] == at].to_numpy()])
        present = pd.concat(tried).query("share > 0").sort_values(["clarity", "volume"])
        in_clearest = present.merge(clearest[["compound", "run", "row"]])[["compound", "ion"]]
        ranked = (
            present.merge(in_clearest)
            .groupby(["compound", "ion"], as_index=False)
            .agg(peaks=("run", "nunique"), votes=("votes", "last"), share=("share", "last"))
        )
        best = ranked.sort_values(["peaks", "votes", "share"]).drop_duplicates("compound", keep="last")
        best, rows = best.set_index("compound").reindex(range(count), fill_value=0), np.full(count, -1)
        rows[clearest.sort_values("run", kind="stable")["compound"]] = np.arange(len(clearest))
        whole = peaks.groupby("compound").agg(clear=("is_clear", "all"), broad=("is_broad", "any"))
        whole = whole.assign(source=clearest.set_index("compound")["run"]).astype(np.int64)
        clear, broad, source = whole.reindex(range(count), fill_value=0).to_numpy().T
        is_always_clear = (clear > 0) & (best["peaks"].to_numpy() == len(compounds))
        ion, share = best["ion"].to_numpy(np.int64), best["share"].to_numpy(float)
        return cls(ion, share, stacked(*spectra)[rows], source, is_always_clear, broad > 0)

    @property
    def masses(self) -> Floats:
        """Each one's ion as it is shown: exact where the spectra are, and NaN for a compound without ions."""
        masses = largest_masses(self.spectra, self.ion).round(4) if is_exact(self.spectra) else self.ion
        return np.where(self.ion > 0, masses, np.nan)

    def measured(
        self, at: int, blobs: BlobSet, compound: Ints, raw: RawIons, times: Floats, places: Floats
    ) -> "Readings":
        """Read one run. `times` has its own times of its blobs, and `places` those of all the compounds.

        A clear peak is read from the ion in its spectrum. A weak one, whose spectrum is poor, is measured in the raw ions,
        and so is a compound that the run lacks. A place of NaN is not measured.
        """
        volume = blobs.numbers("volume")
        shares = _shares(blobs, np.arange(len(blobs)), self.ion[compound])
        factors = np.divide(shares, self.share[compound], out=np.ones(len(blobs)), where=shares > 0)
        rows = pd.Series(volume).groupby(compound).idxmax().to_numpy(np.int64)
        places, is_clearest = places.copy(), self.source[compound] == at
        is_wanted = np.where(is_clearest, ~self.is_always_clear[compound], ~_is_clear(blobs) | (shares == 0))
        places[compound[rows]] = np.where(is_wanted[rows, None], times[rows], np.nan)
        wanted, raws = (
            np.flatnonzero(~np.isnan(places[:, 0]) & (self.ion > 0)),
            np.full((len(places), 2), np.nan),
        )
        raws[wanted] = raw.volumes(
            places[wanted], self.spectra[wanted], self.ion[wanted], self.is_broad[wanted]
        )
        volumes = np.bincount(compound, volume * factors, len(places)).astype(float)
        return Readings(compound, factors, volumes, raws)

    def alike(self, runs: Sequence["Readings"]) -> list[tuple[Floats, Floats]]:
        """For each run, a factor for the volume of each blob, and a volume for each compound that it lacks, or NaN.

        What was measured in the raw ions is set against the same measurement of the clearest peak. So an error that the
        shape or a neighbour causes in all the runs cancels. Where the fit misses even that peak, the plain signal serves.
        """
        everyone = np.arange(len(self.ion))
        volume = np.array([run.volumes for run in runs])[self.source, everyone]
        there = np.array([run.raws for run in runs])[self.source, everyone]
        column = np.where(there[:, 0] > _LEAST_FITTED * volume * self.share, 0, 1)
        there = there[everyone, column]
        scale = np.divide(volume, there, out=np.full(len(there), np.nan), where=there > 0)
        results = []
        for run in runs:
            volumes = run.raws[everyone, column] * scale
            anew = np.divide(
                volumes, run.volumes, out=np.ones(len(volumes)), where=(volumes > 0) & (run.volumes > 0)
            )
            volumes[run.compound] = np.nan
            results.append((run.factors * anew[run.compound], volumes))
        return results


@dataclass(frozen=True, eq=False)
class Readings:
    """What one run shows of the quantifying ions."""

    compound: Ints
    factors: Floats
    """For each blob, what brings its volume to that of the ion in its spectrum."""
    volumes: Floats
    """Of each compound, by those factors."""
    raws: Floats
    """What `RawIons.volumes` gives for each compound; NaN where it was not asked."""


def _is_clear(blobs: BlobSet) -> Bools:
    """A band takes a part of a peak that differs from run to run. A streak has no shape that could be fitted."""
    is_clear = (blobs.numbers("snr") >= _CLEAR_SNR) & ~flags.has_any(blobs.flags, flags.ON_BAND)
    return is_clear | flags.has_any(blobs.flags, flags.STREAK)


def _peaks(blobs: BlobSet) -> pd.DataFrame:
    assert blobs.summed_spectra
    is_saturated = flags.has_any(blobs.flags, flags.SATURATED)
    return pd.DataFrame(
        {
            "is_clear": _is_clear(blobs),
            "is_broad": blobs.extents >= BROAD,
            "row": np.arange(len(blobs)),
            "ion": channels(blobs.notes["quant_ion"].fillna(0).to_numpy(float), blobs.summed_spectra.bin),
            "votes": np.where(is_saturated, _SATURATED_VOTES, 1),
            "clarity": np.where(is_saturated, -1, np.nan_to_num(blobs.numbers("snr"))),
            "volume": blobs.numbers("volume"),
        }
    )


def _shares(blobs: BlobSet, rows: Ints, ions: Ints) -> Floats:
    assert blobs.summed_spectra
    volumes = blobs.numbers("volume")[rows]
    return np.divide(blobs.summed_spectra.at(rows, ions), volumes, out=np.zeros(len(rows)), where=volumes > 0)
