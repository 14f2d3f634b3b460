import os
from pathlib import Path

import pytest
from helpers import BLOBS, command, run, write

import clic
import gcxgc


@pytest.fixture
def blobs():
    return gcxgc.load(BLOBS)


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("let a = 1\n  + 2 # why\n\n  # more\n  - 4 *\n 2\nprint(a)", "-5"),
        ("LET a =\n 2\na\n  |> Abs\n  |> PRINT", "2"),
        ("let r = 5..\nprint(r)", "5.."),
        ('print("C:\\new\\" + "say ""hi""")', 'C:\\new\\say "hi"'),
        ("for x in [1, 2,]\n{ let y = x * 2\n for z in [y] { print(z) } }", "2\n4"),
        ("for t in [1 min, 500 ms] { print(t) }", "60 s\n0.5 s"),
        ("let x = 1\nlet f(y) = x + y\nlet x = 10\nprint(f(x))", "11"),
        ("let f(a, b) = a - b\nprint(f(b: 1, a: 3))", "2"),
        ("let two() = 2\nprint(two + two())", "4"),
        ("let twice(x) = x + x\nlet a = twice(print(1))", "1"),
        ("let say(x) = x |> print\nsay(0.1 + 0.2)", "0.30000000000000004"),
        ('print(stem("C:\\a.b\\day 7.v2.csv.gz"))', "day 7.v2"),
        ("let table = table(run)\nprint(count(table) + count(table(run)))", "12"),
        ('let name = "tied"\nrun |> select(Name = name) |> count |> print', "1"),
        ("let count(x) = 7\nprint(count(run) + Count(run))", "13"),
        ("print(run |> count > 5)", "1"),
        ("rule r(c): Ordinal(c) = 1\nrun |> select(r(57) | r(91)) |> count |> print", "5"),
        ("rule r: Intensity > total(run, Intensity) / 6\nprint(total(run, r))", "2"),
        (
            "let r = Ordinal(71) < count(run) - 3\nprint(total(run, r) + 10 * total(run, Masses(50.., r)))",
            "21",
        ),
        (
            "rule a: Volume\nrule b: !Volume\nfor r in [a, b] { print(r.name)\nprint(total(run, r & 1)) }",
            "a\n6\nb\n0",
        ),
        ('run |> table |> select(Ordinal(91) = 1 & Column("rt1_min") < 6) |> count |> print', "2"),
        ('run |> annotate("x", Name + "!") |> select(Column("x") = "tied!") |> count |> print', "1"),
        ("run |> select(Retention(1) > 29) |> total(Round(PercentResponse)) |> print", "17"),
        (
            "run |> select(Volume < 0) |> label([Volume > 1]) |> select(Name = Group) |> table |> count |> print",
            "0",
        ),
        ("run |> crop(rt1: 300 s..12, rt2: ..1500 ms) |> count |> print", "2"),
    ],
)
def test_what_a_script_prints(text, printed, blobs, capsys):
    run(text, run=blobs)
    assert capsys.readouterr().out == printed + "\n"


def test_label_takes_the_first_rule_and_keeps_the_rest(blobs):
    session = run(
        'rule a "A": Ordinal(57) = 1\nrule b: Ordinal(91) = 1\n'
        'let groups = label(run, [a, b])\nlet names = label(run, [b], into: "NAME")',
        run=blobs,
    )
    assert session["groups"].blobs["group"].tolist() == ["A", "A", "b", "", "b", "A"]
    assert session["names"].blobs["name"].tolist() == ["plain", "b", "b", "empty", "b", "half masses"]
    assert set(blobs.blobs["group"]) == {""}


def test_nothing_runs_if_anything_is_wrong(capsys):
    with pytest.raises(clic.CompileError):
        run("print(1)\nprint(nope)")
    assert capsys.readouterr().out == ""


def test_a_session_keeps_what_succeeded():
    session = clic.Session()
    with pytest.raises(clic.RunError) as caught:
        session.run('let a = 1\nlet f(x) = load(x)\nlet b = f("no.cdf")')
    assert (session["a"], "b" in session) == (1, False)
    assert caught.value.diagnostics[0].line == 2 and "line 3" in caught.value.diagnostics[0].hint


def test_assert():
    outcome = command("run", write("s.clic", 'print(1)\nassert 2 > 3, "too few"\nprint(2)'))
    assert (outcome.status, outcome.out) == (1, "1\n")
    assert "s.clic:2:8" in outcome.err and "too few" in outcome.err and "2 and 3" in outcome.err


