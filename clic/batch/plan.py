"""From a script and a sheet to one job for each row."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

import clic
from clic.compiler.steps import Define
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fault, either
from clic.paths import locate
from clic.script.engine import Engine
from clic.script.files import search_path
from clic.script.interpreter import data_faults
from clic.source import Source
from clic.syntax import tree
from clic.syntax.parser import parse
from clic.verbs.files import stem
from clic.verbs.freshness import program
from gcxgc.io.cells import Cells
from gcxgc.io.columns import number_format
from gcxgc.io.load import read_cells
from gcxgc.io.numbers import NumberFormat, is_number, to_numbers
from gcxgc.io.options import ReadOptions
from gcxgc.model.errors import DataError

SUMMARY = "summary.csv"
WAITING_PREFIX = ".clic-waiting-"
_NAMING_COLUMNS = ("name", "sample", "id")
_DEVICES = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Job:
    """All that a worker needs, which may be on another machine with the same folders."""

    script: Source
    sheet: Path
    params: dict[str, str]
    folder: Path
    library_folders: list[Path]
    libraries: list[Path]
    """Those that `use` found."""
    version: str
    program: str | None
    """The digest of the code, where it is known."""
    fault: str | None = None
    """What is wrong with the row itself."""
    files: tuple[Path, ...] = ()
    """Those that the row's cells name. The script may read others too."""

    @property
    def waiting(self) -> Path:
        """Where the row's results lie until they move into its folder."""
        return self.folder.with_name(WAITING_PREFIX + self.folder.name)


def plan(session: Engine, script: Path, sheet: Path, out: Path) -> tuple[pd.DataFrame, list[Job]]:
    """The sheet as it is written, and its jobs. The script is checked once, here."""
    source = session.read(script)
    defaults = _defaults(session, source)
    libraries = [path for path in session.context.inputs if path != script.resolve()]
    with data_faults(session.context):
        cells = read_cells(session.context.input_path(str(sheet)), ReadOptions(), defaults)
    columns, code = _columns(cells, defaults), program()
    if unused := [header for header in cells.columns if header not in columns.values()]:
        session.context.say(
            "note", f"not params of the script: the columns {either(map(repr, unused), 'and')}"
        )
    if not cells.lines:
        raise Fault(f"{sheet} has no rows")
    folders, jobs = [path.absolute() for path in search_path(None)[1:-1]], []
    form = number_format(cells, None)
    for row, name in enumerate(_folder_names(session, cells, columns, defaults)):
        params, fault = {}, None
        for param, header in columns.items():
            try:
                if (text := _value(cells, header, row, defaults[param], form)) is not None:
                    params[param] = text
            except DataError as error:
                fault = str(error)
        named = [cells.columns[header][row] for header in _file_columns(columns, defaults)]
        jobs.append(
            Job(
                source,
                sheet.absolute(),
                params,
                out.absolute() / name,
                folders,
                libraries,
                clic.__version__,
                code,
                fault,
                tuple(locate(cell, sheet.parent) for cell in named if cell and "\0" not in cell),
            )
        )
    return pd.DataFrame({header: list(column) for header, column in cells.columns.items()}, dtype=str), jobs


def _defaults(session: Engine, source: Source) -> dict[str, Typed]:
    program = session.check(source)
    spans = {
        s.span for s in parse(source)[0].statements if isinstance(s, tree.Definition) and s.keyword == "param"
    }
    return {
        s.name: s.meaning
        for s in program
        if isinstance(s, Define) and s.span in spans and isinstance(s.meaning, Typed)
    }


def _columns(cells: Cells, defaults: dict[str, Typed]) -> dict[str, str]:
    """The header of each param that has one. "Min SNR" serves for `min_snr`."""
    loose = {"_".join(header.lower().split()): header for header in cells.columns}
    columns = {
        name: header
        for name in defaults
        if (header := name if name in cells.columns else loose.get(name.lower()))
    }
    if not columns:
        raise Fault(
            "no column of the sheet is a param of the script, so every row would give the same",
            f"the columns are {', '.join(cells.columns)}, and the params {', '.join(defaults) or 'none'}",
        )
    return columns


def _is_path(default: Any) -> bool:
    return bool(getattr(default.value, "is_path", False))


def _file_columns(columns: dict[str, str], defaults: dict[str, Typed]) -> list[str]:
    return [header for name, header in columns.items() if _is_path(defaults[name]) or name.lower() == "file"]


def _value(cells: Cells, header: str, row: int, default: Typed, form: NumberFormat) -> str | None:
    """As `--set` would give it; None to keep the default."""
    text = cells.columns[header][row]
    # Falling back on the default file would give another sample's results under this row's name.
    if not text and (_is_path(default) or header.lower() == "file"):
        raise DataError(f"{header} on line {cells.lines[row]} is empty")
    if default.type.kind is not Kind.TEXT and is_number(text):
        return repr(float(to_numbers([text], [cells.lines[row]], header, form)[0]))
    return text or None


def _folder_names(
    session: Engine, cells: Cells, columns: dict[str, str], defaults: dict[str, Typed]
) -> list[str]:
    """From the row itself and not from its place, so that adding a row redoes no other. They are safe on Windows."""
    loose = {header.lower(): header for header in cells.columns}
    files = _file_columns(columns, defaults)
    if naming := next((loose[key] for key in _NAMING_COLUMNS if key in loose), None):
        wanted = list(cells.columns[naming])
    elif files:
        header = max(files, key=lambda header: len(set(cells.columns[header])))
        wanted = [stem.run(session.context, path=text) for text in cells.columns[header]]
    else:
        wanted = [
            "_".join(row) for row in zip(*(cells.columns[header] for header in columns.values()), strict=True)
        ]
    names, taken = [], {SUMMARY}
    for text in wanted:
        base = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", text)[:60].strip(" .") or "row"
        name, copy = (base := f"_{base}" if _DEVICES.fullmatch(base) else base), 1
        while name.casefold() in taken:
            name = f"{base}-{(copy := copy + 1)}"
        taken.add(name.casefold())
        names.append(name)
    return names
