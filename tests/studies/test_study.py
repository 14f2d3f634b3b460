import gc
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest
from helpers import NEEDS_POT, command, gaussians, peak_table, run, write
from scipy.optimize import linprog
from scipy.stats import wasserstein_distance
from simulated_tables import table_pair

import clic
import gcxgc


def is_blank(sheet):
    return sheet["kind"] == "blank"


def random_runs(count, peaks, seed=0):
    runs = np.random.default_rng(seed).random((count, peaks, 3)) * [30, 4, 100] + [5, 0, 1]
    runs[0, 0, :2], runs[-1, -1, :2] = (5, 0), (35, 4)
    return runs


def test_a_sheet_from_windows_in_another_folder(study_of):
    study_of([[10, 1, 5]], [[20, 2, 7], [30, 1, 1]])
    write(
        "project/sheet.csv",
        "Runs of May\r\n\r\nFile;Größe\r\n..\\runs\\0.CSV;1,5\r\n../runs/1.csv;2,5\r\n".encode("cp1252"),
    )
    session = run(
        """
        let least = 2
        let prepare(file, extra) = load(file) |> select(Volume > least + extra)
        let a = study("project/sheet.csv", each: prepare(0)) |> table
        let b = read("project/sheet.csv") |> select(Column("größe") > 2) |> study |> table
        let n = study("project/sheet.csv", each: load |> crop(rt1: ..40)) |> select(Column("größe") < 2) |> count
        """
    )
    assert (
        session["a"]["volume"].tolist() == [5, 7]
        and session["b"]["volume"].tolist() == [8]
        and session["n"] == 1
    )


@pytest.mark.parametrize(
    ("sheet", "call", "message"),
    [
        ("file\nruns/0.csv\nnone.csv\nnor.csv", "", "2 files of the sheet cannot be found"),
        ("path,x\nruns/0.csv,1", "", "under the header file"),
        ("file,x\nruns/0.csv,1\n,2", "", "sample 2 of the sheet has no file"),
        ("file\ns.clic", "", "cannot read"),
        ("file\nruns/0.csv", ", each: read", "this must give a run, and gives a table"),
        ("file\nruns/0.csv", ", each: prepare", "unknown name `prepare`"),
        ("file\nruns/0.csv", ') |> table |> save("runs/0.csv"', "will not be replaced"),
        ("file\nruns/0.csv", ") |> tile(grid: [5]", "grid is two numbers"),
        ("file\nruns/0.csv", ") |> tile(within: Volume < 0", "nothing in any run passes"),
        ("file\nruns/0.csv", ') |> outliers(blanks: Column("file") = "x"', "no row of the sheet passes"),
    ],
)
def test_mistakes(study_of, sheet, call, message):
    study_of([[10, 1, 5]])
    write("t.csv", f"{sheet}\n")
    outcome = command("run", write("s.clic", f'study("t.csv"{call}) |> print'))
    assert outcome.status == 1 and message in outcome.err and "s.clic:1" in outcome.err, outcome.err


def test_a_session_without_files_has_no_studies(study_of):
    session = clic.Session(files=False)
    session["sheet"] = study_of([[10, 1, 5]]).sheet
    with pytest.raises(clic.RunError, match="neither read nor write"):
        session.run("let s = study(sheet)")


def test_tiles_of_peaks_are_a_histogram(study_of):
    runs = random_runs(3, 200)
    session = run("let t = s |> tile(grid: [7, 5], within: Volume > 20) |> table", s=study_of(*runs))
    for row, peaks in zip(session["t"].iloc[:, 1:].to_numpy(), runs, strict=True):
        expected = np.histogram2d(
            *peaks[:, :2].T, (7, 5), [[5, 35], [0, 4]], weights=peaks[:, 2] * (peaks[:, 2] > 20)
        )[0]
        assert row == pytest.approx(expected.ravel())


