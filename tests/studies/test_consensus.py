"""A compound's consensus spectrum is like those of its peaks, in whatever order the ions come."""

import numpy as np
import pandas as pd
import pytest
from helpers import write

import gcxgc
from clic_common.spectra.similarity import cosines
from clic_common.spectra.text import from_texts
from gcxgc.model.run import blobs_of
from gcxgc.studies.study import cohort_of
from gcxgc.studies.volumes import compounds_of

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")


def cosines_with_own_peaks(study):
    """For each compound, the best cosine of its consensus with one of its peaks."""
    study = gcxgc.align(study)
    consensus, cohort = from_texts(gcxgc.compounds(study)["spectrum"]), cohort_of(study)
    best = np.zeros(len(consensus))
    for sample, owners in zip(cohort.samples, compounds_of(cohort).of_blobs, strict=True):
        own = blobs_of(sample.open(), "the test").peak_spectra
        np.fmax.at(best, owners, cosines(consensus[owners], own))
    return best[consensus.counts > 0]


@pytest.mark.parametrize("seed", range(3))
def test_the_consensus_of_equal_spectra_is_that_spectrum(seed):
    rng = np.random.default_rng(seed)
    spectra = [
        dict(zip(rng.choice(300, 12, replace=False) + 40, [999, *rng.integers(5, 900, 11)], strict=True))
        for _ in range(8)
    ]
    for run in range(3):
        rows = ["name,rt1_min,rt2_s,volume,spectrum"]
        for at in rng.permutation(8):
            ions = " ".join(
                f"{mz}:{spectra[at][mz] * (run + 1)}" for mz in rng.permutation(list(spectra[at]))
            )
            rows.append(f"C{at},{5 + at},{1 + at % 3},{rng.uniform(100, 900)},{ions}")
        write(f"{run}.csv", "\n".join(rows))
    found = gcxgc.compounds(gcxgc.study(write("sheet.csv", "file\n0.csv\n1.csv\n2.csv\n")))
    ions = [dict(map(float, ion.split(":")) for ion in text.split()) for text in found["spectrum"]]
    assert ions == spectra


def test_real_tables(data):
    study = gcxgc.study(pd.DataFrame({"file": [str(data / f"r2dgc/Sample{each}.txt") for each in "ABC"]}))
    assert cosines_with_own_peaks(study).min() > 0.95
    assert gcxgc.compounds(study).set_index("name")["spectrum"]["Alanine_Standard"].startswith("116:999 73:")


def test_real_runs(data):
    sheet = pd.DataFrame({"file": [str(data / f"zushi-ms/{each}.cdf") for each in ("analyzed", "reference")]})
    study = gcxgc.study(
        sheet, each=lambda path: gcxgc.detect(gcxgc.baseline(gcxgc.load(path, modulation=8.0717)))
    )
    assert cosines_with_own_peaks(study).min() > 0.9
