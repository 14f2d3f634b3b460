"""The compounds of a study, each with what its runs agree on."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from clic_common.arrays import Bools, Floats, Ints
from clic_common.spectra.similarity import cosines
from clic_common.spectra.store import Spectra, stacked
from clic_common.spectra.sums import summed_with_masses
from clic_common.spectra.text import as_texts
from gcxgc.identification.target_ions import target_ions
from gcxgc.model import flags
from gcxgc.model.basis import BASIS
from gcxgc.model.names import name_key
from gcxgc.model.run import blobs_of
from gcxgc.model.tables import Cells, Table
from gcxgc.studies.align import aligned
from gcxgc.studies.design import coded
from gcxgc.studies.members import members
from gcxgc.studies.study import Cohort, Study
from gcxgc.studies.tables import normalized, normalized_bases
from gcxgc.studies.volumes import Compounds, compounds_of

_AGREED = 0.5
"""An ion stays in a consensus spectrum if the peaks that have it hold this share of the weight."""
_UNLIKE = 0.8
"""A peak with a lower cosine does not agree with its compound's consensus. Replicates of a clear peak lie above 0.9."""
_MINORITY = 0.3
"""A compound is a mixture if this share of its peaks disagrees. Fewer are the weak peaks and wrong hits of any study."""
_OF_HITS = ("match", "score")


def compounds(study: Study, *, by: str | None = None) -> pd.DataFrame:
    """Make a row for each compound: `compound`, `name`, its times, `ri`, `found`, `volume`, its agreement and `spectrum`.

    `compound` is its column in the study's table, and `found` counts the runs that have it as a peak. `ri` and `volume`
    are medians over those runs. `name_agreement` is the share of its named peaks that bear its name, and
    `spectrum_agreement` the mean cosine of its peaks with the consensus. The flag `mixture` says that they disagree.

    With `by`, each class in that column of the sheet gets a mean, in which an absent peak is 0; the RSD of the runs that
    have the compound; and their count.
    """
    cohort = aligned(study)
    table = description(cohort, columns := compounds_of(cohort))
    if by is None:
        return table.published()
    labels, names = coded(cohort.column(by))
    volumes = pd.DataFrame(normalized(cohort, columns))
    made: dict[str, Cells] = {}
    for at, name in enumerate(names):
        present = (own := volumes[labels == at]).where(own > 0)
        made |= {
            f"{name}_mean": own.mean(),
            f"{name}_rsd": 100 * present.std() / present.mean(),
            f"{name}_count": present.count(),
        }
    frame = table.frame.drop(columns="spectrum").assign(**made, spectrum=table.frame["spectrum"])
    return replace(table, frame=frame).published()


def description(study: Cohort, columns: Compounds) -> Table:
    count = len(columns.headers)
    numbers, spectra = _of_the_blobs(study, columns)
    agreement, is_mixture = _agreement(study, columns, spectra)
    made = {
        "compound": pd.Series(columns.headers, dtype=str),
        "name": pd.Series(columns.names, dtype=str),
        "rt1_min": columns.times[:, 0],
        "rt2_s": columns.times[:, 1],
        "ri": numbers.get("ri", np.nan),
        "found": columns.is_found.sum(axis=0),
        "volume": pd.DataFrame(normalized(study, columns)).where(columns.is_found).median().to_numpy(),
        **({"quant_ion": numbers["quant_ion"]} if "quant_ion" in numbers else {}),
        **agreement,
        **_qualifiers(study, columns, is_mixture),
        **{header: numbers[header] for header in _OF_HITS if header in numbers},
        **(study.scaling.drift.of_rows(columns.rows).findings if study.scaling.drift else {}),
        **(
            {}
            if spectra is None
            else target_ions(spectra, numbers["quant_ion"].to_numpy() if "quant_ion" in numbers else None)
        ),
        "spectrum": pd.Series([""] * count if spectra is None else as_texts(spectra), dtype=str),
    }
    mz_range = None
    if spectra is not None:
        mz_range = study.basis.scanned or blobs_of(study.samples[0].open(), "compounds").mz_range
    return Table(pd.DataFrame(made, index=range(count)), "compounds", {"mz_range": mz_range})


