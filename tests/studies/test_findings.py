import re

import numpy as np
import pandas as pd
import pytest
from findings import false_alarms, manual_script, power, standards, volumes_of, wrong_standards
from helpers import anchor_table, run, write
from scipy import stats

import clic
import gcxgc
from gcxgc.studies.contrast import tested as contrasts

PLACES = np.column_stack([np.linspace(5, 50, 16), 0.5 + (np.arange(16) * 7 % 16) / 4])
NAMES = [f"c{n}" for n in range(16)]


def study_with(volumes, shifts=None, **columns):
    """A run for each row of volumes, in which 0 is an absent peak."""
    files = [f"{number}.csv" for number in range(len(volumes))]
    for at, (file, own) in enumerate(zip(files, volumes, strict=True)):
        times = PLACES + (shifts[at] if shifts else 0)
        peaks = pd.DataFrame({"name": NAMES, "rt1_min": times[:, 0], "rt2_s": times[:, 1], "volume": own})
        gcxgc.save(peaks[own > 0], file)
    gcxgc.save(pd.DataFrame({"file": files, **columns}), "sheet.csv")
    return gcxgc.study("sheet.csv", each=lambda path: gcxgc.load(path, modulation=6))


def scattered(runs):
    return np.random.default_rng(0).lognormal(8, 0.3, (runs, 16))


def values(study):
    return gcxgc.table(study)[NAMES].to_numpy()


def test_standards_and_masses_divide():
    volumes, masses = scattered(4), np.array([1, 2, 4, 5])
    study = study_with(volumes, mass=masses)
    both = gcxgc.normalize(study, standards=["c2", "C13"], per="mass")
    assert values(both) == pytest.approx(volumes / (volumes[:, [2, 13]].sum(axis=1) * masses)[:, None])
    nearest = run('let y = normalize(x, standards: Name = "c2" | Name = "c13", nearest: true)', x=study)["y"]
    assert values(nearest) == pytest.approx(volumes / volumes[:, [2] * 8 + [13] * 8])


def test_a_missing_standard_or_mass_gives_empty_values():
    volumes = scattered(4)
    volumes[1, 2] = 0
    with pytest.warns(gcxgc.DataWarning) as caught:
        study = gcxgc.normalize(study_with(volumes, mass=[1, 1, 1, None]), standards=["c2"], per="mass")
    assert {each.message.code for each in caught} == {"missing-standard", "missing-divisor"}
    assert np.isnan(values(study)).all(axis=1).tolist() == [False, True, False, True]


def test_the_median_quotient_undoes_dilution_and_keeps_a_change():
    volumes = scattered(1) * np.array([[1], [2], [0.3], [5]])
    volumes[3, 0] *= 50
    with pytest.warns(gcxgc.DataWarning, match="same data"):
        found = values(gcxgc.normalize(study_with(volumes)))
    assert found[:, 1:] / found[0, 1:] == pytest.approx(1) and found[3, 0] / found[0, 0] == pytest.approx(50)


def test_a_blank_is_subtracted_on_the_scale_of_the_standards():
    volumes = scattered(3)
    volumes[2, 1:] /= 10
    volumes[2] *= 3
    study = gcxgc.normalize(study_with(volumes, kind=["a", "a", "blank"]), standards=["c0"])
    found = gcxgc.table(gcxgc.subtract(study, blanks=lambda sheet: sheet["kind"] == "blank"))[NAMES[1:]]
    ratios = volumes / volumes[:, :1]
    assert found.to_numpy() == pytest.approx((ratios[:2] - ratios[2])[:, 1:])


def test_the_long_table_and_the_compounds_agree_with_the_wide_one():
    volumes = scattered(3)
    volumes[1, 4] = 0
    study = gcxgc.align(study_with(volumes, day=[1, 1, 2]))
    long, compounds = gcxgc.table(study, long=True), gcxgc.compounds(study)
    assert long.pivot(index="file", columns="compound", values="volume")[NAMES].to_numpy() == pytest.approx(
        volumes
    )
    assert long[long["status"] != "found"][["file", "day", "compound", "status"]].to_numpy().tolist() == [
        ["1.csv", 1, "c4", "absent"]
    ]
    assert compounds["compound"].tolist() == NAMES
    assert compounds["found"].tolist() == (volumes > 0).sum(axis=0).tolist()
    gcxgc.save(pd.read_csv("0.csv").drop(columns="name"), "bare.csv")
    assert gcxgc.identify(gcxgc.load("bare.csv", modulation=6), compounds).blobs["name"].tolist() == NAMES


@pytest.mark.parametrize("kind", ["names", "rule", "table"])
def test_anchors(kind):
    shift, volumes = np.array([1.5, 0.3]), scattered(2)
    anchors = {
        "names": NAMES[::3],
        "rule": clic.compile('Regex(Name, "[0369]$")').matches,
        "table": anchor_table(PLACES[::3] + shift, PLACES[::3]),
    }[kind]
    study = gcxgc.align(study_with(volumes, [0, shift]), anchors=anchors, reference="0.csv")
    assert values(study) == pytest.approx(volumes)
    assert study.quality.loc[1, ["rmse1_min", "percent_matched"]].tolist() == pytest.approx(
        [0, 100], abs=1e-6
    )