def test_params():
    script = write(
        "s.clic", 'param n = 1\nparam t = 5 s\nparam x = "a"\nparam l = ["a"]\nprint([n, t, x, l])'
    )
    settings = ["--set", "n=-2e1", "--set", "t=7", "--set", "x=b=1", "--set", 'l=["c", "d"]']
    assert command("run", script, *settings).out == '[-20, 7 s, "b=1", ["c", "d"]]\n'
    assert clic.run_script(script, params={"t": "1 min", "l": ["z"]})["t"] == 60
    assert "cannot be set" in command("run", script, "--set", "n=five").err
    assert "no param `m`" in command("run", script, "--set", "m=1").err
    assert command("run", script, "--set", "n").status == 2


def test_a_path_is_read_from_where_it_was_written():
    for name, rows in (("project/in/a.csv", 1), ("a.csv", 2), ("lib/a.csv", 3)):
        write(name, "rt1_min,rt2_s\n" + "1,1\n" * rows)
    write("lib/l.clic", 'let own = load("a.csv")\nlet open(file) = load(file)')
    text = 'use "../lib/l.clic"\nparam f = path("in\\a.csv")\nprint([count(open(f)), count(own)])\nsave(own, "out/b.csv")'
    script = write("project/s.clic", text)
    assert command("run", script).out == "[1, 3]\n"
    assert command("run", script, "--set", "f=a.csv").out == "[2, 3]\n"
    assert Path("project/out/b.csv").exists()


def test_files_are_sorted_whatever_their_case():
    for name in ("b [1].CSV", "a.csv", "c.txt"):
        write(f"p/runs [x]/{name}", "rt1_min,rt2_s\n1,1\n")
    script = write("p/s.clic", 'for f in files("runs [x]/*.csv") { print(stem(f))\nassert count(load(f)) }')
    assert command("run", script).out == "a\nb [1]\n"


@pytest.mark.parametrize("target", ["a.csv", "./x/../a.csv", "link.csv"])
def test_an_input_is_never_replaced(target):
    content = write("a.csv", BLOBS.read_text()).read_text()
    os.link("a.csv", "link.csv")
    os.mkdir("x")
    with pytest.raises(clic.RunError, match="will not be replaced"):
        run(f'load("a.csv") |> select(Volume < 0) |> save("{target}")')
    assert Path("a.csv").read_text() == content


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_script_from_notepad(encoding):
    assert (
        command("run", write("s.clic", "# µ\r\nlet a = “µg”\r\nprint(a)\r\n".encode(encoding))).out == "µg\n"
    )


def test_libraries(monkeypatch):
    write(
        "one.clic",
        "let x = 1\nlet only = 5\nlet f(a) = a + x\nrule r: Volume\nrule s(a): Volume > a\nrule q: Area",
    )
    write("far/two.clic", "let x = 2")
    monkeypatch.setenv("CLIC_PATH", str(Path("far").absolute()))
    session = run("use one\nuse two\nlet y = [one.x, two.x, only, 1 |> one.f]\nlet rules = one")
    assert session["y"] == [1, 2, 5, 2]
    assert [rule.text for rule in session["rules"]] == ["Volume", "Area"]
    with pytest.raises(clic.CompileError, match=r"`one\.x` or `two\.x`"):
        session.run("print(x)")
    session.run("let x = 3\nassert x = 3")


@pytest.mark.parametrize(
    ("library", "cause"),
    [
        ("print(1)", "holds only"),
        ("param a = 1", "holds only"),
        ('let f(x) = save(x, "a.csv")', "cannot call"),
        ("use b", "a → b → a"),
    ],
)
def test_what_a_library_may_not_hold(library, cause):
    write("a.clic", library)
    write("b.clic", "use a")
    with pytest.raises(clic.CompileError, match=cause):
        run("use a")


def test_a_saved_library_means_the_same(blobs):
    run(
        'use welthagen\nlet limit = count(run)\n# Why.\nrule r "R": Ordinal(71) < limit & Retention(1) < 11 min\n'
        'save([r, alkanes], "mine.clic")',
        run=blobs,
    )
    assert (
        Path("mine.clic").read_text().startswith('# Why.\nrule r "R": Ordinal(71) < 6 & Retention(1) < 11\n')
    )
    assert clic.compile("r + alkanes", use=["mine"]).evaluate(blobs).tolist() == [2, 0, 0, 0, 0, 0]


def test_blobs_are_detected_once_when_needed(simulated):
    session = run("let n = count(raw)\nlet m = count(select(raw, Volume > 0))", raw=simulated["analyzed"][0])
    assert session["n"] == session["m"] > 200
    assert ["baseline |> detect" in each.message for each in session.diagnostics] == [True]
