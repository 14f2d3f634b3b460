"""A batch changes no file that one of its rows reads."""

import os
from pathlib import Path

import pandas as pd
import pytest
from helpers import command, write

from clic.batch import results

PEAKS = "name,rt1_min,rt2_s,volume\nbenzene,5,1.2,100\ntoluene,7,1.5,2000\n"
LARGE = ' |> select(Volume > 1000) |> table |> save("peaks.csv")\n'
NAMED = 'param file = path("day2.csv")\nload(file)' + LARGE
COMPUTED = 'param part = "day2"\nparam n = 1\nassert n = 1\nload(part + ".csv")' + LARGE


def batch(script, sheet, *more):
    return command(
        "batch", write("s.clic", script), write("rows.csv", sheet), "--out", ".", "--jobs", 1, *more
    )


def tables():
    return {path: path.read_bytes() for path in Path().rglob("*.csv") if path.name != "rows.csv"}


@pytest.fixture(autouse=True)
def _day2(_own_folders):
    write("day2.csv", PEAKS)


@pytest.mark.parametrize("source", ["peaks.csv", "summary.csv", "b/peaks.csv"])
def test_a_file_that_the_sheet_names_is_refused_before_anything_is_written(source):
    write(source, PEAKS)
    before = tables()
    outcome = batch(NAMED, f"name,file\na,{source}\nb,day2.csv\n", "--stack", "peaks.csv")
    assert outcome.status == 1 and f"{Path(source)} is read by this batch" in outcome.err
    assert tables() == before


@pytest.mark.slow
@pytest.mark.parametrize("source", ["peaks", "summary", "b/peaks", "a/peaks"])
@pytest.mark.parametrize("n, reason", [(1, "is read by this batch"), (2, "will not be replaced: no batch")])
def test_a_computed_path_is_safe_though_its_row_comes_last_or_fails_early(source, n, reason):
    path = write(f"{source}.csv", PEAKS)
    outcome = batch(COMPUTED, f"name,part,n\nb,day2,1\na,{source},{n}\n", "--stack", "peaks.csv")
    assert outcome.status == 1 and path.read_text() == PEAKS
    # A row that fails writes only its log, so the files in its own folder are not at risk.
    assert f"{path} {reason}" in outcome.err or (source, n) == ("a/peaks", 2)


@pytest.mark.slow
@pytest.mark.parametrize("reader", ["a", "b"])
def test_an_earlier_result_that_a_row_reads_is_not_cleared(reader):
    assert batch(COMPUTED, "name,part\nb,day2\n").status == 0
    before = Path("b/peaks.csv").read_bytes()
    sheet = "name,part,n\n" + "b,day2,2\n" * (reader == "a") + f"{reader},b/peaks,1\n"
    assert "peaks.csv is read by this batch" in batch(COMPUTED, sheet).err
    assert Path("b/peaks.csv").read_bytes() == before


@pytest.mark.slow
def test_another_name_of_an_input_is_safe():
    os.link(write("b/peaks.csv", PEAKS), "linked.csv")
    assert "is read by this batch" in batch(COMPUTED, "name,part\nb,day2\na,linked\n").err


@pytest.mark.slow
def test_results_can_lie_beside_their_inputs():
    write("a/raw.csv", PEAKS)
    for script in (NAMED, NAMED + "\n"):
        assert batch(script, "name,file\na,a/raw.csv\n", "--stack", "peaks.csv").status == 0
    assert (
        pd.read_csv("a/peaks.csv")["volume"].tolist() == pd.read_csv("peaks.csv")["volume"].tolist() == [2000]
    )
    assert not list(Path().glob(".clic-w*"))


@pytest.mark.slow
def test_results_that_waited_when_the_batch_stopped_are_not_made_again(monkeypatch):
    sheet, changed = "name,file\na,day2.csv\n", NAMED.replace("1000", "10")
    assert batch(NAMED, sheet).status == 0

    def stop(*arguments):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(results, "settle", stop)
        assert batch(changed, sheet).status != 0
    assert len(pd.read_csv("a/peaks.csv")) == 1
    assert "1 of 1 rows are up to date" in batch(changed, sheet).err
    assert len(pd.read_csv("a/peaks.csv")) == 2