def _agreement(
    study: Cohort, columns: Compounds, consensus: Spectra | None
) -> tuple[dict[str, Floats], Bools]:
    """How far the peaks of each compound agree in name and in spectrum, and which compounds seem to be two.

    Where there are spectra they decide, since a library gives one spectrum many names. A lone peak has no agreement.
    """
    count = len(columns.headers)
    if not columns.of_blobs:
        return {}, np.zeros(count, bool)
    named = members(study, columns).query("key != ''").reset_index()
    votes = named.groupby(["compound", "key"]).size().sort_values(kind="stable").groupby("compound")
    voters = votes.sum().reindex(range(count), fill_value=0).to_numpy()
    second = votes.nth(-2).droplevel("key").reindex(range(count), fill_value=0).to_numpy()
    is_usual = named["key"].to_numpy() == np.array([*map(name_key, columns.names)], object)[named["compound"]]
    by_name = np.bincount(named["compound"], is_usual, count) / np.where(voters > 1, voters, np.nan)

    parts = [pd.Series(np.zeros(0))]
    for sample, owners in zip(study.samples, columns.of_blobs, strict=True):
        if consensus and (own := blobs_of(sample.open(), "compounds").peak_spectra):
            parts.append(pd.Series(cosines(consensus[owners], own), owners).dropna())
    cosine = pd.concat(parts)
    enough = cosine.groupby(level=0).size().reindex(range(count), fill_value=0).to_numpy() > 1
    by_spectrum, unlike = (
        np.where(enough, each.groupby(level=0).mean().reindex(range(count)), np.nan)
        for each in (cosine, cosine < _UNLIKE)
    )
    is_mixture = np.where(enough, unlike >= _MINORITY, (second >= 2) & (second >= _MINORITY * voters))
    return {"name_agreement": by_name.round(3), "spectrum_agreement": by_spectrum.round(3)}, is_mixture


def _qualifiers(study: Cohort, columns: Compounds, is_mixture: Bools) -> dict[str, Cells]:
    """The column `flags`, and `volume_basis` if it has something to say."""
    made, bases = {}, normalized_bases(study, columns)
    if not all(basis.is_ordinary for basis in bases):
        made[BASIS] = pd.Series([*map(str, bases)], dtype=str)
    if columns.of_blobs:
        marks: dict[str, Any] = {flags.SATURATED: columns.is_saturated.any(axis=0), flags.MIXTURE: is_mixture}
        by_hand = members(study, columns).query("is_manual").index.get_level_values("compound")
        marks[flags.MANUAL] = np.isin(np.arange(len(is_mixture)), by_hand)
        made["flags"] = pd.Series(flags.as_texts(marks), dtype=str)
    return made


def _of_the_blobs(study: Cohort, columns: Compounds) -> tuple[pd.DataFrame, Spectra | None]:
    """The medians of the blobs' numbers, and their consensus spectra. Each run is opened once."""
    count, parts = len(columns.headers), []
    consensus, names = _Consensus(count), np.array([*columns.names, ""], object)
    for sample, owners in zip(study.samples, columns.of_blobs, strict=False):
        blobs = blobs_of(sample.open(), "compounds")
        part = pd.DataFrame({"ri": blobs.retention_indices}, index=owners)
        is_hit = (blobs.texts("named_by") == "library") & (blobs.texts("name") == names[owners])
        for header in _OF_HITS:
            if header in blobs.table and is_hit.any():
                part[header] = np.where(is_hit, blobs.numbers(header), np.nan)
        if "quant_ion" in blobs.notes:
            part["quant_ion"] = blobs.notes["quant_ion"].to_numpy(float)
        elif blobs.are_targets:
            part["quant_ion"] = blobs.numbers("ion")
        parts.append(part)
        if blobs.peak_spectra is not None:
            consensus.add(blobs.peak_spectra, owners, sample.peaks[:, 2])
    medians = pd.concat(parts).groupby(level=0).median() if parts else pd.DataFrame()
    return medians.reindex(range(count)), consensus.spectra()


class _Consensus:
    """The mean of spectra that each sum to 1. A peak weighs as the root of its volume, since small ones are noisy."""

    def __init__(self, count: int) -> None:
        self._sums: Spectra | None = None
        self._votes: Spectra | None = None
        self._weights = np.zeros(count)

    def add(self, spectra: Spectra, owners: Ints, volumes: Floats) -> None:
        spectra, count = spectra.positive(), len(self._weights)
        rows = np.flatnonzero((owners >= 0) & (spectra.counts > 0))
        weights = np.sqrt(volumes[rows])

        def added(before: Spectra | None, new: Spectra, factors: Floats) -> Spectra:
            own, both = summed_with_masses(new, rows, owners[rows], count, factors), np.arange(2 * count)
            return (
                summed_with_masses(stacked(before, own), both, both % max(count, 1), count) if before else own
            )

        self._sums = added(self._sums, spectra, weights / spectra.totals()[rows])
        self._votes = added(
            self._votes, spectra.with_masses(None).with_intensities(np.ones(len(spectra.mz))), weights
        )
        self._weights += np.bincount(owners[rows], weights, count)

    def spectra(self) -> Spectra | None:
        """In parts of 999."""
        if not (self._sums and self._votes and self._sums.has_ions):
            return None
        votes = self._votes.at(self._sums.rows, self._sums.mz)
        kept = self._sums.where(votes >= _AGREED * self._sums.for_each_ion(self._weights))
        return kept.with_intensities(
            np.round(999 * kept.intensity / kept.for_each_ion(kept.largest()), 1)
        ).positive()
