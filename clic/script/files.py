"""Finding and reading scripts and libraries."""

import codecs
import os
from dataclasses import dataclass
from pathlib import Path

import gcxgc
from clic.diagnostics import Fault, did_you_mean
from clic.paths import locate
from clic.script.plugins import BUILT_IN, plugin_libraries
from clic.source import MAX_BYTES, Source
from clic.verbs.context import Context
from clic_common.text import decoded


def read_source(path: Path) -> Source:
    try:
        with path.open("rb") as file:
            # Enough to be past the limit in any encoding, which the parser then reports.
            content = file.read(2 * MAX_BYTES + 8)
    except FileNotFoundError:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*.clic")), '"')
        raise Fault(
            f"cannot read {path}: there is no such file", hint or f"the current folder is {Path.cwd()}"
        ) from None
    except (OSError, ValueError) as error:
        raise Fault(
            f"cannot read {path}: {getattr(error, 'strerror', error)}", "give the path of a .clic file"
        ) from None
    if len(content) > 2 * MAX_BYTES:
        return Source.of(" " * (MAX_BYTES + 1), str(path))
    text = decoded(content)
    if text is None or "\0" in text:
        raise Fault(f"{path} is not a text file", "give the path of a .clic file")
    return Source.of(text, str(path), path.absolute().parent)


def write_source(path: Path, text: str) -> None:
    """Write atomically, in UTF-8. A file that is replaced keeps its line ends and its byte-order mark."""
    old = path.read_bytes() if path.is_file() else b""
    encoding = "utf-8-sig" if old.startswith(codecs.BOM_UTF8) else "utf-8"
    try:
        with gcxgc.io.files.writing(path) as temporary:
            temporary.write_text(
                text, encoding, newline="\r\n" if b"\r\n" in old.replace(b"\0", b"") else "\n"
            )
    except gcxgc.DataError as error:
        raise Fault(str(error)) from None


def path_from(folder: Path, path: Path) -> str:
    """How a script in the folder writes the path: relative where the two have a folder in common, so that
    a project can move as a whole."""
    folder, path = folder.resolve(), path.parent.resolve() / path.name
    together = len(path.parts) > 1 and path.parts[:2] == folder.parts[:2]
    return Path(os.path.relpath(path, folder) if together else path).as_posix()


def home() -> Path:
    """The user's own libraries, and the history of the REPL."""
    if chosen := os.environ.get("CLIC_HOME"):
        return Path(chosen).expanduser()
    from platformdirs import user_data_path

    return user_data_path("gcxgc-clic", appauthor=False, roaming=True)


def search_path(folder: Path | None) -> list[Path]:
    """Where `use name` looks, in order."""
    listed = [Path(entry) for entry in os.environ.get("CLIC_PATH", "").split(os.pathsep) if entry]
    return [folder or Path(), *listed, home(), BUILT_IN]


@dataclass(frozen=True)
class LibraryFiles:
    context: Context

    def find(self, name: str, is_path: bool, folder: Path | None) -> Path:
        if is_path:
            self.context.require_files()
            return locate(name, folder).resolve()
        folders = (
            search_path(folder)
            if self.context.may_use_files or self.context.may_use_libraries
            else [BUILT_IN]
        )
        if self.context.library_folders is not None:
            folders = [folder or Path(), *self.context.library_folders, BUILT_IN]
        for candidate in (each / f"{name}.clic" for each in folders):
            if os.path.isfile(candidate):
                return candidate.resolve()
        if (built_in := BUILT_IN / f"{name.lower()[:100]}.clic").is_file():
            return built_in
        if name in plugin_libraries():
            return plugin_libraries()[name]
        known = [*(path.stem for each in folders for path in each.glob("*.clic")), *plugin_libraries()]
        hint = (
            did_you_mean(name, known)
            or f"looked for {name}.clic in {', '.join(str(each.absolute()) for each in folders[:-1])}"
        )
        raise Fault(f"unknown library `{name}`", hint)

    def is_built_in(self, path: Path) -> bool:
        return path.parent == BUILT_IN

    def read(self, path: Path) -> Source:
        self.context.protect(path)
        return read_source(path)
