import os
import subprocess
import sys

import pytest
from helpers import BLOBS, ROOT, write

pytestmark = pytest.mark.slow

BROKEN = """\
[clic.functions]
Missing = no_such_module:f
Ordinal = math:sqrt
Root = numpy:sqrt
[clic.libraries]
welthagen = clic_example:SOLVENTS
[gcxgc.formats]
greedy = careless:Greedy
"""
CARELESS = """\
from gcxgc.plugin import Reader
class Greedy(Reader):
    def can_open(self, file): return 1 / 0
    def open(self, file, options): ...
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", folder]
    subprocess.run([*install, ROOT / "examples" / "plugin"], check=True)
    return folder


@pytest.fixture
def python(installed):
    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, [ROOT, installed, "more"]))}
        return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)

    return run


def test_a_plugin_adds_a_function_a_verb_a_library_and_a_format(demo, python):
    script = """use solvents
        let run = load("analyzed.cdf") |> save("copy.dbl")
        assert total(load("copy.dbl"), Intensity, mode: "pixel") = total(run, Intensity, mode: "pixel")
        print(count(select(run, dichloromethane & OvenTemperature(Retention(1)) < 65)))
        print(total(run, Retention(1) * (@id = tallest(run, by: "volume"))))"""
    outcome = python("-m", "clic", "run", write("s.clic", script))
    assert outcome.returncode == 0 and "warning" not in outcome.stderr, outcome.stderr
    count, minutes = map(float, outcome.stdout.split())
    assert count >= 1 and minutes == pytest.approx(8.33, abs=0.01)
    said = python(
        "-m", "clic", "check", write("s.clic", 'print(load("a") |> tallest(by: "area") |> OvenTemprature)')
    ).stderr
    assert '"height" or "volume"' in said and "did you mean `OvenTemperature`" in said
    code = (
        "from clic.assist import help, offers\nfrom clic.script.engine import Engine\nsession = Engine()\n"
        "print(help.about('tallest', session.scope), help.overview([]))\n"
        "print(*map(offers.Offers(session).after, ['use ', 'x |> ']))"
    )
    said = python("-c", code).stdout
    assert all(
        each in said
        for each in (
            "id of the largest",
            "Plug-ins     tallest",
            "('solvents', 'library')",
            "('tallest', 'verb')",
        )
    )


def test_a_broken_plugin_is_named_and_replaces_nothing(python):
    write("more/bad-1.dist-info/METADATA", "Name: bad\nVersion: 1\n")
    write("more/bad-1.dist-info/entry_points.txt", BROKEN)
    write("more/careless.py", CARELESS)
    script = (
        f'use solvents\nuse welthagen\nprint(Root(9) + 0 * total(load("{BLOBS}"), alkanes | Ordinal(57) = 1))'
    )
    outcome = python("-m", "clic", "run", write("s.clic", script))
    assert outcome.stdout == "3\n", outcome.stderr
    for name in ("Missing", "Ordinal", "welthagen"):
        assert outcome.stderr.count(f'warning: "{name}" of the plug-in bad is left out') == 1
    assert '"greedy" failed on blobs.csv' in outcome.stderr
    assert "no_such_module" in python("-m", "clic", "check", write("s.clic", "print(Missing(1))")).stderr


def test_plugins_are_loaded_only_when_needed_and_allowed(python):
    code = """import sys, clic
clic.Session().run("use welthagen\\nlet f(file) = load(file) |> select(alkanes)\\nlet g(x) = f(x)")
assert "clic_example" not in sys.modules
for text in ("let a = OvenTemperature(1)", "use solvents", 'let f(x) = load(x) |> save("a.dbl")'):
    try:
        clic.Session(files=False).run(text)
    except clic.CompileError:
        assert "clic_example" not in sys.modules
        print("refused")
rule = clic.Session(files=False, plugins=True).compile("OvenTemperature(Intensity(57))")
print(rule.evaluate(clic.arrays([[2.0]], [57])))
"""
    outcome = python("-c", code)
    assert outcome.stdout.split() == ["refused"] * 3 + ["[50.]"], outcome.stderr
