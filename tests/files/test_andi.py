import gzip
from pathlib import Path

import numpy as np
import pytest
from helpers import write, write_andi
from netCDF4 import Dataset

import clic
import gcxgc

SCANS = [[(57.0, 10), (71.0, 5)], [], [(56.7, 1), (57.6, 2), (43.0, -1)], [(91.0, 0.1)]] * 3


@pytest.mark.parametrize(
    "options",
    [{}, {"form": "NETCDF4"}, {"omit": ["point_count"]}, {"omit": ["scan_index"]}, {"mass_scale": 0.05}],
    ids=str,
)
def test_kinds_of_file(options):
    path = write_andi("a.dat", 60 + np.arange(12) / 2, SCANS, **options)
    for each in (path, write("µ.gz", gzip.compress(path.read_bytes()))):
        run = gcxgc.load(each, modulation=2)
        assert run.signal.tolist() == [[15, 0, 2, 0.1]] * 3
        assert clic.compile("Intensity(57)", mode="pixel").evaluate(run)[0].tolist() == [10, 0, 3, 0]
        assert run.rt1.tolist() == [1, 62 / 60, 64 / 60] and run.rt2.tolist() == [0, 0.5, 1, 1.5]


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF4"])
def test_a_truncated_file_is_refused_wherever_it_ends(form):
    content = write_andi("a.cdf", np.arange(12), SCANS, form).read_bytes()
    for size in [*range(8, len(content), len(content) // 40), len(content) - 1]:
        with pytest.raises(gcxgc.DataError, match=r"cut\.cdf.*truncated"):
            gcxgc.load(write("cut.cdf", content[:size]), modulation=4)


def test_what_we_write_we_read_back(simulated):
    run = gcxgc.baseline(simulated["analyzed"][0])
    run = gcxgc.mask(gcxgc.crop(run, rt1=(8, 12), rt2=(1, 4)), lambda run: run.signal > 1e5)
    again = gcxgc.load(gcxgc.save(run, "a.cdf") and "a.cdf")
    rule = clic.compile("Intensity(91) + Retention(1) + Retention(2)", mode="pixel")
    np.testing.assert_array_equal(again.signal, run.signal)
    np.testing.assert_array_equal(rule.evaluate(again), rule.evaluate(run))
    assert gcxgc.table(gcxgc.detect(gcxgc.baseline(again))).equals(gcxgc.table(gcxgc.detect(run)))


def test_a_failed_write_leaves_the_old_file(monkeypatch):
    def fail(path, *_):
        Path(path).write_text("half")
        raise OSError(28, "No space left on device")

    write("out/a.cdf", "old")
    monkeypatch.setattr("gcxgc.io.formats.andi.writer.write_classic", fail)
    with pytest.raises(gcxgc.DataError, match="No space"):
        gcxgc.save(gcxgc.Run.from_array([[1, 2]], 1), "out/a.cdf")
    assert {path.name: path.read_text() for path in Path("out").iterdir()} == {"a.cdf": "old"}


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"])
@pytest.mark.parametrize("types", [("f4", "f4"), ("i2", "i4"), ("f8", "i2"), ("i2", "f8")])
@pytest.mark.parametrize("unlimited", [False, True])
@pytest.mark.parametrize("shuffled", [False, True])
def test_every_layout_gives_the_ions_that_were_written(monkeypatch, form, types, unlimited, shuffled):
    monkeypatch.setattr("clic_common.spectra.packed.MOST_UNPACKED", 10**6 * unlimited)
    monkeypatch.setattr("gcxgc.io.formats.andi.ions._BLOCK_IONS", 64)
    rng = np.random.default_rng(0)
    dense = rng.integers(1, 30_000, (120, 90)) * (rng.random((120, 90)) < 0.2) + 0.0
    dense[:, 0] = dense[::7] = 0
    dense *= 1.1 if types[1] == "f8" else 1
    order = rng.permutation(120) if shuffled else np.arange(120)
    counts, starts = np.count_nonzero(dense, axis=1), np.zeros(120, int)
    starts[order] = np.cumsum(counts[order]) - counts[order]
    with Dataset("a.cdf", "w", format=form) as dataset:
        dataset.createDimension("scan", 120)
        dataset.createDimension("ion", None if unlimited else counts.sum())
        for name, kind, along, values in [
            ("mass_values", types[0], "ion", np.nonzero(dense[order])[1]),
            ("flags", "i1", "ion", np.ones(counts.sum())),
            ("scan_acquisition_time", "f8", "scan", np.arange(120) / 10),
            ("intensity_values", types[1], "ion", dense[order][dense[order] > 0]),
            ("point_count", "i4", "scan", counts),
            ("scan_index", "i4", "scan", starts),
        ]:
            dataset.createVariable(name, kind, (along,))[:] = values
    for path in ("a.cdf", write("ä.cdf.gz", gzip.compress(Path("a.cdf").read_bytes()))):
        run = gcxgc.load(path, modulation=1)
        assert np.array_equal(run.objects("pixel").spectra().toarray(), dense)
        assert run.signal.ravel() == pytest.approx(dense.sum(axis=1), rel=1e-14)
