import numpy as np
import pytest
from helpers import BLOBS, command, peak_table, run, write, write_andi
from identification import massbank, share_first

import clic
import gcxgc
from gcxgc.identification import search
from gcxgc.model.run import parts_of

LIBRARY = """\
Name: Toluene\nKind: aromatic\nNum Peaks: 4\n39 100; 65 120; 91 999; 92 610\n
Name: toluene\nKind: aromatic\nNum Peaks: 3\n65 100; 91 999; 92 700\n
Name: Cycloheptatriene\nKind: alkene\nNum Peaks: 3\n65 300; 91 999; 92 400\n
Name: Hexane\nKind: alkane\nNum Peaks: 5\n27 450; 29 600; 43 800; 57 999; 86 150\n
"""


@pytest.fixture
def library():
    return gcxgc.load(write("library.msp", LIBRARY))


def peaks(*spectra, names=""):
    return peak_table([[n + 1, 1] for n in range(len(spectra))], names=names, spectrum=list(spectra))


def above_noise(ions):
    ordered = sorted((x for x in ions.values() if x > 0), reverse=True)
    floor = min(4 * ordered[120], 0.1 * ordered[0]) if len(ordered) > 120 else 0
    return {mz: x for mz, x in ions.items() if x > 0 and x >= floor}


def plain_rank(own, wanted):
    def weights(ions):
        ordered = sorted(above_noise(ions).values(), reverse=True) + [0] * 61
        knee, plain = 0.0005 + min(ordered[60] / ordered[0], 0.02), np.zeros(300)
        for mz, x in above_noise(ions).items():
            plain[mz] = (x / ordered[0] + knee) ** 0.4 - knee**0.4
        level = np.sqrt(np.convolve(plain**2, np.ones(29), "same"))
        made = plain / (level + 0.05 * level[list(ions)].max()) ** 0.35 * np.arange(300) ** 0.6
        return made / np.linalg.norm(made)

    return weights(own) @ weights(wanted) if above_noise(own) and above_noise(wanted) else 0


def plain_score(own, wanted, is_reverse=False):
    """NIST's identity factor, ion by ion."""
    a, b = (
        {mz: height for mz, x in ions.items() if (height := int(999 * max(x, 0) / max(ions.values()) + 0.5))}
        for ions in (own, wanted)
    )
    if not (a and b):
        return 0
    dot = own_squares = their_squares = shared = steps = agreement = weight = 0
    lower = None
    for mz in sorted(a.keys() | b.keys()):
        u, v = a.get(mz, 0), b.get(mz, 0)
        if mz < max(min(a), min(b)) or max(u, v) <= 1:
            continue
        dot += mz * (u * v) ** 0.5
        own_squares += mz * u * (v > 0 or not is_reverse)
        their_squares += mz * v
        shared += u > 0 < v
        if u and v and lower:
            step = (u / v / lower) ** 0.5
            steps, agreement, weight = steps + 1, agreement + mz * min(step, 1 / step), weight + mz
        lower = u / v if u and v else None
    if not shared:
        return 0
    mean = shared * dot**2 / own_squares / their_squares + steps * agreement / max(weight, 1)
    return min(int(1000 * mean / (shared + steps) + 1e-6), 999)


