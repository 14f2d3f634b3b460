"""The examples of the README, of docs/ and of examples/ run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, command, write

import clic
import gcxgc
from clic.compiler.declarations import Verb
from clic.compiler.mass_functions import MASS_FUNCTIONS
from clic.manual import PAGES as GENERATED
from clic.verbs import BUILTINS

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(text):
    return re.findall(r"^```(clic|python|console)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if blocks(p.read_text("utf-8")) and p.stem != "cookbook"],
    ids=lambda page: page.name,
)
@pytest.mark.slow
def test_the_examples_of_a_page(page, demo):
    namespace = {}
    for language, code in blocks(page.read_text("utf-8")):
        if language == "python":
            exec(code, namespace)
        elif language == "clic":
            session = clic.Session()
            session.run(code)
            assert [each for each in session.diagnostics if each.severity == "warning"] == []
        else:
            for line in code.splitlines():
                outcome = command(*shlex.split(line)[1:])
                assert outcome.status == 0, outcome.err


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[#)]", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_site_lists_every_page():
    listed = re.findall(r"[\w-]+\.md", (ROOT / "mkdocs.yml").read_text("utf-8"))
    assert sorted(listed) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))


@pytest.mark.parametrize("name", GENERATED)
def test_the_generated_pages_are_current(name):
    assert (ROOT / "docs" / name).read_text("utf-8") == GENERATED[name]()


@pytest.mark.slow
def test_the_example_of_each_declaration(demo):
    session = clic.Session()
    session.run(blocks(GENERATED["reference.md"]())[0][1])
    for declaration in BUILTINS.calls.values():
        assert declaration.name in declaration.example
        if declaration.name == "show":
            # It waits for a browser, and tests/web gives it one.
            session.run(f"let later(pair) = {declaration.example}")
        elif isinstance(declaration, Verb):
            session.run(f"let result = {declaration.example}")
        else:
            run = (
                gcxgc.detect(gcxgc.load("lab/exact.cdf")) if declaration in MASS_FUNCTIONS else session["run"]
            )
            assert session.compile(declaration.example).evaluate(run).shape == (len(run.blobs),)


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.clic")), ids=lambda script: script.name)
def test_example_scripts(script, demo):
    outcome = command("run", shutil.copy(script, "."))
    assert outcome.status == 0 and "warning" not in outcome.err, outcome.err
    assert list(Path("out").iterdir())


RECIPES = re.findall(
    r"^## ([^\n]+)\n.*?^```clic\n(.*?)^```\n\n(?:```csv\n(.*?)^```|!\[.*?/(\w+\.png))",
    (ROOT / "docs" / "cookbook.md").read_text("utf-8"),
    re.MULTILINE | re.DOTALL,
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "code, table, picture", [each[1:] for each in RECIPES], ids=[each[0] for each in RECIPES]
)
def test_a_recipe_gives_what_the_cookbook_shows(code, table, picture, demo):
    outcome = command("run", write("recipe.clic", code))
    assert outcome.status == 0 and "warning" not in outcome.err, outcome.err
    assert outcome.out.splitlines() == table.splitlines()
    assert not picture or Path(picture).read_bytes().startswith(b"\x89PNG")
    assert len(code.splitlines()) <= 15
