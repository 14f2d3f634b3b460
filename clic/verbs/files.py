"""Verbs that read files."""

import glob
import os
from pathlib import Path, PureWindowsPath
from typing import Any

import gcxgc
from clic.compiler.types import TEXT, Kind, Type
from clic.compiler.values import Written
from clic.paths import locate
from clic.verbs.context import Context
from clic.verbs.declare import TIME, option, science, takes, verb
from clic_common.warning_kinds import WarningKind

_PATH = takes("path", Kind.TEXT, role="input")
_SHEET = option("sheet", (Kind.TEXT, Kind.NUMBER), "Which sheet of a workbook, by name or by number.")
_WAYS_OUT = (
    option(
        "format", Kind.TEXT, 'The format, where the content does not tell: such as "csv", "msp" or "matrix".'
    ),
    option("delimiter", Kind.TEXT, 'What parts the cells of a text file: one character, "tab" or "space".'),
    option("decimal", Kind.TEXT, 'The decimal mark: "." or ",".'),
    option(
        "encoding",
        Kind.TEXT,
        'Of a text file that is not in UTF-8, UTF-16 or Windows-1252: such as "cp1251".',
    ),
    option(
        "columns",
        (Kind.TEXT, Kind.NAMES),
        'Which column is which, each as our name and the file\'s header: ["rt1_min=t1", "volume=Fläche"].',
    ),
)

_NO_FILES = WarningKind(
    "no-files",
    "No file matches the pattern of `files`, so the list is empty.",
    "Check the pattern. It starts from the script's folder.",
)


@verb(
    _PATH,
    option(
        "modulation",
        (*TIME, Kind.TEXT),
        'The period in seconds, else estimated; "none" reads a one-dimensional run.',
        unit="s",
        choices=("none",),
    ),
    option("points", Kind.NUMBER, "The period, in scans."),
    option("rate", Kind.NUMBER, "Scans a second, for a file without times."),
    option("start", TIME, "The first scan's time in seconds, for a file without times.", unit="s"),
    option("phase", TIME, "How many seconds after the first scan a modulation starts.", unit="s"),
    _SHEET,
    option(
        "signal",
        (Kind.TEXT, Kind.NUMBER),
        "Which of several signals in a folder or a file, by name or by number.",
    ),
    option(
        "part",
        Kind.TEXT,
        'Which part of an export that has both; "signal" by default.',
        choices=("signal", "peaks"),
    ),
    option(
        "rows",
        Kind.TEXT,
        'The dimension that the rows of a matrix step through; "second" by default.',
        choices=("first", "second"),
    ),
    option("bin", Kind.NUMBER, "Channel c sums the m/z from c − bin up to c + 1 − bin; 0.38 by default."),
    *_WAYS_OUT,
    gives=Kind.RUN,
    example='load("analyzed.cdf", modulation: 5 s)',
)
def load(context: Context, path: Path, **options: Any) -> Any:
    """Reads a chromatogram, a peak table or a spectral library. The content tells which, not the extension."""
    run = gcxgc.load(path, **options)
    context.loaded.append((run.name, path))
    context.on_load(run, path, options)
    return run


read = science(
    "read",
    "Reads any table as it stands, such as anchors or a sample sheet.",
    _PATH,
    _SHEET,
    *_WAYS_OUT,
    gives=Kind.TABLE,
    example='read("anchors.csv")',
)


@verb(
    takes("pattern", Kind.TEXT),
    gives=Type(Kind.LIST, items=(TEXT,)),
    uses_data=False,
    example='files("*.cdf")',
)
def files(context: Context, pattern: str) -> list[str]:
    """The paths that match a pattern, sorted. `*` is any part of a name, `?` one character, and `**` any
    depth of folders. Letter case does not matter in the file's own name."""
    folder = context.input_folder(pattern)
    *folders, name = locate(pattern, None).parts or ["."]
    # Square brackets are common in the names of runs, so they stand for themselves.
    any_case = "".join(
        f"[{c.lower()}{c.upper()}]" if c.isascii() and c.isalpha() else c.replace("[", "[[]") for c in name
    )
    wanted = os.path.join(*(part.replace("[", "[[]") for part in folders), any_case)
    found = sorted(glob.glob(wanted, root_dir=folder, recursive=True))
    context.listings.append((wanted, folder, found))
    if not found:
        context.say(
            "warning", f'no file matches "{pattern}" in {(folder or Path()).resolve()}', _NO_FILES.code
        )
    return (
        [Written.of(path, pattern.origin, is_path=True) for path in found]
        if isinstance(pattern, Written)
        else found
    )


@verb(takes("path", Kind.TEXT), gives=Kind.TEXT, uses_data=False, example='stem("runs/day7.cdf") + ".png"')
def stem(context: Context, path: str) -> str:
    """A file's name without its folder and its extension. A last `.gz` goes too."""
    name = PureWindowsPath(path)
    return PureWindowsPath(name.stem).stem if name.suffix.lower() == ".gz" else name.stem
