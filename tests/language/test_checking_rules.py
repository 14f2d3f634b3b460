import numpy as np
import pytest
from helpers import command, peak_table, run, write
from sklearn.metrics import precision_score, recall_score

import clic

KETONE = "Ordinal(43) = 1 & Relative(58) > 30"


@pytest.fixture
def peaks():
    spectra = ["43:1000 58:274", "43:1000 58:299.99", "43:100 58:900", "57:10"]
    return peak_table(
        [[n, 1] for n in range(1, 5)], [5, 1, 9, 2], ["acetone", "", "", "hexane"], spectrum=spectra
    )


def test_a_failure_is_marked_in_the_rules_text(peaks):
    assert command("explain", KETONE, "peaks.csv", "--blob", 1).out.splitlines() == [
        "Blob 1 (acetone, 1.00 min, 1.00 s) fails, in blob-peak mode.",
        "",
        "  Ordinal(43) = 1 & Relative(58) > 30",
        "                    ^^^^^^^^^^^^^^^^^",
        "",
        "  yes Ordinal(43) = 1    saw 1",
        "> no  Relative(58) > 30  saw 27.4",
    ]
    assert "saw 29.999\n" in command("explain", KETONE, "peaks.csv", "--blob", 2).out
    assert (
        '> yes Name = "Hexane"  saw "hexane"'
        in command("explain", '!(Name = "Hexane")', "peaks.csv", "--blob", 4).out
    )
    assert "no blob with the id 9" in command("explain", KETONE, "peaks.csv", "--blob", 9).err
    assert command("explain", KETONE, "peaks.csv").status == 2


def test_comparisons_within_libraries_and_functions(peaks):
    write("lab.clic", "let big(mz) = Relative(mz) > 30\nrule both: big(43) & big(58)")
    drawn = command("explain", "both", "peaks.csv", "--blob", 1, "--use", "lab").out
    assert "lab.clic:1  let big(mz)" in drawn and "> no  Relative(58) > 30  saw 27.4" in drawn


def test_the_repl_tells_what_removed_the_last_candidates(peaks):
    said = command("peaks.csv", stdin=f"{KETONE} & Volume > 0\n:why 3\n:why 3 Volume > Mean(Volume)").out
    assert "`Relative(58) > 30` removed the last 2 candidates; it saw 27.4 to 29.999" in said
    assert "> no  Ordinal(43) = 1" in said and "saw 9 against 4.25" in said


def test_in_pixel_mode_a_blob_is_its_highest_pixel(simulated):
    session = run(
        "rule a: Ordinal(91) = 1 & Retention(1) < 13\nlet run = raw |> baseline |> detect\n"
        'let t = why(run, a, mode: "pixel")\n'
        'let chosen = select(run, a, mode: "pixel")\nlet s = score(run, a, truth: Volume > 0, mode: "pixel")',
        raw=simulated["analyzed"][0],
    )
    assert set(session["t"].query("passes == 1")["id"]) == set(session["chosen"].blobs["id"])
    assert session["s"]["hits"][0] == len(session["chosen"].blobs) == 2


@pytest.mark.parametrize("truth", ['"kind"', "@kind", '@kind = "late"', "@word", "@flag"])
def test_scores_agree_with_scikit_learn(truth):
    rng = np.random.default_rng(0)
    times = rng.uniform(0, 10, (200, 2))
    is_late = times[:, 0] + rng.normal(0, 2, 200) > 5
    known = {
        "kind": np.where(is_late, " LATE", ""),
        "word": np.where(is_late, "Yes", "no"),
        "flag": is_late * 1,
    }
    script = f'rule a "Late": Retention(1) > 6\nrule late: Retention(2) > 5\nlet s = score(x, [a, late], truth: {truth})'
    found = run(script, x=peak_table(times, **known))["s"]
    for row, chosen in enumerate((times[:, 0] > 6, times[:, 1] > 5)):
        expected = [
            precision_score(is_late, chosen),
            recall_score(is_late, chosen),
            (is_late & ~chosen).sum(),
        ]
        assert found.loc[row, ["precision", "recall", "misses"]].tolist() == pytest.approx(expected)


def test_a_rule_without_members_has_no_recall_and_fails_a_check(peaks):
    with pytest.raises(clic.RunError, match="assertion failed"):
        run(
            "rule ketones: Volume > 1\nassert total(score(x, ketones, truth: Name), !(@recall >= 0.9)) = 0",
            x=peaks,
        )
    session = run("rule ketones: Volume > 1\nlet s = score(x, ketones, truth: Name)", x=peaks)
    assert 'the answers are "acetone", "hexane"' in session.diagnostics[0].message
