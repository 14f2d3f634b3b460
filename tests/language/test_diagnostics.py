import json
from pathlib import Path

import pytest
from helpers import ROOT, command, write
from hypothesis import given
from hypothesis import strategies as st

import clic

CASES = [
    case.splitlines() for case in Path(__file__).with_name("diagnostics.txt").read_text().split("\n\n")[1:]
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_messages(case):
    outcome = command("check", write("s.clic", case[0].replace("\\n", "\n")), "--json")
    found, expected = json.loads(outcome.out), [line.split(" ", 2) for line in case[1:]]
    assert [[f"{d['line']}:{d['column']}", d["severity"]] for d in found] == [each[:2] for each in expected]
    for diagnostic, (_, _, words) in zip(found, expected, strict=True):
        assert diagnostic["hint"] and words in f"{diagnostic['message']} {diagnostic['hint']}"
    assert outcome.status == any(each[1] == "error" for each in expected)


def test_a_message_marks_its_source():
    with pytest.raises(clic.CompileError) as caught:
        clic.compile("Volume > 1 &\n\tOrdnal(57) = 1")
    assert str(caught.value).splitlines() == [
        "<expression>:2:2: error: unknown name `Ordnal`",
        "    2 |  Ordnal(57) = 1",
        "      |  ^^^^^^",
        "  hint: did you mean `Ordinal`?",
    ]


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("(" * 201 + "1" + ")" * 201, "limit of 200"),
        ("1 " + "#" * 2_100_000, "limit of 2 MB"),
        (
            "let a0 = Volume\n" + "".join(f"let a{i + 1} = a{i} + a{i}\n" for i in range(60)) + "a60",
            "1,000,000",
        ),
        (
            "let f0(x) = x + 1\n"
            + "".join(f"let f{i + 1}(x) = f{i}(f{i}(x))\n" for i in range(60))
            + "f60(1)",
            "1,000,000",
        ),
    ],
    ids=["brackets", "size", "values", "functions"],
)
def test_limits(text, limit):
    with pytest.raises(clic.CompileError, match=limit):
        clic.compile(text)


WORDS = (
    'let rule param use assert for in not and a b f "x" "" 0 1 57 1e999 s min .. ( ) [ ] { } , : = . |> + - * / & | < ! '
    '\n Volume Name Column("x") Retention(1) Retention Intensity Ordinal Masses If Min Abs Inside polygon print stem '
    "welthagen alkanes path select load count name mode"
).split(" ")
DEMO = (ROOT / "clic" / "cli" / "demo.clic").read_text()


def survives(text):
    """The only outcomes are a result, or an error of our own that says where."""
    try:
        clic.Session(files=False).run(text)
    except clic.Error as error:
        assert all(each.line for each in error.diagnostics if each.severity == "error")


@given(st.sampled_from(["", "let a = ", "rule a: ", "print("]), st.lists(st.sampled_from(WORDS), max_size=9))
def test_any_words(start, words):
    survives(start + " ".join(words) + ")" * start.count("("))


@given(
    st.lists(
        st.tuples(st.integers(0, len(DEMO)), st.integers(0, 8), st.sampled_from(WORDS) | st.text(max_size=2))
    )
)
@pytest.mark.slow
def test_a_damaged_script(edits):
    text = DEMO
    for at, removed, inserted in edits[:4]:
        text = text[:at] + inserted + text[at + removed :]
    survives(text)


@given(
    st.recursive(
        st.sampled_from(
            [
                "0",
                "57",
                "-1",
                "0/0",
                "1e999",
                "5 s",
                '"x"',
                "Name",
                'Column("x")',
                "Retention(1)",
                "[]",
                "1..",
                "alkanes",
                "welthagen",
            ]
        ),
        lambda inner: st.one_of(
            st.builds(
                "({} {} {})".format, inner, st.sampled_from(["+", "*", "/", "=", "<", "&", ".."]), inner
            ),
            st.builds("[{}, {}]".format, inner, inner),
            st.builds("({}).name".format, inner),
            st.builds(
                lambda name, args: f"{name}({', '.join(args)})",
                st.sampled_from(
                    "If Min Abs Masses Ordinal Intensity MassRank Retention Contains polygon Column print ! -".split()
                ),
                st.lists(inner, min_size=1, max_size=3),
            ),
        ),
        max_leaves=5,
    )
)
def test_any_types(expression):
    survives(f"use welthagen\nprint({expression})")
    survives(f"use welthagen\nfor x in [{expression}] {{ print(x) }}")
