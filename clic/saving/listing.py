"""Telling what the libraries hold."""

from clic.diagnostics import CompileError, Fault, did_you_mean
from clic.saving.library_file import LibraryFile
from clic.saving.store import libraries, library_path, opened
from clic.script.plugins import BUILT_IN
from clic.syntax import tree


def listing() -> str:
    lines = []
    for name, path in libraries().items():
        lines.append(f"{name}  ({'built in' if path.parent == BUILT_IN else path})")
        try:
            definitions = opened(path).definitions
        except (CompileError, Fault):
            lines.append("  has a mistake: `clic check` on its file tells where")
            continue
        lines += [
            f"  {each.keyword:<4} {each.name.name:<28} {each.label or each.description}".rstrip()
            for each in definitions
        ]
    return "\n".join(lines)


def definitions_named(name: str) -> list[tuple[LibraryFile, tree.Definition]]:
    """In every library, or for `library.name` in that one."""
    owner, _, wanted = name.rpartition(".")
    found, known = [], list(libraries())
    for library, path in libraries().items():
        try:
            definitions = (file := opened(path)).definitions if owner in ("", library) else []
        except (CompileError, Fault):
            continue
        known += [each.name.name for each in definitions]
        found += [(file, each) for each in definitions if each.name.name == wanted]
    if not found:
        raise Fault(
            f"nothing is saved as `{name}`",
            did_you_mean(wanted, known) or "list the libraries to see what is",
        )
    return found


def shown(name: str) -> str:
    """The text of a library, or of each saved definition of that name."""
    if name in libraries() or name.lower().endswith(".clic"):
        if not (path := library_path(name)).exists():
            raise Fault(f"cannot read {path}: there is no such file")
        return opened(path).text.rstrip("\n")
    found = definitions_named(name)
    return "\n\n".join(f"# in {file.path.stem}\n{file.extent(each).text.rstrip()}" for file, each in found)
