from pathlib import Path

import pytest
from helpers import ROOT, command, write
from hypothesis import assume, given
from hypothesis import strategies as st
from pygments import token
from pygments.lexers import get_lexer_by_name

from clic.highlight import ClicLexer
from clic.source import Source
from clic.syntax.formatter import formatted
from clic.syntax.parser import parse


def fmt(text):
    return formatted(Source.of(text, "s"))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "\n\nRULE a“A”:x≤.5 AND not y==2.MIN#c\n\n\n\n#d\nuse  b",
            'rule a "A": x <= 0.5 & not y = 2 min  #c\n\n#d\nuse b\n',
        ),
        (
            "for x in[1,2,]{#c\n\nprint(x)#d\n#e\n}#f",
            "for x in [1, 2] {  #c\n    print(x)  #d\n    #e\n}  #f\n",
        ),
        ("let a = b & # why\n c", "let a = b  # why\n    & c\n"),
        ("f(a, # one\n# two\nb)", "f(\n    a,  # one\n    # two\n    b,\n)\n"),
        ("a\n|> f\n|> g( 1 .. .5 )", "a |> f |> g(1..0.5)\n"),
        (
            f"let a = {'b' * 50} |> {'c' * 50}(1) |> d",
            f"let a = {'b' * 50}\n    |> {'c' * 50}(1)\n    |> d\n",
        ),
    ],
)
def test_layout(before, after):
    assert fmt(before) == after


def joined(*parts):
    return st.tuples(*(st.just([part]) if isinstance(part, str) else part for part in parts)).map(
        lambda lists: [word for each in lists for word in each]
    )


def word(words):
    return st.sampled_from(words.split()).map(lambda each: [each])


EXPRESSIONS = st.recursive(
    word('a Volume a_rather_long_name_that_fills_the_line_soon 1 2. .5 1E-3 5s TRUE "x""#y" “z”'),
    lambda inner: st.one_of(
        joined(inner, word("| & and OR = == != < ≥ + − * / |>"), inner),
        joined(word("- + !"), "(", inner, ")"),
        joined("(", "not", inner, ")"),
        joined("(", "(", inner, ")", "..", word("1. .5 a"), ")"),
        joined("f", "(", inner, ",", word("in mode"), ":", inner, ")"),
        joined("[", inner, ",", "]"),
        joined("g", "(", ")", "[", inner, "]"),
        joined("(", inner, ")", ".", word("x for")),
    ),
    max_leaves=12,
)
STATEMENTS = st.recursive(
    st.one_of(
        joined(word("let PARAM"), "x", "=", EXPRESSIONS),
        joined("rule", "r", "(", "p", ",", "q", ")", '"L"', ":", EXPRESSIONS),
        joined("assert", EXPRESSIONS, ",", '"m"'),
        joined("print", "(", EXPRESSIONS, ")"),
        joined("use", word('a "b.clic"')),
    ),
    lambda inner: st.one_of(
        joined(inner, "\n", inner), joined("for", "x", "in", EXPRESSIONS, "{", inner, "}")
    ),
    max_leaves=4,
)


@given(STATEMENTS, st.randoms())
def test_formatting_keeps_the_tree_and_the_comments_and_is_final(words, random):
    text = ""
    for index, (each, following) in enumerate(zip(words, [*words[1:], ""], strict=True)):
        may_break = each in ("\n", "{", "(", "[", ",", ":", "=", "&", "|>", "+") or following in (
            "}",
            "]",
            "|",
            "{",
            "",
        )
        text += each + (
            random.choice([" "] * 4 + ["\n", f" # c{index}\n", f"\n\n #c{index} \n\n"]) if may_break else " "
        )
    script, errors = parse(Source.of(text, "s"))
    assume(not errors)
    once = fmt(text)
    again, errors = parse(Source.of(once, "s"))
    assert not errors and again == script
    assert [each.text for each in again.comments] == [each.text.rstrip() for each in script.comments]
    assert fmt(once) == once


def test_our_own_scripts_are_formatted():
    assert (
        command(
            "fmt", "--check", *(ROOT / "clic").rglob("*.clic"), *(ROOT / "examples").glob("*.clic")
        ).status
        == 0
    )


def test_the_command():
    write("a.clic", "let a=1\r\n".encode("utf-8-sig"))
    write("broken.clic", "let a=(")
    assert command("fmt", "a.clic", "--check").status == 1 and b"a=1" in Path("a.clic").read_bytes()
    assert (
        command("fmt", "broken.clic", "a.clic").status == 1 and Path("broken.clic").read_text() == "let a=("
    )
    assert Path("a.clic").read_bytes() == "let a = 1\r\n".encode("utf-8-sig")
    assert command("fmt", "a.clic", "--check").status == 0


def test_highlighting():
    lexer = get_lexer_by_name("clic")
    found = [
        (kind, text)
        for kind, text in lexer.get_tokens('LET a = ordinal(5 s) |> top(in: $) + "open')
        if text.strip()
    ]
    assert {
        (token.Keyword, "LET"),
        (token.Name.Builtin, "ordinal"),
        (token.Number, "s"),
        (token.Name.Function, "top"),
        (token.Name.Attribute, "in"),
        (token.Error, "$"),
        (token.String, "open"),
    } <= set(found)


@given(st.text())
def test_highlighting_loses_no_text(text):
    assert "".join(piece for _, _, piece in ClicLexer().get_tokens_unprocessed(text)) == text
