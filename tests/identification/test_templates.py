import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command, peak_table, run, write
from simulated_tables import table_pair

import clic
import gcxgc
from gcxgc.model.run import parts_of, with_parts
from gcxgc.simulation.compounds import Compound, fuel
from gcxgc.simulation.instrument import Instrument

pytestmark = pytest.mark.slow


def unnamed(named):
    return with_parts(
        named, blobs=parts_of(named).blobs.with_columns({"name": "", "truth": named.blobs["name"]})
    )


@pytest.mark.parametrize("sample", "BC")
@pytest.mark.parametrize("without", [[], ["spectrum", "volume", "rule", "group"]])
def test_the_standards_of_r2dgc(data, sample, without):
    template = gcxgc.template(gcxgc.load(data / "r2dgc" / "SampleA.txt"))
    gcxgc.save(template.drop(columns=without), "template.xlsx")
    with warnings.catch_warnings(action="ignore"):
        found = gcxgc.identify(
            unnamed(gcxgc.load(data / "r2dgc" / f"Sample{sample}.txt")), gcxgc.read("template.xlsx")
        )
    assert (found.blobs["name"] == found.blobs["truth"]).sum() == 24


def test_rules_name_two_peaks_that_swapped_places():
    def measured(places, seed, drift=None):
        twins = [
            Compound("", "", 15, rt2_s, 4e5, {mz: 100, 77: 20})
            for mz, rt2_s in zip((91, 105), places, strict=True)
        ]
        others = fuel(60, np.random.default_rng(0), (5, 33), avoid=twins)
        return gcxgc.detect(gcxgc.baseline(Instrument(drift=drift).measure(twins + others, seed)[0]))

    session = run(
        """
        rule a "A": BasePeak = 91
        rule b "B": BasePeak = 105
        let table = before |> label([a, b], into: "name") |> template(landmarks: 40)
        """,
        before=measured((2.5, 2.74), 1),
    )
    session["after"] = measured((2.74, 2.5), 2, lambda rt1, rt2: (1.02 * rt1 + 0.3, rt2 + 0.1))
    bare = session["table"].drop(columns="spectrum")
    ruled = bare.assign(rule=bare["name"].map({"A": "a", "B": "Ordinal(105) = 1"}))
    for session["table"], base_peak in ((bare, 105), (ruled, 91)):
        session.run(
            'let found = after |> identify(table)\nlet a_is = total(select(found, Name = "A"), BasePeak)'
        )
        assert session["a_is"] == base_peak and sorted(set(session["found"].blobs["name"])) == ["", "A", "B"]


@pytest.mark.parametrize("entries", [25, 400])
def test_a_large_drift_with_a_third_of_the_peaks_missing(entries):
    pair = table_pair(named=True, seed=1)
    template = gcxgc.template(pair.reference).sample(entries, random_state=0)
    with pytest.warns(gcxgc.DataWarning) as said:
        found = gcxgc.identify(unnamed(pair.analyzed), template).blobs
    named = found["name"]
    right = found["name"][found["name"] == found["truth"]]
    found = found.assign(name=found["name"].mask(found["doubtful"] == 1, ""))
    assert len(right) >= 0.85 * template["name"].isin(found["truth"]).sum()
    assert len(right) >= 0.94 * (found["name"] != "").sum()
    missing = next(name for name in template["name"] if name not in set(found["truth"]) | set(named))
    assert f'"{missing}"' in str(said[-1].message) and "not found" in str(said[-1].message)


def test_an_unrelated_run_gets_no_names():
    template = gcxgc.template(table_pair(named=True, spectra=False, seed=1).reference)[:40]
    with pytest.warns(gcxgc.DataWarning) as said:
        found = gcxgc.identify(table_pair(spectra=False, seed=2).analyzed, template)
    assert "no better than chance" in str(said[0].message) and not found.blobs["name"].any()


@pytest.fixture
def peaks():
    return peak_table([[10, 1], [15, 3], [20, 2], [30, 4]], [1, 2, 3, 4])


def test_a_template_from_a_spreadsheet(peaks):
    write(
        "t.csv",
        "My template\r\n\r\nName;RT1 min;RT2 s;Rule;Group\r\n"
        "ä;10,05;1,01;;x\r\nb;15;3;Volume > 9;\r\nc;20;2;Volume > 1;\r\n".encode("cp1252"),
    )
    for opener in ("read", "load"):
        session = run(f'let found = identify(x, {opener}("t.csv"))', x=peaks)
        assert session["found"].blobs[["name", "group"]].to_numpy().tolist() == [
            ["ä", "x"],
            ["", ""],
            ["c", ""],
            ["", ""],
        ]
        assert 'not found in peaks.csv: "b"' in session.diagnostics[-1].message


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a,10,1,Ordnal(5) = 1", "in the rule `Ordnal(5) = 1`: unknown name"),
        ("a,10,1,Volume >", "in the rule `Volume >`"),
        ("a,ten,1,", 'rt1_min of entry 1, "a", is "ten"'),
        ("a,10,1,Ordinal(57) = 1", "has no mass spectra"),
        ('a,10,1,"Volume > count(save(x, ""leak.csv""))"', "cannot call `save`"),
        ('a,10,1,"Volume > count(load(""t.csv""))"', "neither read nor write"),
    ],
)
def test_mistakes_in_a_template(peaks, row, message):
    write("t.csv", f"name,rt1_min,rt2_s,rule\n{row}\n")
    outcome = command(
        "run", write("s.clic", 'let x = load("peaks.csv")\nx |> identify(read("t.csv")) |> print')
    )
    assert outcome.status == 1 and message in outcome.err and "s.clic:2" in outcome.err, outcome.err
    assert not Path("leak.csv").exists()


def test_rules_from_python(peaks):
    template = pd.DataFrame(
        {"name": ["a", "b"], "rt1_min": [10, 20], "rt2_s": [1, 2], "rule": ["Volume < 2", None]}
    )
    with pytest.raises(gcxgc.DataError, match="pass compile="):
        gcxgc.identify(peaks, template)
    found = gcxgc.identify(peaks, template, compile=lambda text: clic.compile(text).matches)
    assert found.blobs["name"].tolist() == ["a", "", "b", ""]
