"""How well studies file their peaks under compounds: python benchmarks/matching.py DATA_FOLDER"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from findings import standards, wrong_standards
from simulated_tables import table_study

import gcxgc
from gcxgc.model.names import name_keys
from gcxgc.model.run import blobs_of, with_parts
from gcxgc.studies.study import cohort_of
from gcxgc.studies.volumes import compounds_of


def filed_peaks(study, aligned=None):
    """A row for each peak of a study that is not yet aligned, with its compound."""
    before, columns = cohort_of(study), compounds_of(cohort_of(aligned or gcxgc.align(study)))
    parts = []
    for file, sample, compound in zip(before.files, before.samples, columns.of_blobs, strict=True):
        blobs = blobs_of(sample.open(), "")
        parts.append(blobs.table.assign(file=file, key=name_keys(blobs), compound=compound))
    return pd.concat(parts, ignore_index=True)


def filed_apart(peaks):
    """How many peaks are not in the compound of most of their twins, and how many have twins.

    Twins are peaks of three runs or more that alone bear one name there, in one modulation and within 0.02 s of a time.
    """
    named = peaks[(peaks["key"] != "") & ~peaks.duplicated(["file", "key"], keep=False)]
    places = named.groupby(["key", (60 * named["rt1_min"]).round()])
    twins = [own["compound"] for _, own in places if len(own) >= 3 and np.ptp(own["rt2_s"]) <= 0.04001]
    return sum(len(own) - own.value_counts().max() for own in twins), sum(map(len, twins))


def without_names(path):
    run = gcxgc.load(path)
    return with_parts(run, blobs=blobs_of(run, "").with_columns({"name": ""}))


def pair_scores(peaks):
    """Of the pairs of peaks that are filed together, the share that is right; and the share of true pairs found."""

    def pairs(*columns):
        sizes = peaks.groupby(list(columns)).size()
        return (sizes * (sizes - 1)).sum()

    return pairs("compound", "true") / pairs("compound"), pairs("compound", "true") / pairs("true")


def scaling():
    """The memory is this process's peak, so the smaller study comes first."""
    import resource

    for runs in (50, 500):
        study, start = table_study(runs, 2000, named=0.3), time.perf_counter()
        gcxgc.table(aligned := gcxgc.align(study, model="poly3"))
        seconds, megabytes = (
            time.perf_counter() - start,
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
        )
        precision, recall = pair_scores(filed_peaks(study, aligned))
        print(
            f"{runs} tables: {seconds:.0f} s, {megabytes:.0f} MB; {precision:.1%} right, {recall:.1%} found"
        )


def main(data):
    apart, total = filed_apart(filed_peaks(gcxgc.study(data / "odour/samples.csv")))
    print(f"odour: {apart} of {total} peaks of one name and time are filed apart")
    for each in (gcxgc.load, without_names):
        study = gcxgc.align(gcxgc.study(data / "seascape/samples.csv", each=each))
        wrong, total = wrong_standards(study, standards(data / "seascape"))
        print(f"seascape by {each.__name__}: {wrong} of {total} values of standards are wrong")
    for spectra in (False, True):
        scores = np.mean(
            [pair_scores(filed_peaks(table_study(12, 800, spectra=spectra, seed=seed))) for seed in (0, 1)],
            axis=0,
        )
        print("simulated, spectra {}: {:.1%} right, {:.1%} found".format(spectra, *scores))


if __name__ == "__main__":
    warnings.simplefilter("ignore", gcxgc.DataWarning)
    scaling()
    main(Path(sys.argv[1]))
