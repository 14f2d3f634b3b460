"""What each release's manual showed still works, and what it wrote still opens."""

import gzip
import inspect
import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest
from compatibility.interface import interface
from compatibility.stored import contents
from helpers import ROOT, command, run, write

import clic
from clic.batch import record
from gcxgc.simulation.study import simulated_study

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))
RESERVED = {"let", "rule", "param", "use", "assert", "for", "in", "and", "or", "not", "true", "false"}
UPGRADED = {"expressions.clic": [14, 15]}
"""The printed lines that an upgrade step of the changelog changes: here, those of `Match` and `RMatch`."""


def each(pattern):
    paths = [path for release in RELEASES for path in sorted(release.glob(pattern))]
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{release_of(path).name}-{path.name}")


def release_of(path):
    return next(release for release in RELEASES if path.is_relative_to(release))


def frozen(path):
    return json.loads(path.read_text("utf-8"))


def unpack(release):
    for path in (release / "files").iterdir():
        is_packed = path.suffix == ".gz"
        write(
            path.name.removesuffix(".gz"),
            gzip.decompress(path.read_bytes()) if is_packed else path.read_bytes(),
        )


def assert_holds(found, expected):
    """Later releases may add entries; those of the release keep their order and their values."""
    assert [key for key in found if key in expected] == list(expected)
    for key, value in expected.items():
        is_exact = value is None or (isinstance(value, list) and isinstance(value[0], str))
        assert found[key] == (value if is_exact else pytest.approx(value, rel=1e-9, abs=1e-6)), key


@pytest.fixture(scope="module")
def today():
    return interface()


@each("interface.json")
def test_python_names_and_arguments(path, today):
    for name, then in frozen(path)["python"].items():
        assert name in today["python"]
        if then is not None:
            signature = inspect.Signature(today["python"][name])
            by_position = [None] * then.count("_")
            keywords = [each for each in then if each != "_"]
            for given in (keywords, [each for each in keywords if each.endswith("!")]):
                signature.bind(*by_position, **dict.fromkeys(each.rstrip(":!") for each in given))


@each("interface.json")
def test_functions_verbs_and_fields(path, today):
    then = frozen(path)
    for name, parameters in then["calls"].items():
        assert not Counter(parameters) - Counter(today["calls"][name]), name
    for part in ("choices", "fields", "repl"):
        assert set(then[part]) <= set(today[part])


@each("interface.json")
def test_commands_and_flags(path, today):
    for name, flags in frozen(path)["commands"].items():
        assert set(flags) <= set(today["commands"][name]), name


def test_no_new_word_is_reserved(today):
    grammar = (ROOT / "grammar" / "clic.lark").read_text("utf-8")
    words = {*re.findall(r"\b[a-z]{2,}\b", grammar), *today["calls"], *today["fields"]} - RESERVED
    for word in sorted(words):
        assert run(f"let {word} = 2\nlet result_ = {word} + 1")["result_"] == 3


@each("scripts/*.clic")
@pytest.mark.slow
def test_scripts(path):
    unpack(release_of(path))
    simulated_study().write(Path("study"))
    outcome = command("run", shutil.copy(path, "."))
    assert outcome.status == 0, outcome.err
    if (printed := path.with_suffix(".txt")).exists():
        now, then = outcome.out.splitlines(), printed.read_text("utf-8").splitlines()
        changed = [at for at, (one, other) in enumerate(zip(now, then, strict=True), 1) if one != other]
        assert changed == UPGRADED.get(path.name, [])


@each("interface.json")
def test_the_scripts_use_every_function_and_verb(path):
    text = "".join(script.read_text("utf-8") for script in path.parent.glob("scripts/*.clic"))
    assert set(frozen(path)["calls"]) <= set(re.findall(r"\w+", text))


@each("files/*")
def test_stored_files(path):
    unpack(release_of(path))
    name = path.name.removesuffix(".gz")
    assert_holds(contents(Path(name)), frozen(release_of(path) / "contents.json")[name])


@each("batch-record.json")
def test_a_batch_knows_the_results_in_an_old_record(path):
    shutil.copy(path, write(f"out/first/{record.NAME}", ""))
    old, mine = write("out/first/top.csv", "old"), write("out/first/notes.txt", "mine")
    write("row.clic", "param n = 1\nprint(n)")
    assert command("batch", "row.clic", write("rows.csv", "name,n\nfirst,2\n"), "--out", "out").status == 0
    assert not old.exists() and mine.exists()


def test_a_hosts_function_keeps_a_name_that_became_built_in():
    write("mine.clic", "let doubled = RI(4)")
    session = clic.Session()
    session.define_function("RI", lambda x: 2 * x)
    session.run('use "mine.clic"\nlet result = doubled')
    assert session["result"] == 8
