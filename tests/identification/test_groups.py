from pathlib import Path

import numpy as np
import pytest
from helpers import peak_table, run

import clic
import gcxgc
from gcxgc.simulation.compounds import fuel
from gcxgc.simulation.instrument import Instrument

POLYGONS = """
let band(low, high) = Inside(polygon([[4, low], [34, low], [34, high], [4, high]]))
rule alkane: band(0.85, 1.47)
rule alkene: band(1.47, 2.15)
rule alkylbenzene: band(2.15, 3.35)
rule naphthalene: band(3.35, 4.45)
rule acid: band(4.45, 5) | band(0, 0.5)
"""
SPECTRA = """
rule alkane: BasePeak = 57
rule alkene: BasePeak = 55
rule alkylbenzene: BasePeak = 119
rule naphthalene: BasePeak = 141
rule acid: BasePeak = 60
"""
CLASSES = ["alkane", "alkene", "alkylbenzene", "naphthalene", "acid"]


@pytest.fixture(scope="module")
def drifted():
    """A simulated fuel, its run before the drift, and the true percents."""
    compounds = fuel(220, np.random.default_rng(3), (5.0, 32.0))
    # Esters lie among the aromatics, and no polygon could tell them apart. The bands' edges are kept clear.
    compounds = [each for each in compounds if each.group != "ester" and not 1.33 < each.rt2_s < 1.56]
    before = Instrument().measure(compounds, 1, "before")[0]
    after, truth = Instrument(drift=lambda rt1, rt2: (1.02 * rt1 + 0.2, rt2 + 0.15 + 0.008 * rt1)).measure(
        compounds, 2, "after"
    )
    return (
        after,
        before,
        100 * truth.groupby("group")["volume"].sum()[CLASSES].to_numpy() / truth["volume"].sum(),
    )


@pytest.mark.parametrize(
    ("rules", "mode", "allowed"),
    [
        (POLYGONS, "blob-peak", 0.5),
        (SPECTRA, "blob-peak", 0.5),
        (POLYGONS, "pixel", 0.7),
        (SPECTRA, "pixel", 2.6),
    ],
    ids=["polygons on FID", "spectra", "polygons by pixels", "spectra by pixels"],
)
def test_a_simulated_fuel_with_drift(drifted, rules, mode, allowed):
    after, before, truth = drifted
    if rules is POLYGONS:
        after, before = (gcxgc.Run.from_array(each.signal, 5, 240) for each in (after, before))
    library = f"[{', '.join(CLASSES)}]"
    session = run(
        f"""{rules}
        let table = groups(after, {library}, mode: "{mode}", drift: register(after, before))
        let fixed = groups(after, {library}, mode: "{mode}")""",
        after=after,
        before=before,
    )
    table = session["table"].query("group != 'background'")
    assert table["group"].tolist() == [*CLASSES, "unassigned"] and table["percent"].sum() == pytest.approx(
        100
    )
    assert table["percent"].to_numpy() == pytest.approx([*truth, 0], abs=allowed)
    assert (np.abs(session["fixed"]["percent"][:5] - truth).max() > 5) == (rules is POLYGONS)


def test_the_first_rule_counts_and_equal_labels_are_one_row():
    session = run(
        """
        rule a "Early": Retention(1) < 15
        rule b "Large": Volume >= 30
        rule c "Early": Retention(1) = 20
        rule none: Volume < 0
        let table = groups(x, [a, b, c, none]) |> save("groups.csv")
        table |> plot |> save("with_blobs.svg")
        read("groups.csv") |> plot |> save("bars.svg")
        """,
        x=peak_table([[10, 1], [20, 1], [30, 1], [40, 1]], [50, 15, 30, 5]),
    )
    assert session["table"].to_numpy().tolist() == [
        ["Early", 2, 65, 65],
        ["Large", 1, 30, 30],
        ["none", 0, 0, 0],
        ["unassigned", 1, 5, 5],
    ]
    assert "1 blob passed more than one rule" in session.diagnostics[0].message
    assert ["retention time" in Path(f"{name}.svg").read_text() for name in ("with_blobs", "bars")] == [
        True,
        False,
    ]


def test_the_drift_of_the_wrong_run_is_refused(drifted):
    with pytest.raises(clic.RunError, match="the drift leads the wrong way"):
        run(
            "let t = groups(before, Retention(2) < 2, drift: register(after, before))",
            after=drifted[0],
            before=drifted[1],
        )
