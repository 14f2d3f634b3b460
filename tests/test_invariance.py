"""Changes to the input that must change nothing in the result. They need no known answer, so real data serve too."""

import numpy as np
import pandas as pd
import pytest
from helpers import peak_table

import clic
import gcxgc

pytestmark = pytest.mark.filterwarnings("ignore::gcxgc.DataWarning")
RULES = {f"ion {mz}": clic.compile(f"Ordinal({mz}) <= 2").matches for mz in (73, 57, 91)}
COLUMNS = ["name", "rt1_min", "rt2_s", "volume", "spectrum"]


@pytest.fixture(
    params=["simulated", *(pytest.param(name, marks=pytest.mark.slow) for name in ("chromatof", "r2dgc"))]
)
def tables(request):
    """Two peak tables with spectra, of like samples."""
    if request.param == "simulated":
        runs = [gcxgc.detect(raw) for raw, _ in request.getfixturevalue("simulated").values()]
    else:
        folder = request.getfixturevalue("data") / request.param
        runs = [gcxgc.load(path) for path in sorted(folder.glob("*.*"))[:2]]
    return [gcxgc.table(each)[COLUMNS] for each in runs]


def shuffled_rows(table, rng):
    return table.sample(frac=1, random_state=rng)


def shuffled_ions(table, rng):
    return table.assign(spectrum=[" ".join(rng.permutation(text.split())) for text in table["spectrum"]])


def scaled_ions(table, rng):
    ions = [[ion.split(":") for ion in text.split()] for text in table["spectrum"]]
    return table.assign(spectrum=[" ".join(f"{mz}:{4 * float(x)}" for mz, x in each) for each in ions])


def findings(tables, extension):
    runs = []
    for at, table in enumerate(tables):
        gcxgc.save(table, f"{at}.{extension}")
        runs.append(gcxgc.load(f"{at}.{extension}", modulation=6))
    compared = gcxgc.table(gcxgc.normalize(gcxgc.register(*runs)))[["analyzed_volume", "reference_volume"]]
    named = gcxgc.identify(runs[0], runs[1]).blobs[["volume", "match"]]
    merged = gcxgc.merge(runs[0]).blobs[["volume"]]
    ordered = [each.sort_values(list(each), ignore_index=True) for each in (compared, named, merged)]
    return [*ordered, gcxgc.groups(runs[0], RULES)]


def test_order_scale_and_format_change_no_finding(tables):
    expected, rng = findings(tables, "csv"), np.random.default_rng(0)
    for change, extension in ((shuffled_rows, "csv"), (shuffled_ions, "json"), (scaled_ions, "xlsx")):
        found = findings([change(table, rng) for table in tables], extension)
        for one, other in zip(found, expected, strict=True):
            pd.testing.assert_frame_equal(one, other, obj=change.__name__)


@pytest.mark.parametrize("far", [[], [[40, 5.5]]])
def test_an_unrelated_peak_does_not_decide_what_is_merged(far):
    times, names = [[7, 1.2], [7.2, 1.25], *far], ["Xylene", "Xylene", "Pyrene"][: 2 + len(far)]
    assert gcxgc.merge(peak_table(times, 50, names, period=6)).blobs["volume"][0] == 100
    assert gcxgc.merge(peak_table(times, 50, names)).blobs["volume"][0] == 100
    with pytest.raises(gcxgc.DataError, match="does not tell its period"):
        gcxgc.merge(peak_table([[6.8, 1.2], *times[1:]], 50, names))


@pytest.mark.parametrize(
    ("name", "options"), [("zushi-ms/analyzed.cdf", {"points": 160}), ("rgcxgc/08GB.cdf", {"modulation": 5})]
)
def test_saving_and_scaling_a_real_run_change_no_blob(data, name, options):
    raw = gcxgc.load(data / name, **options)
    expected = gcxgc.detect(raw).blobs["volume"]
    gcxgc.save(raw, "run.cdf")
    np.testing.assert_allclose(gcxgc.detect(gcxgc.load("run.cdf")).blobs["volume"], expected)
    plain, scaled = (gcxgc.detect(gcxgc.Run.from_array(raw.signal * k, 5)).blobs["volume"] for k in (1, 1024))
    np.testing.assert_allclose(scaled / 1024, plain)


def test_the_order_of_a_real_sheet_changes_no_volume(data):
    files = [str(data / "r2dgc" / f"Sample{each}.txt") for each in "ABC"]
    one, other = (
        gcxgc.table(gcxgc.align(gcxgc.study(pd.DataFrame({"file": order})), reference=files[0])).set_index(
            "file"
        )
        for order in (files, files[::-1])
    )
    pd.testing.assert_frame_equal(one, other.loc[files], check_like=True)
