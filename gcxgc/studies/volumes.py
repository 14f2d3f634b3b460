"""The volume of each compound of a study in each of its runs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.progress import tracked
from gcxgc.comparison.quant_masses import Conversion, Measured
from gcxgc.matching.hidden import hidden_shares
from gcxgc.matching.outlines import Regions
from gcxgc.matching.quant_ions import has_quant_ions
from gcxgc.model import flags
from gcxgc.model.basis import TOTAL, Basis
from gcxgc.model.blobset import BlobSet
from gcxgc.model.names import name_keys
from gcxgc.model.run import blobs_of
from gcxgc.studies.filing import outlines
from gcxgc.studies.study import Cohort


@dataclass(frozen=True, eq=False)
class Compounds:
    """The columns of a study's table, in order of time: its compounds, or its tiles."""

    headers: list[str]
    names: list[str]
    times: Floats
    volumes: Floats
    """(runs, compounds), before normalizing; 0 where a compound is absent, and NaN for a peak without a volume."""
    is_found: Bools
    """Likewise. A volume that was not found as a peak was measured at its place."""
    of_blobs: list[Ints]
    """For each blob of each run, its compound; -1 if that is in too few runs. Tiles have none."""
    bases: list[Basis]
    """What each compound's volumes are of."""
    is_saturated: Bools
    """(runs, compounds): where a volume is only a lower bound."""
    rows: Ints | None = None
    """Of each in the study's catalogue. Tiles have none."""


def place(rt1_min: float, rt2_s: float) -> str:
    return f"{rt1_min:.2f} min {rt2_s:.3f} s"


def headers_of(names: list[str], times: Floats, taken: Iterable[object]) -> list[str]:
    """A compound goes by its name, or else by its place. No two are called alike, and none as a column of the sheet."""
    uses, seen, headers = Counter(names), Counter(map(str, taken)), []
    for name, at in zip(names, times, strict=True):
        header = name if name and uses[name] == 1 else f"{name} {place(*at)}".strip()
        seen[header] += 1
        headers.append(header if seen[header] == 1 else f"{header} ({seen[header]})")
    return headers


def compounds_of(study: Cohort) -> Compounds:
    """Of a study whose peaks are filed."""
    if not study.measured:
        study.measured.append(_compounds(study))
    found: Compounds = study.measured[0]
    return found


def _compounds(study: Cohort) -> Compounds:
    """Add up the pieces of each compound. A raw run that lacks one is measured within its outline, unless by its ions."""
    assert study.catalogue
    is_there = np.zeros(len(study.catalogue.times), bool)
    is_there[np.concatenate([each.trail.compound for each in study.samples])] = True
    order = np.lexsort(study.catalogue.times.T[::-1])
    order = order[(is_there & study.catalogue.is_shown)[order]]
    position, times = np.full(len(is_there), -1), study.catalogue.times[order]
    position[order] = np.arange(len(order))
    of_blobs = [position[each.trail.compound] for each in study.samples]

    volumes = np.zeros((len(study), len(order)))
    for row, sample, owners in zip(volumes, study.samples, of_blobs, strict=True):
        row[:] = np.bincount(owners + 1, sample.peaks[:, 2], len(order) + 1)[1:]
    is_found, ranked = volumes > 0, [study.samples[at] for at in study.order]
    peaks = [_Peaks.of(blobs_of(each.open(), "a table of compounds")) for each in study.samples]
    if study.reference and study.reference.has_signal:
        in_order = [of_blobs[at] for at in study.order], volumes[study.order]
        regions = Regions.of(outlines(study, ranked), *in_order)
        for at, outlined in tracked(outlines(study, list(study.samples)), len(study), "measuring"):
            if not has_quant_ions(outlined.blobs):
                filled = outlined.free_signal(regions.pixels, regions.compound, len(order))[:, 0]
                volumes[at] = np.where(is_found[at], volumes[at], filled)
        if len(order) and all(each.can_hide for each in peaks):
            for rank, blob, compound, share in hidden_shares(
                *in_order, lambda: outlines(study, ranked)
            ).itertuples(False):
                volume = share * ranked[rank].peaks[blob, 2]
                volumes[study.order[rank], compound] += volume
                peaks[study.order[rank]].volumes[blob] -= volume

    names = _usual_names(peaks, of_blobs, len(order))
    headers, bases = headers_of(names, times, study.sheet.columns), [study.basis] * len(order)
    as_measured = Compounds(
        headers, names, times, volumes, is_found, of_blobs, bases, np.zeros(volumes.shape, bool), order
    )
    return _comparable(study, as_measured, peaks)


def _usual_names(runs: list["_Peaks"], of_blobs: list[Ints], count: int) -> list[str]:
    """A name that the user gave comes first, then that of most peaks, and then that of the largest peak."""
    table = pd.concat(run.names.assign(compound=owners) for run, owners in zip(runs, of_blobs, strict=True))
    votes = (
        table[table["key"] != ""]
        .groupby(["compound", "key"], as_index=False)
        .agg(
            is_users=("is_users", "any"),
            peaks=("name", "size"),
            volume=("volume", "max"),
            name=("name", "min"),
        )
    )
    best = votes.sort_values(["is_users", "peaks", "volume", "key"]).drop_duplicates("compound", keep="last")
    return best.set_index("compound")["name"].str.strip().reindex(range(count), fill_value="").tolist()


@dataclass(frozen=True, eq=False)
class _Peaks:
    """What is kept of a run's blobs, so that the run need not be opened again."""

    names: pd.DataFrame
    volumes: Floats
    is_saturated: Bools
    is_filled: Bools
    measured: Measured
    can_hide: bool
    """Whether its blobs have spectra that tell what is in them, and were not deconvolved."""

    @classmethod
    def of(cls, blobs: BlobSet) -> "_Peaks":
        is_saturated = flags.has_any(blobs.flags, flags.SATURATED)
        volumes = blobs.numbers("volume").clip(0)
        names = {
            "key": name_keys(blobs),
            "name": blobs.texts("name"),
            "is_users": blobs.is_named_by_user,
            "volume": volumes,
        }
        return cls(
            pd.DataFrame(names),
            volumes,
            is_saturated,
            blobs.is_filled,
            Measured.of(blobs),
            blobs.summed_spectra is not None and not has_quant_ions(blobs),
        )


def _comparable(study: Cohort, columns: Compounds, runs: list[_Peaks]) -> Compounds:
    """With each compound's volumes on one basis, and the saturated ones marked."""
    count = len(columns.headers)
    conversion = Conversion.of([run.measured for run in runs], columns.of_blobs, count)
    conversion.tell("compound", columns.times[:, 0])
    volumes, is_found, is_saturated = (
        columns.volumes.copy(),
        columns.is_found.copy(),
        columns.is_saturated.copy(),
    )
    for row, (run, owners, factors) in enumerate(
        zip(runs, columns.of_blobs, conversion.factors, strict=True)
    ):
        is_kept = owners >= 0
        sums = np.bincount(owners[is_kept], (run.volumes * factors)[is_kept], count)
        is_found[row] |= np.isnan(sums)
        volumes[row] = np.where(is_found[row], sums, volumes[row])
        is_found[row, owners[is_kept & run.is_filled]] = False
        is_saturated[row, owners[is_kept & run.is_saturated]] = True
    bases = [
        replace(each, scanned=study.basis.scanned) if each.ions == TOTAL else each
        for each in conversion.bases
    ]
    return replace(columns, volumes=volumes, is_found=is_found, bases=bases, is_saturated=is_saturated)
