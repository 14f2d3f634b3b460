"""What import-linter cannot see."""

import ast
import subprocess
import sys

from helpers import ROOT

SOURCES = [path for package in ("clic", "clic_common", "gcxgc") for path in (ROOT / package).rglob("*.py")]


def foreign_private_names(path):
    nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
    own = {getattr(node, "name", None) for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    for node in nodes:
        if isinstance(getattr(node, "ctx", None), ast.Store):
            own.add(getattr(node, "id", getattr(node, "attr", None)))
    used = [node.attr for node in nodes if isinstance(node, ast.Attribute)]
    used += [node.arg or "" for node in nodes if isinstance(node, ast.keyword)]
    used += [each.name for node in nodes if isinstance(node, ast.ImportFrom) for each in node.names]
    return [name for name in used if name.startswith("_") and not name.endswith("_") and name not in own]


def test_no_module_reaches_into_the_private_members_of_another():
    found = {name for path in SOURCES for name in foreign_private_names(path)}
    # These two are Python's and Pygments' own.
    assert found == {"_exit", "_TokenType"}


def test_checking_a_script_imports_no_science():
    code = (
        "import sys, clic\n"
        "clic.Session().run('let later(file) = load(file) |> baseline |> table')\n"
        "assert not {'gcxgc', 'pandas', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