def test_p_and_q_agree_with_scipy():
    volumes, groups = scattered(12), np.array(list("aaaabbbbbccc"))
    volumes[groups == "b", 3] *= 4
    study, logs = study_with(volumes, kind=groups), [np.log2(volumes[groups == each]) for each in "abc"]
    two = gcxgc.contrast(study, by="kind", groups=["b", "a"])
    assert two["p"].to_numpy() == pytest.approx(stats.ttest_ind(*logs[:2], equal_var=False).pvalue)
    assert two["q"].to_numpy() == pytest.approx(stats.false_discovery_control(two["p"]))
    assert two["log2_fold"].to_numpy() == pytest.approx(np.log2(volumes[:4].mean(0) / volumes[4:9].mean(0)))
    assert two["a_rsd"].to_numpy() == pytest.approx(100 * stats.variation(volumes[:4], ddof=1))
    three = gcxgc.contrast(study, by="kind")
    assert pytest.approx(np.array(stats.f_oneway(*logs))) == three[["fisher_ratio", "p"]].to_numpy().T


def test_blocks_of_two_give_the_paired_test():
    volumes = scattered(10) * np.repeat([1, 5, 2, 9, 3], 2)[:, None]
    study = study_with(volumes, kind=list("ab") * 5, day=np.repeat(range(5), 2))
    expected = stats.ttest_rel(np.log2(volumes[::2]), np.log2(volumes[1::2])).pvalue
    assert gcxgc.contrast(study, by="kind", block="day")["p"].to_numpy() == pytest.approx(expected)


def test_absent_peaks():
    volumes, labels = scattered(16), np.repeat([0, 1], 8)
    volumes[:8, 0], volumes[3, 1], volumes[1:, 2] = 0, 0, 0
    found = pd.DataFrame(contrasts(volumes, labels, None))
    assert found["q"][0] < 0.01 and found["log2_fold"][0] > 1
    present = [np.log2(part[part > 0]) for part in (volumes[:8, 1], volumes[8:, 1])]
    assert found["p"][1] == pytest.approx(stats.ttest_ind(*present, equal_var=False).pvalue)
    assert np.isnan(found["p"][2]) and found["absent_as"].count() == 1


def test_tiles_and_confounding():
    volumes = scattered(12)
    volumes[6:, 5] *= 8
    study = gcxgc.tile(study_with(volumes, kind=np.repeat(["a", "b"], 6), batch=np.repeat(["x", "y"], 6)))
    with pytest.warns(gcxgc.DataWarning, match='confounded with "batch"'):
        found = gcxgc.contrast(study, by="kind")
    assert found[found["q"] < 0.01][["rt1_min", "rt2_s"]].to_numpy() == pytest.approx(PLACES[[5]], abs=0.6)
    with pytest.raises(gcxgc.DataError, match="wholly confounded"):
        gcxgc.contrast(study, by="kind", block="batch")


def test_the_manuals_script_finds_what_was_planted(demo):
    found = run(manual_script("studies.md", "From a sheet to the compounds that differ"))["differing"]
    folds = dict(zip(found["name"], 2 ** found["log2_fold"], strict=True))
    assert folds == pytest.approx({"Toluene": 4, "o-Xylene": 3, "2-Hexanone": 0.25}, rel=0.15)


@pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
def test_the_manuals_script_on_sea_spray(data):
    script = manual_script("studies.md", "From a sheet to the compounds that differ")
    params = {"sheet": data / "seascape" / "samples.csv", "by": "daytime", "block": "run_day"}
    path = write("differ.clic", re.sub(r".*\|> (index|identify).*\n", "", script))
    session = clic.run_script(path, params | {"internal": r"^dC(1[68]|[23]\d)$"})
    assert 0 < len(session["differing"]) < 0.1 * session["found"]["p"].count()
    assert session["found"]["log2_fold"].median() == pytest.approx(0, abs=0.3)


def test_the_standards_of_sea_spray_stay_together(seascape, data):
    wrong, count = wrong_standards(seascape, standards(data / "seascape"))
    assert wrong <= 5 and count > 1140


def test_false_findings_and_power_on_sea_spray(seascape):
    volumes = volumes_of(seascape)
    assert false_alarms(volumes) <= 16 and power(volumes) >= 0.8


def test_copies_among_real_runs_are_found(data):
    sheet = data / "rgcxgc" / "mtbls579" / "samples.csv"
    session = run("let aligned = study(sheet, each: load(modulation: 5)) |> align", sheet=sheet)
    (message,) = [each.message for each in session.diagnostics if each.code == "same-data"]
    assert re.findall(r"\d\dGB", message) == ["08GB", "09GB", "29GB", "34GB"]
