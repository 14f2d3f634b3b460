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


def test_only_the_package_of_spectra_sees_inside_a_sparse_matrix():
    def looks_inside(path):
        nodes = [
            node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Attribute)
        ]
        return any(node.attr in ("indptr", "indices") and ast.unparse(node.value) != "np" for node in nodes)

    assert {path.parent.name for path in SOURCES if looks_inside(path)} == {"spectra"}


def test_our_own_modules_are_imported_at_the_top_of_a_file():
    def late_imports(path):
        functions = [
            node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.FunctionDef)
        ]
        return [
            node.module for each in functions for node in ast.walk(each) if isinstance(node, ast.ImportFrom)
        ]

    packages = {module.partition(".")[0] for path in SOURCES for module in late_imports(path)}
    assert "scipy" in packages and packages.isdisjoint({"clic", "clic_common", "gcxgc"})


def test_checking_a_script_imports_no_science():
    code = (
        "import sys, clic\n"
        "clic.Session().run('let later(file) = load(file) |> baseline |> table')\n"
        "assert not {'gcxgc.model.run', 'pandas', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
