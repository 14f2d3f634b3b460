from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from deconvolution import CASES, best_cosines, detected, shares_right
from helpers import command, peak_table, run, write
from overlaps import Case, score, simulate
from scipy.sparse import csr_array

import gcxgc
from clic_common.spectra.store import Spectra
from gcxgc.model.run import blobs_of, parts_of


@pytest.fixture(scope="module")
def spectra():
    """Simulated: 25 ions each, most of them shared with some other spectrum."""
    rng, dense = np.random.default_rng(0), np.zeros((60, 501))
    for row in dense:
        row[rng.choice(np.arange(45, 190), 25, replace=False)] = rng.exponential(size=25) ** 2
    return Spectra.of_matrix(csr_array(dense))


@pytest.fixture(scope="module")
def mixed(spectra):
    raw, truth = simulate(spectra, Case(apex=(1e4, 1e5)), 6, 1)
    return raw, truth, gcxgc.deconvolve(raw)


@pytest.fixture
def library(data):
    return parts_of(gcxgc.load(data / "massbank-ei/library.msp.gz")).blobs.peak_spectra


def test_each_compound_gets_its_spectrum_and_its_volume(mixed):
    raw, truth, separated = mixed
    scored, false = score(separated, truth, Case())
    assert (scored["is_right"].all(), false) == (True, 0)
    assert not score(detected(raw), truth, Case())[0].query("size > 1")["is_right"].any()
    assert separated.blobs["volume"].sum() == pytest.approx(detected(raw).blobs["volume"].sum(), rel=0.02)


def test_purity_and_flags_tell_which_compounds_overlap(mixed):
    _, truth, separated = mixed
    blobs = separated.blobs
    is_overlapped = blobs["flags"].str.contains("overlapped")
    assert is_overlapped.sum() == (truth["size"] > 1).sum()
    assert (blobs["purity"][~is_overlapped] == 1).all() and blobs["purity"][is_overlapped].between(
        0, 0.99
    ).all()
    assert run("let n = r |> select(@purity < 1) |> count", r=separated)["n"] == is_overlapped.sum()


def test_both_blob_modes_see_the_pure_spectrum(mixed):
    peak, summed = (mixed[2].objects(mode).spectra().toarray() for mode in ("blob-peak", "blob-integration"))
    np.testing.assert_allclose(peak.sum(axis=1), mixed[2].blobs["height"], rtol=1e-4)
    np.testing.assert_allclose(summed.sum(axis=1), mixed[2].blobs["volume"], rtol=1e-4)
    np.testing.assert_allclose(peak / peak.sum(1)[:, None], summed / summed.sum(1)[:, None], atol=1e-5)


@pytest.mark.parametrize(
    "kind",
    [{}, {"shape": "fronting"}, {"shape": "uneven"}, {"skew": 0.8}, {"ceiling": 3000}, {"is_flat": True}],
)
def test_a_single_compound_is_not_split(spectra, kind):
    raw, _ = simulate(spectra, Case(sizes=(1,), apex=(2e4, 1e5), **kind), 8, 2)
    assert len(gcxgc.deconvolve(raw).blobs) == 8


def test_a_comparison_and_a_study_keep_the_compounds_apart(mixed):
    raw, _, separated = mixed
    for other in (separated, detected(raw)):
        table = gcxgc.table(gcxgc.register(separated, other, model="none"))
        assert np.isin(separated.blobs["volume"].round(3), table["analyzed_volume"].round(3)).all()
    runs = {"a": separated, "b": detected(raw), "c": detected(raw)}
    for name in runs:
        write(name, "")
    study = gcxgc.study(pd.DataFrame({"file": list(runs)}), each=lambda path: runs[path.name])
    volumes = gcxgc.table(gcxgc.align(study, reference="a", model="none")).iloc[0, 1:].to_numpy(float)
    assert np.isin(separated.blobs["volume"], volumes).all()


def test_saved_compounds_are_not_taken_for_the_areas_of_their_quant_ions(mixed):
    gcxgc.save(mixed[2], "a.csv")
    assert {each.ions for each in blobs_of(gcxgc.load("a.csv"), "").bases} == {"total signal"}


