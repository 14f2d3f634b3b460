"""Verbs that open or write the viewer."""

from pathlib import Path
from typing import Any

import clic
from clic.compiler.declarations import Arguments
from clic.compiler.types import Kind
from clic.diagnostics import Fault
from clic.verbs.context import Context
from clic.verbs.declare import option, same, takes, verb

_VALUE = takes("value", Kind.COMPARISON, Kind.RUN)


def _check_extension(path: str) -> None:
    if not path.lower().endswith((".html", ".htm")):
        raise Fault("a report is saved as .html", "change the extension")


def _check_report(arguments: Arguments) -> None:
    if arguments["path"].known:
        _check_extension(arguments["path"].value)
    if {"by", "block"} & set(arguments) and arguments["value"].type.kind in _VALUE.kinds:
        raise Fault("`by:` and `block:` are for the report of a study", "remove them")


@verb(
    takes("value", *_VALUE.kinds, Kind.STUDY, Kind.MODEL),
    takes("path", Kind.TEXT, role="output"),
    option(
        "by",
        Kind.TEXT,
        "The column of a study's sheet to contrast by; by default each that holds a few classes.",
    ),
    option("block", Kind.TEXT, "As for `contrast`."),
    gives=same,
    check=_check_report,
    writes=True,
    example='pair |> report("report.html")',
)
def report(context: Context, value: Any, path: Path, **design: str) -> Any:
    """Writes the viewer as one file that works offline: the pictures, the table, the spectra, and how they were made.
    Of a study or a model, it has the runs' quality, a PCA, and the compounds that differ."""
    _check_extension(path.name)
    clic.web.viewer.write_report(context, context.with_blobs(value), path, **design)
    context.say_saved(path)
    return value


@verb(_VALUE, gives=same, writes=True, uses_data=False, example="pair |> show")
def show(context: Context, value: Any) -> Any:
    """Opens the viewer with the calculator in the browser. The script goes on when you close it."""
    clic.web.viewer.show_value(context, value)
    return value
