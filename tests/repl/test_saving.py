import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import BLOBS, ROOT, command, write

import clic

MINE = Path("home/mine.clic")


def typed(*lines):
    return command(BLOBS, stdin="\n".join(lines))


def test_save_show_list_remove():
    assert command("lib", "save", "mine", "a", "Ordinal(57)≤2").status == 0
    assert command("lib", "save", "mine", "b", "-Relative(57) * a").status == 0
    assert MINE.read_text() == "rule a: Ordinal(57) <= 2\n\nlet b = -Relative(57) * a\n"
    assert (
        "Ordinal(57)" in command("lib", "show", "a").out
        and "Masses" in command("lib", "show", "welthagen.acids").out
    )
    assert "mine" in command("lib", "list").out
    assert "`b` uses `a`" in command("lib", "remove", "mine", "a").err
    assert (
        command("lib", "remove", "mine", "b").status == 0
        and MINE.read_text().strip() == "rule a: Ordinal(57) <= 2"
    )


def test_overwriting_needs_force_and_keeps_the_rest():
    text = '# Title\r\n\r\n# About a\r\nrule a "A": Volume>1 # inner\r\n  & Area>1  # after\r\nrule   z:a\r\n'
    write(MINE, text)
    assert (
        "--force" in command("lib", "save", "mine", "a", "Height > 1").err
        and MINE.read_bytes() == text.encode()
    )
    assert command("lib", "save", "mine", "a", "Height > 1", "--force").status == 0
    assert (
        MINE.read_bytes()
        == b'# Title\r\n\r\n# About a\r\n# inner\r\nrule a "A": Height > 1  # after\r\nrule   z:a\r\n'
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("mine", "a", "Ordnal(57)"),
        ("mine", "not", "Volume"),
        ("welthagen", "a", "Volume"),
        ("../x", "a", "Volume"),
        ("mine", "a", "1\nuse x"),
    ],
)
def test_what_is_not_saved(arguments):
    assert command("lib", "save", *arguments).status == 1 and not list(Path().rglob("*.clic"))


def test_a_rule_takes_what_it_needs_along():
    lines = [
        "use welthagen",
        "let unused = 1",
        "param low = 5",
        "let strong(c) = Relative(c) > low",
        "strong(71) & alkanes",
    ]
    assert typed(*lines, ":save a").status == 0
    assert MINE.read_text().split("\n\n") == [
        "use welthagen", "let low = 5", "let strong(c) = Relative(c) > low", "rule a: strong(71) & alkanes\n",
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("lines", "saved"),
    [
        (["let n = count(current)", "Volume > n"], "rule a: Volume > 6"),
        (
            ["let x = 1", "let b = Volume > x", "let x = 2", "b & Volume > x"],
            "rule a: Volume > 1 & Volume > 2",
        ),
        (["rule a: Volume > 1", "a & Volume < 9"], "rule a: Volume > 1 & Volume < 9"),
        (["# Why", 'rule a "A": Volume > 1', "rule b: Volume > 2"], '# Why\nrule a "A": Volume > 1'),
        (["Volume > 1", "_ |> count"], "rule a: Volume > 1"),
    ],
)
def test_a_saved_rule_means_what_it_meant(lines, saved):
    assert typed(*lines, ":save a", "a").status == 0
    assert MINE.read_text() == saved + "\n"


def test_a_helper_of_the_library_is_not_replaced_unasked():
    write(MINE, "let low = 1\nrule old: Volume > low\n")
    assert "already has `low`" in typed("let low = 2", "Volume > low", ":save a").err


def test_a_rule_can_come_to_use_a_later_one():
    write(MINE, "# A\nrule a: Volume > 1\nrule b: Volume > 2\n")
    assert command("lib", "save", "mine", "a", "b & Volume < 9", "--force").status == 0
    assert MINE.read_text() == "rule b: Volume > 2\n\n# A\nrule a: b & Volume < 9\n"


@pytest.mark.slow
def test_processes_that_save_at_once_lose_nothing():
    save = "app(['lib', 'save', 'mine', sys.argv[1] + str(n), 'Volume'], standalone_mode=False)"
    code = f"import sys\nfrom clic.cli.commands import app\nfor n in range(8): {save}"
    savers = [
        subprocess.Popen([sys.executable, "-c", code, name], cwd=ROOT, stderr=subprocess.DEVNULL)
        for name in "abc"
    ]
    assert [saver.wait() for saver in savers] == [0] * 3
    assert sorted(line.split()[1] for line in MINE.read_text().split("\n\n")) == [
        f"{a}{n}" for a in "abc" for n in range(8)
    ]


def test_the_search_path(monkeypatch):
    monkeypatch.setenv("CLIC_PATH", os.pathsep.join(["first", "second"]))
    for folder in ("home", "second", "first", "script"):
        write(f"{folder}/grob.clic", f'let place = "{folder}"')
        assert clic.run_script(write("script/s.clic", "use grob"))["place"] == folder