def test_raw_runs_are_tiled_by_pixels_and_held_one_at_a_time():
    rng, alive, most = np.random.default_rng(0), weakref.WeakSet(), 0
    images = [gaussians((60, 80), [(15, 20, 100 * n), (45, 60, 500)]) for n in range(1, 7)]

    def opened(name: str) -> gcxgc.Run:
        nonlocal most
        gc.collect()
        alive.add(
            made := gcxgc.Run.from_array(50 + images[int(Path(name).name)] + rng.normal(0, 0.05, (60, 80)), 4)
        )
        most = max(most, len(alive))
        return made

    write(
        "sheet.csv",
        "file,kind\n" + "".join(f"{write(str(n), '')},{'sample' if n else 'blank'}\n" for n in range(6)),
    )
    session = clic.Session()
    session.define_verb("opened", opened)
    session.run(
        """
        let s = study("sheet.csv", each: opened)
        let whole = s |> tile(grid: [2, 2]) |> table
        let early = s |> tile(grid: [1, 1], within: Retention(1) < 2) |> table
        let large = s |> tile(grid: [1, 1], within: Height > 450) |> table
        let clean = s |> subtract(blanks: Column("kind") = "blank") |> tile(grid: [2, 2]) |> table
        """
    )
    unit = images[0][:30].sum() / 100
    assert most == 1
    assert session["whole"].iloc[2, 2:].tolist() == pytest.approx([300 * unit, 0, 0, 500 * unit], abs=40)
    assert session["early"].iloc[:, -1].tolist() == pytest.approx(100 * unit * np.arange(1, 7), abs=60)
    assert session["large"].iloc[0, -1] == pytest.approx(500 * unit, rel=0.01)
    assert session["clean"].iloc[1, 2:].tolist() == pytest.approx([200 * unit, 0, 0, 0], abs=60)


def plain_transport(a, b, cost):
    rows, columns = np.kron(np.eye(len(a)), np.ones(len(b))), np.kron(np.ones(len(a)), np.eye(len(b)))
    return linprog(cost.ravel(), A_eq=np.vstack([rows, columns]), b_eq=np.concatenate([a, b])).fun


def test_without_its_package_the_exact_transport_names_the_extra(study_of, monkeypatch):
    monkeypatch.setitem(sys.modules, "ot", None)
    with pytest.raises(gcxgc.DataError, match=r"\[transport\]"):
        gcxgc.distances(study_of(*random_runs(2, 25)), metric="wasserstein")


@NEEDS_POT
@pytest.mark.parametrize("is_tiled", [False, True])
def test_the_five_distances(study_of, is_tiled):
    runs = random_runs(2, 25)
    study, places, shares = study_of(*runs), (runs[..., :2] - [5, 0]) / [30, 4], runs[..., 2]
    if is_tiled:
        study = gcxgc.tile(study, grid=[6, 5])
        shares = gcxgc.table(study).iloc[:, 1:].to_numpy()
        places = np.tile((np.indices((6, 5)).reshape(2, -1).T + 0.5) / [6, 5], (2, 1, 1))
    shares = shares / shares.sum(axis=1, keepdims=True)
    steps = [np.arange(1, n + 1) / n for n in ((6, 5) if is_tiled else (20_000, 20_000))]
    cdfs = [[(places[r, :, d] <= steps[d][:, None]) @ shares[r] for r in (0, 1)] for d in (0, 1)]
    expected = {
        "wasserstein": plain_transport(*shares, np.linalg.norm(places[0][:, None] - places[1], axis=2)),
        "volume-wasserstein": wasserstein_distance(*(each[each > 0] for each in shares)),
        "cdf": np.mean([wasserstein_distance(*places[:, :, d], *shares) for d in (0, 1)]),
        "cdf-correlation": 1 - np.mean([np.corrcoef(*pair)[0, 1] for pair in cdfs]),
    } | ({"euclidean": np.linalg.norm(shares[0] - shares[1])} if is_tiled else {})
    for metric, value in expected.items():
        table = gcxgc.distances(study, metric=metric).set_index("file")
        assert table.to_numpy() == pytest.approx(
            np.array([[0, value], [value, 0]]), rel=5e-3 if "cdf" in metric else 1e-7
        ), metric


def test_outliers_equal_the_reports_procedure(study_of):
    runs = random_runs(5, 300)
    table = gcxgc.outliers(study_of(*runs, kind=["blank"] * 2 + ["sample"] * 3), blanks=is_blank, radius=0.07)
    for peak in table.itertuples():
        near = (
            np.linalg.norm((runs[..., :2] - [peak.rt1_min, peak.rt2_s]) / [30, 4], axis=2) <= 0.07
        ) * runs[..., 2]
        assert peak.score == pytest.approx(near[2:].sum() / 3 - near[:2].sum() / 2)
    assert len(table) == 900 and table["score"].is_monotonic_decreasing