def test_the_search_and_match_equal_plain_loops(monkeypatch):
    monkeypatch.setattr(search, "_ENTRIES_AT_ONCE", 7)
    monkeypatch.setattr(search, "_QUERIES_AT_ONCE", 4)
    rng = np.random.default_rng(0)
    spectra = [
        {int(mz): float(rng.lognormal(0, 2) - 0.1) for mz in rng.choice(range(30, 260), size, replace=False)}
        for size in rng.choice([3, 40, 120, 121, 200], 40)
    ]
    texts = [" ".join(f"{mz}:{x!r}" for mz, x in each.items()) for each in spectra]
    names = [f"c{n // 2}" for n in range(30)]
    entries, unknown = peaks(*texts[:30], names=names), peaks(*texts[30:])
    expected = np.array([[plain_score(own, wanted) for wanted in spectra[:30]] for own in spectra[30:]])
    ranks = np.array([[plain_rank(own, wanted) for wanted in spectra[:30]] for own in spectra[30:]])
    first = ranks.argmax(axis=1)
    second = (ranks * (np.arange(30) // 2 != first[:, None] // 2)).argmax(axis=1)
    found = gcxgc.identify(unknown, entries, masses=(1, None)).blobs
    for prefix, hits in {"": first, "runner_up_": second}.items():
        assert found[f"{prefix}match"].tolist() == expected[range(10), hits].tolist()
        assert found[f"{prefix}score"].tolist() == np.rint(999 * ranks[range(10), hits]).tolist()
    for text, wanted in list(zip(texts, spectra, strict=True))[:8]:
        for function in ("Match", "RMatch"):
            assert clic.compile(f'{function}(spectrum("{text}"))').evaluate(unknown).tolist() == [
                plain_score(own, wanted, function == "RMatch") for own in spectra[30:]
            ]


def test_names_runners_up_and_where(library):
    unknown = peaks("39:10 65:12 91:99.9 92:61", "200:5", "")
    session = run(
        'let a = identify(x, nist)\nlet b = identify(x, nist, where: Column("Kind") != "aromatic")',
        x=unknown,
        nist=library,
    )
    found = session["a"].blobs
    assert found[["name", "match", "runner_up", "named_by"]].to_numpy().tolist() == [
        ["Toluene", 999, "Cycloheptatriene", "library"],
        *[["", 0, "", ""]] * 2,
    ]
    assert session["b"].blobs["name"][0] == "Cycloheptatriene"


def test_a_name_from_a_rule_or_a_template_stays_and_a_vendors_is_kept_beside(library):
    unknown = peaks(*["65:12 91:99 92:61"] * 3, names=["", "", "Vendor's hit"])
    session = run(
        """
        rule mine "Mine": Retention(1) = 1
        let named = x |> label(mine, into: "name") |> identify(nist) |> save("named.csv")
        let again = load("named.csv") |> identify(nist)
        let by_template = x |> identify(template(named) |> top(2)) |> identify(nist, where: Name = "Cycloheptatriene")
        """,
        x=unknown,
        nist=library,
    )
    assert (
        session["named"].blobs["name"].tolist()
        == session["again"].blobs["name"].tolist()
        == ["Mine", "toluene", "toluene"]
    )
    assert session["named"].blobs["name_before"].tolist() == ["", "", "Vendor's hit"]
    assert session["by_template"].blobs["named_by"].tolist() == ["template", "template", "library"]


def test_only_the_scan_range_is_compared(library):
    from netCDF4 import Dataset

    light = {27: 450, 29: 600, 43: 800}
    path = write_andi("run.cdf", [1, 2], [list(light.items())] * 2)

    def score():
        text = 'let n = total(load("run.cdf", modulation: "none"), Match(nist["hexane"]), mode: "pixel")'
        return run(text, nist=library)["n"] / 2

    assert score() == plain_score(light, light | {57: 999, 86: 150}) < 700
    with Dataset(path, "a") as dataset:
        for name, mz in (("mass_range_min", 20), ("mass_range_max", 50)):
            dataset.createVariable(name, "f8", ("scan_number",))[:] = mz
    assert score() == 999
    session = run(
        'let a = identify(x, nist, masses: ..50)\nlet b = total(x, Masses(..50, Match(nist["Hexane"])))',
        x=peaks("27:450 29:600 43:800"),
        nist=library,
    )
    assert session["a"].blobs["match"][0] == session["b"] == 999


def test_the_match_factor_of_a_worked_example():
    # The steps are 2 against 1, and 1/4 against 1/4, so R = (51 sqrt(1/2) + 52) / 103.
    own, entry = {50: 500, 51: 1000, 52: 250}, {50: 1000, 51: 1000, 52: 250}
    cosine = (50 * 0.5**0.5 + 51 + 13) ** 2 / ((25 + 51 + 13) * (50 + 51 + 13))
    expected = 1000 * (3 * cosine + 2 * (51 * 0.5**0.5 + 52) / 103) / 5
    texts = [" ".join(f"{mz}:{x}" for mz, x in each.items()) for each in (own, entry)]
    assert clic.compile(f'Match(spectrum("{texts[1]}"))').evaluate(peaks(texts[0]))[0] == int(expected) == 925


def test_as_many_replicates_reach_800_as_by_nists_formula(data):
    library, replicates = massbank(data)
    assert abs((gcxgc.identify(replicates, library).blobs["match"] >= 800).sum() - 414) <= 30


@pytest.mark.parametrize(
    ("mz", "nominal"), [(331.669, 332), (393.685, 394), (497.683, 498), (422.485, 422), (506.579, 506)]
)
def test_halogens_and_heavy_alkanes_fall_into_their_nominal_channels(mz, nominal):
    assert clic.compile("BasePeak").evaluate(peaks(f"{mz}:999")).tolist() == [nominal]


def test_a_spectrum_is_binned_as_the_run_that_it_meets():
    write("heavy.msp", "Name: C6Br6\nNum Peaks: 3\n549.5 770; 551.5 999; 553.5 730\n")
    session = run(
        """
        let own = load("heavy.msp", bin: 0.6)
        let scores = [
            total(own, Match(spectrum("549.5:770 551.5:999 553.5:730"))),
            total(own, Match(load("heavy.msp")["C6Br6"])),
            own |> identify(load("heavy.msp")) |> total(@match),
        ]
        """
    )
    assert list(session["scores"]) == [999] * 3


def test_a_rule_with_an_entry_is_saved_with_its_spectrum(library):
    run('rule hexane: Match(nist["hexane"]) > 900\nsave(hexane, "saved.clic")', nist=library)
    assert clic.compile("hexane", use=["saved"]).matches(library).tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('Match(load("library.msp")["hexan"])', 'no entry "hexan". Did you mean "Hexane"?'),
        ('Match("toluene")', "is not a spectrum"),
        ('Match(spectrum("91 999"))', "is not a spectrum"),
        ('Match(spectrum(""))', "has no ions"),
        (
            'Volume > count(identify(load("library.msp"), load("library.msp"), min_match: 1200))',
            "from 0 to 999",
        ),
    ],
)
def test_mistakes(library, text, message):
    outcome = command("eval", text, BLOBS)
    assert outcome.status == 1 and message in outcome.err


def test_massbank(data):
    assert share_first(*massbank(data)) >= 0.787


def test_noise_ions_do_not_decide(data):
    library, replicates = massbank(data)
    clean = parts_of(replicates).blobs.peak_spectra.dense(np.arange(1, 500))[:200]
    noisy = clean + np.random.default_rng(0).normal(0, 0.005, clean.shape) * clean.max(axis=1, keepdims=True)
    unknown = peaks(*(" ".join(f"{mz}:{x}" for mz, x in enumerate(row, 1)) for row in noisy))
    skeletons = replicates.blobs["Skeleton"].to_numpy(str)[:200]
    assert share_first(library, gcxgc.annotate(unknown, "Skeleton", lambda _: skeletons)) > 0.7


@pytest.mark.parametrize("opened", [gcxgc.load, gcxgc.read])
def test_a_files_own_score_is_kept(library, opened):
    write("own.csv", "rt1_min,rt2_s,volume,score,spectrum\n5,1,9,0.25,27:450 29:600 43:800 57:999 86:150\n")
    found = gcxgc.identify(opened("own.csv"), library)
    table = found if opened is gcxgc.read else gcxgc.table(found)
    assert (table["score (file)"][0], table["score"][0]) == (0.25, 999)