def test_a_saved_table_keeps_the_compounds(mixed):
    gcxgc.save(mixed[2], "a.csv")
    columns = ["volume", "purity", "flags"]
    pd.testing.assert_frame_equal(gcxgc.load("a.csv").blobs[columns], mixed[2].blobs[columns])


def test_a_second_deconvolve_changes_nothing(mixed):
    assert gcxgc.deconvolve(mixed[2]).blobs.equals(mixed[2].blobs)


@pytest.mark.parametrize("before", ["select(Ordinal(57) = 1)", "mask(Volume > 1e6)", "select(Volume < 0)"])
@pytest.mark.slow
def test_a_part_of_a_run_keeps_its_volume(simulated, before):
    script = f"let part = r |> baseline |> detect |> {before}\nlet after = deconvolve(part)"
    session = run(script, r=simulated["analyzed"][0])
    assert session["after"].blobs["volume"].sum() == pytest.approx(
        session["part"].blobs["volume"].sum(), rel=0.1
    )


def test_a_run_without_spectra_says_why():
    with pytest.raises(gcxgc.DataError, match="list of peaks"):
        gcxgc.deconvolve(peak_table([(10, 1)], spectrum="57:999"))
    np.savetxt("fid.csv", np.random.default_rng(0).random((30, 40)), delimiter=",")
    outcome = command("eval", "Volume", "fid.csv", "--modulation", 4, "--deconvolve")
    assert outcome.status == 1 and "one channel" in outcome.err


def test_the_commands_take_the_flag(mixed):
    gcxgc.save(mixed[0], "a.cdf")
    assert len(command("eval", "Volume", "a.cdf", "--deconvolve").table) == len(mixed[1])
    assert len(command("select", "@purity = 1", "a.cdf", "--deconvolve").table) == 2
    assert (
        command(
            "compare", "a.cdf", "a.cdf", "--deconvolve", "--no-report", "--model", "none", "--out", "o"
        ).status
        == 0
    )
    assert len(pd.read_csv("o/table.csv")) == len(mixed[1])


def test_the_plot_of_a_place_names_its_compounds(mixed):
    blob = mixed[2].blobs.nsmallest(1, "purity").iloc[0]
    gcxgc.save(gcxgc.plot(mixed[2], rt1=blob["rt1_min"], rt2=blob["rt2_s"]), "place.svg")
    drawn = Path("place.svg").read_text("utf-8")
    assert "Measured" in drawn and f"Blob {blob['id']}" in drawn


@pytest.mark.parametrize("name", ["tailing", "fronting", "skewed by 0.8 scans", "one dimension"])
def test_simulated_groups_of_real_spectra(library, name):
    overlapped, single, false = shares_right(library, CASES[name], gcxgc.deconvolve, 36, [3])
    assert overlapped >= 0.9 and single >= 0.97 and false <= 0.02


def test_three_real_metabolites(data):
    separated = gcxgc.deconvolve(gcxgc.load(data / "coeluting/gcms1.cdf.gz", modulation="none"))
    cosines = best_cosines(separated, gcxgc.load(data / "coeluting/gcms1.msp"))
    assert (np.array(list(cosines.values())) >= [0.98, 0.98, 0.86]).all()


def test_real_benzene_and_cyclohexane_one_scan_apart(data):
    separated = gcxgc.deconvolve(gcxgc.load(data / "coeluting/solvents.cdf.gz", modulation="none"))
    spectra = (
        separated.objects("blob-peak").spectra().toarray()[separated.blobs["rt1_min"].between(3.04, 3.1)]
    )
    benzene, cyclohexane = (
        spectra[np.argsort(-spectra[:, 78])] / spectra.max(axis=1)[np.argsort(-spectra[:, 78]), None]
    )
    assert benzene[78] == 1 and benzene[84] < 0.05
    assert cyclohexane[[56, 84]].min() > 0.5 and cyclohexane[78] < 0.05


def test_a_real_ladder_of_pure_alkanes_stays_as_it_is(data):
    before = detected(gcxgc.load(next((data / "mzml").glob("alkanes.mzML*")), modulation="none"))
    after = gcxgc.deconvolve(before).blobs
    alkanes = [blobs.query("volume > 1e6")["volume"].tolist() for blobs in (before.blobs, after)]
    assert len(after) <= len(before.blobs) and alkanes[1] == pytest.approx(alkanes[0], rel=0.03)