def test_blanks_by_day(study_of):
    runs = (
        [[10, 1, 100]],
        [[10, 1, 300]],
        [[10, 1, 250], [20, 2, 7]],
        [[10, 1, 1000]],
        [[10, 1, 900], [20, 2, 9]],
    )
    study = study_of(*runs, kind=["blank", "blank", "sample", "blank", "sample"], day=[1, 1, 1, 2, 2])
    clean = gcxgc.table(gcxgc.subtract(study, blanks=is_blank, by="day"))
    assert clean[["blobs", "volume"]].to_numpy().tolist() == [[2, 57], [1, 9]]
    assert gcxgc.outliers(study, blanks=is_blank, by="day")["score"].tolist() == [8, 8, -25, -25]
    with pytest.raises(gcxgc.DataError, match='no blank for day "2"'):
        gcxgc.subtract(gcxgc.select(study, lambda sheet: sheet.index != 3), blanks=is_blank, by="day")


def test_the_planted_compounds_come_first(seeds):
    study, truth = seeds
    places = gcxgc.outliers(study, blanks=is_blank)[["rt1_min", "rt2_s"]].to_numpy()
    is_near = np.linalg.norm((places[:, None] - truth.planted) / [35, 4.2], axis=2) < 0.04
    before_any_other = is_near[: np.argmin(is_near.any(axis=1))]
    assert (before_any_other.sum(axis=0) >= 22).all()


def test_the_cdf_correlation_shows_the_day(seeds):
    samples = gcxgc.select(seeds[0], lambda sheet: ~is_blank(sheet))
    apart = gcxgc.distances(samples, metric="cdf-correlation").iloc[:, 1:].to_numpy() + np.diag([np.inf] * 22)
    day = samples.sheet["day"].to_numpy()
    assert (day[apart.argmin(axis=1)] == day).mean() > 0.9


def test_pca_is_the_singular_value_decomposition(study_of):
    study = gcxgc.tile(study_of(*random_runs(6, 50)), grid=[4, 4])
    rows = gcxgc.table(study).iloc[:, 1:].to_numpy()
    rows = rows / rows.sum(axis=1, keepdims=True)
    left, values, _ = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    assert np.abs(gcxgc.pca(study, components=3).iloc[:, 1:].to_numpy()) == pytest.approx(
        np.abs(left * values)[:, :3]
    )


def test_samples_by_compounds():
    """Each run's volumes are the numbers of its compounds, so a right column holds one number."""
    for name, (drift, side) in enumerate([(0, 1), (0.3, 0), (0.6, 0), (1, 0)]):
        pair = table_pair(300, drift=drift, lost=0.2)
        gcxgc.save(
            gcxgc.table((pair.analyzed, pair.reference)[side]).assign(volume=1000.0 + pair.compounds[side]),
            f"{name}.csv",
        )
    study = gcxgc.align(
        gcxgc.study(write("sheet.csv", "file\n0.csv\n1.csv\n2.csv\n3.csv\n")), reference="0.csv"
    )
    volumes = gcxgc.table(study).iloc[:, 1:].to_numpy()
    assert (
        np.mean([len(set(column) - {0}) == 1 for column in volumes.T]) > 0.98
        and 295 <= volumes.shape[1] <= 325
    )
    assert volumes.sum(axis=1).tolist() == [
        gcxgc.load(f"{name}.csv").blobs["volume"].sum() for name in range(4)
    ]


def test_a_run_that_cannot_be_aligned_is_named(study_of):
    with pytest.warns(gcxgc.DataWarning, match='left at their own times: "1.csv"'):
        table = gcxgc.table(gcxgc.align(study_of(random_runs(1, 40)[0], [[10, 1, 5]])))
    assert table.iloc[1, 1:].sum() == 5


def test_the_standards_of_seascape_are_one_column_each(seascape):
    table = gcxgc.table(seascape)
    for name in ("dC18", "dC22", "d-pyrene", "d-C10 acid, TMS"):
        columns = table.filter(regex=f"^{name}( |$)")
        assert (columns[columns.sum().idxmax()] > 0).all()


def test_reconstruction():
    peaks = peak_table([[10, 1], [20, 3], [30, 2], [20.02, 3]], [100, 400, 200, 400], period=5)
    for method in ("tiles", "gaussians"):
        assert gcxgc.reconstruct(peaks, method=method).signal.sum() == pytest.approx(1100)
    for kernel in ("squared-exponential", "rational-quadratic", "ornstein-uhlenbeck"):
        image = gcxgc.reconstruct(peaks, method="gaussian-process", kernel=kernel, grid=[200, 100])
        at = [
            image.signal[np.abs(image.rt1 - a).argmin(), np.abs(image.rt2 - b).argmin()]
            for a, b in ((20, 3), (30, 2), (28, 1))
        ]
        assert at == pytest.approx([400, 200, 0], abs=90), kernel
