import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import BLOBS, ROOT, write
from scipy import sparse

import clic
import gcxgc

DENSE = np.array([[5, 100, 80, 1], [0, 0, 0, 0], [100, -2, 0, 7]])
MZ = [91, 57.1, 71, 56.8]


@pytest.mark.parametrize(
    "form", [np.array, np.float32, np.ndarray.tolist, sparse.csr_matrix, sparse.coo_array]
)
def test_arrays(form):
    source = clic.arrays(form(DENSE), MZ, rt1=[1, 2, 3], rt2=0.5, columns={"Volume": [1, 1, 2]})
    rule = clic.compile("Intensity(57) + Retention(1) * Retention(2) + PercentResponse")
    assert rule.evaluate(source).tolist() == [126.5, 26, 56.5]


def test_an_image_of_spectra():
    cube = np.arange(8).reshape(2, 2, 2)
    source = clic.arrays(cube, [12, 13], rt1=[10, 20], rt2=[1, 2])
    cube[:] = 0
    assert clic.compile("Intensity(13) + 100 * Retention(1) + 10 * Retention(2)", mode="pixel").evaluate(
        source
    ).tolist() == [
        [1011, 1023],
        [2015, 2027],
    ]


def test_spectra():
    rule = clic.compile("Ordinal(57) <= 2")
    assert rule.matches(clic.spectra([{57: 100, 71: 80}, {91: 100}, {}])).tolist() == [True, False, False]
    assert rule.matches(clic.spectra([])).shape == rule.matches(clic.spectra([{}]))[1:].shape == (0,)
    with pytest.raises(clic.RunError, match="pass rt2="):
        clic.compile("Retention(2)").evaluate(clic.spectra([{}]))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2]], [57]), "shaped"),
        (([[np.nan]], [57]), "finite"),
        (([[1]], [0]), "from 1"),
        (([["a"]], [57]), "numbers"),
    ],
)
def test_bad_arrays(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        clic.arrays(*arguments)


def test_a_source_whose_spectra_change_is_read_afresh():
    class Live:
        shape, matrix = (1,), sparse.csr_array([[0, 5.0, 1.0]])
        field = column = None

        def spectra(self):
            return self.matrix

    rule, source = clic.compile("BasePeak"), Live()
    assert rule.evaluate(source) == 1
    source.matrix.data[1] = 9
    assert rule.evaluate(source) == 2


def test_embedding_is_light_and_silent():
    code = (
        "import sys, clic\n"
        "rule = clic.compile('1 < Ordinal(28) < 2 | alkanes_spectrum', use=['welthagen'])\n"
        "assert rule.warnings and rule.matches(clic.arrays([[1, 2]], [57, 71])).all()\n"
        "assert not {'gcxgc.model.run', 'pandas', 'rich', 'typer', 'prompt_toolkit'} & set(sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")


@pytest.mark.parametrize(
    "text",
    [
        'print(load("a.csv"))',
        'print(read("a.csv"))',
        'print(files("*"))',
        'save(run, "b.csv")',
        'use "l.clic"',
        "use l",
    ],
)
def test_a_session_without_files(text):
    write("a.csv", BLOBS.read_text())
    write("l.clic", "let x = 1")
    session = clic.Session(files=False)
    session["run"] = gcxgc.load(BLOBS)
    with pytest.raises(clic.Error, match=r"neither read nor write|unknown library"):
        session.run(text)
    assert not Path("b.csv").exists()
    session.run("use welthagen\nlet n = count(select(run, alkanes))")
    assert session["n"] == 1


def double(x, plus=0):
    return 2 * x + plus


def test_host_functions():
    session = clic.Session()
    for name, function in {
        "Double": double,
        "Exp": np.exp,
        "Bad": lambda x: x[:1],
        "Spoil": lambda x: x.sort(),
    }.items():
        session.define_function(name, function)
    source = clic.spectra([{57: 3}, {57: 1}])
    rule = pickle.loads(pickle.dumps(session.compile("Double(Intensity(57)) + Double(1, plus: Exp(0))")))
    assert rule.evaluate(source).tolist() == [9, 5]
    for text, cause in (("Bad(Intensity(57))", "one value for each"), ("Spoil(Intensity(57))", "read-only")):
        with pytest.raises(clic.RunError, match=cause):
            session.compile(text).evaluate(source)
    with pytest.raises(clic.CompileError, match="this is text"):
        session.compile("Double(Name)")


def test_host_verbs():
    seen = []

    def names(run: gcxgc.Run, rule: clic.Rule, *, most: int = 9) -> list[str]:
        if most < 0:
            raise ValueError("most is negative")
        return run.blobs["name"][rule.matches(run)].tolist()[:most]

    def send(value, *, urgent: bool = False) -> None:
        seen.append((value, urgent))

    session = clic.Session()
    session.define_verb("names", names)
    session.define_verb("send", send)
    session["run"] = gcxgc.load(BLOBS)
    session.run(
        "for name in names(run, Ordinal(91) = 1, most: 2) { name |> send(urgent: 1) |> stem |> send }"
    )
    assert seen == [("tied", True), ("tied", False), ("one ion", True), ("one ion", False)]
    with pytest.raises(clic.CompileError, match="needs a run"):
        session.run("send(names(1, Volume))")
    with pytest.raises(clic.RunError, match=r"1:6: .*most is negative"):
        session.run("send(names(run, Volume, most: -1))")
    with pytest.raises(TypeError, match="annotate"):
        session.define_verb("vague", lambda x: x)


def test_values_cross_unshared():
    session, table = clic.Session(), pd.DataFrame({"volume": [1.0, 5.0]})
    session["t"], session["big"] = table, clic.compile("Volume > 2")
    table.loc[0, "volume"] = 9
    session.run("let n = count(select(t, big & 1))")
    assert session["n"] == 1
    with pytest.raises(KeyError):
        session["missing"]
    with pytest.raises(TypeError):
        session["x"] = object()


def test_the_example_host():
    arguments = ["Ordinal(57) = 1", "Kovats(Retention(1)) < 800", "Ordnal(1)"]
    code = "import runpy; runpy.run_path('examples/host.py', run_name='__main__')"
    done = subprocess.run([sys.executable, "-c", code, *arguments], cwd=ROOT, capture_output=True, text=True)
    assert [line.split(": ")[1] for line in done.stdout.splitlines()] == [
        "decane",
        "toluene",
        "error in column 1",
    ]


def test_a_notebook(monkeypatch, capsys):
    from IPython.core.interactiveshell import InteractiveShell

    monkeypatch.setenv("IPYTHONDIR", str(Path.cwd()))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = InteractiveShell()
    shell.run_line_magic("load_ext", "clic")
    shell.user_ns.update(run=gcxgc.load(BLOBS), limit=11)
    assert (
        shell.run_cell(
            "%%clic\nlet wait = 30 s\nlet late = select(run, Retention(1) > limit)\ncount(late)"
        ).result
        == 3
    )
    assert len(shell.user_ns["late"].blobs) == 3
    shell.user_ns["limit"] = 29
    assert shell.run_cell("%%clic\ncount(select(run, Retention(1) - wait > limit))").result == 1
    assert not shell.run_cell("%%clic\nnope").success
    assert "Traceback" not in (out := capsys.readouterr().out) and "unknown name" in out


def test_values_display_themselves():
    assert "&lt;b&gt;" in gcxgc.load(write("a.csv", "name,rt1_min,rt2_s\n<b>,1,1\n"))._repr_html_()
    run = gcxgc.Run.from_array(np.eye(5), 5)
    pair = gcxgc.register(run, run, model="none")
    assert all("data:image/png" in value._repr_html_() for value in (run, pair, gcxgc.diff(pair)))
    assert gcxgc.colorize(run)._repr_png_().startswith(b"\x89PNG")
