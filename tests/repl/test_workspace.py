import shutil
from pathlib import Path

import pytest
from helpers import BLOBS, command, write
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from clic.assist.cursor import is_unfinished
from clic.repl.completion import ClicCompleter
from clic.repl.loop import status
from clic.repl.workspace import Workspace
from clic.verbs import BUILTINS


def typed(*lines):
    outcome = command(stdin="\n".join([":mode", *lines]))
    assert outcome.status == 0, outcome.err
    return outcome.out.splitlines()[1:]


@pytest.fixture(autouse=True)
def _blobs():
    shutil.copy(BLOBS, "blobs.csv")


def test_standard_input_is_a_script():
    assert command(stdin="print(1 + 1)").out == "2\n"
    outcome = command(stdin="print(1)\n1 + 1")
    assert (outcome.status, outcome.out) == (1, "") and "<stdin>:2:1" in outcome.err
    assert command("chek").status == 2


def test_rules_apply_to_the_last_run_loaded():
    out = typed('load("blobs.csv")', "Ordinal(91) = 1", "_ |> count", "Ordinal(57) = 1", "Relative(71)")
    assert [line for line in out if line.endswith("blobs")][1:] == ["3 of 6 blobs"] * 2
    assert "3" in out and out[-2].split()[-1] == "-200"
    lines = [
        'let a = load("blobs.csv")',
        "let b = select(a, Ordinal(91) = 1)",
        "Volume > 0",
        "let a = b",
        "Volume > 0",
    ]
    assert [line for line in typed(*lines) if " of " in line] == ["6 of 6 blobs", "3 of 3 blobs"]


def test_pixel_mode(demo):
    out = typed(
        'load("analyzed.cdf") |> crop(rt1: ..5)', ":mode pixel", "Retention(2) < 1", "Intensity(57)", "_"
    )
    assert "650 of 3,250 pixels" in out and out[-1].startswith("Run analyzed.cdf: 13 × 250")


def test_help_has_an_example_of_everything():
    for declaration in BUILTINS.calls.values():
        assert typed(f":help {declaration.name.lower()}")[-1] == f"  Example: {declaration.example}"


def test_the_spectrum_of_a_blob():
    write("peaks.csv", "rt1_min,rt2_s,volume,spectrum\n1,1,5,43:10\n2,1,5,57:200 71:50 300:0.01\n")
    assert [line.split()[:2] for line in typed('load("peaks.csv")', ":spectrum 2")[2:-1]] == [
        ["57", "100.0"],
        ["71", "25.0"],
    ]
    assert "no blob with the id 3" in command(stdin=':mode\nload("peaks.csv")\n:spectrum 3').err


def test_other_commands():
    out = "\n".join(
        typed(
            "rule a: Volume > 2 * 3",
            "let f(x) = x",
            ":vars",
            ":rules",
            ":explain a",
            ":time 1",
            ":quit",
            "nope",
        )
    )
    for expected in (
        "a                Volume > 6",
        "f(x)",
        "rule a: Volume > 2 * 3",
        "Alkanes",
        "np.greater",
        "Time: ",
    ):
        assert expected in out


@pytest.mark.parametrize("target", ["s.clic", "deep/er/s.clic"])
def test_an_exported_session_gives_the_same_results(target):
    write("near.clic", "rule tropylium: Ordinal(91) = 1")
    typed(
        "use near",
        'let folder = "."',
        'let open(name) = load(folder + "/" + name)',
        'open("blobs.csv")',
        "tropylium",
        '_ |> save("chosen.csv")',
        "0 - count(_)",
        'load("blobs.csv") |> count',
        ":mode blob-integration",
        "Intensity(57) > 0 | 0",
        f":export {target}",
    )
    expected = Path("chosen.csv").read_text()
    Path("chosen.csv").unlink()
    outcome = command("run", target)
    assert outcome.out.splitlines()[1:] == ["3", "-3", "6", "3"], outcome.err
    assert Path("chosen.csv").read_text() == expected


@pytest.fixture
def workspace():
    workspace = Workspace()
    workspace.run(
        'use welthagen\nlet run = load("blobs.csv")\nlet pair = register(run, run, model: "none")\nlet tidy(r) = r'
    )
    return workspace


@pytest.mark.parametrize(
    ("text", "offers"),
    [
        ("ord", ["Ordinal"]),
        ("run |> to", ["total", "top"]),
        ("run |> tid", ["tidy"]),
        ("run |> detect(s", ["snr: ", "smooth1: ", "smooth2: "]),
        ("select(run, Volume > 1, mode: ", ['"pixel"', '"blob-peak"', '"blob-integration"']),
        ('run |> select(Abs(1), mode: "pi', ["pixel"]),
        ('sort(t, "x", descending: ', ["true", "false"]),
        ('Name = "i', ["one ion", "plain", "tied", "zero and negative"]),
        ('pair |> normalize(standards: ["plain", "ha', ["half masses"]),
        ('Column("rt', ["rt1_min", "rt2_s"]),
        ("run |> select(@rt", ["@rt1_min", "@rt2_s"]),
        ("pair |> table |> select(@diff_v", ["@diff_volume"]),
        ('run |> table |> summarize(by: "name", rsd: SD(Volume)) |> sort(@r', ["@rsd"]),
        ('load("bl', ["blobs.csv"]),
        ("pair.rm", ["rmse1", "rmse2"]),
        ("welthagen.ac", ["acids_spectrum", "acids"]),
        ("use gr", ["grob"]),
        (":ex", [":explain", ":export"]),
        (":mode p", ["pixel"]),
        ("# ord", []),
    ],
)
def test_completion(workspace, text, offers):
    found = ClicCompleter(workspace).get_completions(Document(text), CompleteEvent(completion_requested=True))
    assert [each.text for each in found] == offers


def test_the_signature_marks_the_argument(workspace):
    for text, argument in (
        ("run |> annotate(", "column"),
        ("annotate(run, [1, 2], Abs(1), mode: ", "mode:"),
        ("tidy(", "r"),
    ):
        assert [piece for style, piece in status(workspace, text) if style] == [argument]


def test_what_is_unfinished():
    assert all(map(is_unfinished, ["f(", "a &", "rule a:", "for x in y {\nprint(x)", "a |> # why"]))
    assert not any(map(is_unfinished, ["", "f()", "let a = 5..", 'f("(', "a)"]))
