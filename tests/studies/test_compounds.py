"""Auditing the compounds of a study, and working on them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import run, write

import clic
import gcxgc

PEAKS = {
    "Toluene": (5, 1.5, "91:999 92:600"),
    "Siloxane D4": (9, 0.8, "281:999 282:280"),
    "Octanal": (12, 2.2, "43:999 57:800 84:500"),
    "Limonene": (16, 1.1, "68:999 93:700"),
}
VOLUMES = {
    "a1": [100, 50, 10, 40],
    "a2": [120, 52, 90, 0],
    "b1": [400, 49, 30, 44],
    "b2": [440, 51, 50, 46],
    "blank": [4, 50, 0, 0],
}


@pytest.fixture
def runs():
    for at, (file, volumes) in enumerate(VOLUMES.items()):
        rows = [
            f"{10 * at + n},{name},{rt1},{rt2 + 0.01 * at},{volume},{spectrum}"
            for n, ((name, (rt1, rt2, spectrum)), volume) in enumerate(
                zip(PEAKS.items(), volumes, strict=True), 1
            )
            if volume
        ]
        rows[0] = rows[0].replace("Toluene", "Cycloheptatriene") if file == "b2" else rows[0]
        write(f"{file}.csv", "\n".join(["id,name,rt1_min,rt2_s,volume,spectrum", *rows]))
    sheet = [
        f"{file}.csv,{file.rstrip('12')},{'blank' if file == 'blank' else 'sample'},{at}"
        for at, file in enumerate(VOLUMES)
    ]
    return gcxgc.align(
        gcxgc.study(write("sheet.csv", "\n".join(["file,animal,kind,order", *sheet]))), model="none"
    )


def result(text, runs):
    return run(f"let result = runs |> {text}", runs=runs)["result"]


def test_the_long_table_tells_the_peak_of_each_value(runs):
    table = gcxgc.table(runs, long=True).set_index(["compound", "file"])
    toluene = table.loc["Toluene"]
    assert (
        toluene["id"].tolist() == [1, 11, 21, 31, 41] and toluene["peak_name"]["b2.csv"] == "Cycloheptatriene"
    )
    assert (
        toluene["rt2_s"].tolist() == pytest.approx([1.5, 1.51, 1.52, 1.53, 1.54])
        and (toluene["fit"] > 0.9).all()
    )
    absent = table.loc["Limonene", "a2.csv"]
    assert np.isnan(absent["id"]) and (absent["status"], absent["pieces"]) == ("absent", 0)


def test_a_sheets_own_id_keeps_its_header(runs):
    table = gcxgc.table(
        gcxgc.align(gcxgc.study(gcxgc.rename(gcxgc.read("sheet.csv"), "order", "id")), model="none"),
        long=True,
    )
    assert set(table["id"]) == {0, 1, 2, 3, 4} and table["id (peak)"].max() == 42


def test_agreement_and_mixtures(runs):
    found = gcxgc.compounds(runs).set_index("name")
    assert found["name_agreement"].tolist() == [0.8, 1, 1, 1] and (found["spectrum_agreement"] == 1).all()
    assert (found["flags"] == "").all()
    for at, name in enumerate(["Hexanal", "Octane"] * 3):
        write(f"{at}.csv", f"name,rt1_min,rt2_s,volume\n{name},5,1.5,{100 + at}\n")
    mixed = gcxgc.compounds(
        gcxgc.align(gcxgc.study(pd.DataFrame({"file": [f"{at}.csv" for at in range(6)]})), model="none")
    )
    assert mixed[["name_agreement", "flags"]].to_numpy().tolist() == [[0.5, "mixture"]]


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("mask(BasePeak = 281)", ["Toluene", "Octanal", "Limonene"]),
        ('select(@found = 5, of: "compounds")', ["Toluene", "Siloxane D4"]),
        ('mask(@blank_mean > @sample_mean / 3, by: "kind")', ["Toluene", "Octanal", "Limonene"]),
        ('select(@b_rsd < 20, by: "animal")', ["Toluene", "Siloxane D4", "Limonene"]),
    ],
)
def test_compounds_can_be_dropped(runs, text, left):
    kept = result(text, runs)
    pd.testing.assert_frame_equal(gcxgc.table(kept), gcxgc.table(runs)[[*runs.sheet, *left]])
    tiles = gcxgc.table(gcxgc.tile(kept, grid=[1, 1])).iloc[:, -1]
    assert tiles.tolist() == gcxgc.table(kept)[left].sum(axis=1).tolist()


def test_replicates_are_averaged_after_normalizing(runs):
    means = result('normalize(standards: "Siloxane D4") |> merge(by: "animal")', runs)
    table = gcxgc.table(means)
    assert list(means.sheet) == ["file", "animal", "kind", "replicates"] and table["replicates"].tolist() == [
        2,
        2,
        1,
    ]
    assert table["Toluene"].tolist() == pytest.approx([(2 + 120 / 52) / 2, (400 / 49 + 440 / 51) / 2, 0.08])
    assert table["Limonene"].tolist() == pytest.approx([0.8, (44 / 49 + 46 / 51) / 2, 0])
    assert set(gcxgc.table(means, long=True)["volume_basis"]) == {"volume divided by Siloxane D4"}
    with pytest.raises(gcxgc.DataError, match="apply normalize before merge"):
        gcxgc.normalize(means)


def test_the_principal_components_are_those_of_the_compounds(runs):
    volumes = np.array(list(VOLUMES.values()), float)
    shares = volumes / volumes.sum(axis=1, keepdims=True)
    centred = shares - shares.mean(axis=0)
    loadings, scores = gcxgc.pca(runs, loadings=True), gcxgc.pca(runs)
    assert loadings["compound"].tolist() == list(PEAKS)
    np.testing.assert_allclose(np.abs(loadings["PC1"]), np.abs(np.linalg.svd(centred)[2][0]))
    np.testing.assert_allclose(centred @ loadings[["PC1", "PC2"]], scores[["PC1", "PC2"]], atol=1e-12)
    assert gcxgc.save(gcxgc.plot(loadings), "loadings.svg") and "Toluene" in Path("loadings.svg").read_text()


def test_the_compounds_save_as_a_library(runs):
    result('compounds |> save("own.msp")', runs)
    hits = gcxgc.identify(gcxgc.load("b2.csv"), gcxgc.load("own.msp")).blobs
    assert hits["hit"].tolist() == list(PEAKS) and (hits["match"] == 999).all()


def test_one_compound_is_drawn_in_every_run(runs):
    result('plot(compound: "limonene") |> save("one.svg")', runs)
    drawn = Path("one.svg").read_text()
    assert all(f"{file}.csv" in drawn for file in VOLUMES) and drawn.count(">absent</text>") == 2
    with pytest.raises(clic.RunError, match='Did you mean "Limonene"'):
        result('plot(compound: "limonen")', runs)
