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
_PARTS = (*_VALUE.kinds, Kind.STUDY, Kind.MODEL, Kind.TABLE, Kind.PICTURE, Kind.LIST)
_MAKERS = {
    Kind.NUMBER: "`Text(x, 2)` makes text of a number",
    Kind.DIFFERENCE: "`colorize` makes a picture of it",
}


def _check_extension(path: str) -> None:
    if not path.lower().endswith((".html", ".htm")):
        raise Fault("a report is saved as .html", "change the extension")


def _check_report(arguments: Arguments) -> None:
    if arguments["path"].known:
        _check_extension(arguments["path"].value)
    for each in arguments["value"].type.items:
        if not any(each.fits(kind) for kind in (*_PARTS, Kind.TEXT)):
            raise Fault(
                f"{each} cannot be a part of a report",
                _MAKERS.get(each.kind, "give a text, a table or a picture"),
            )
    if {"by", "block"} & set(arguments) and arguments["value"].type.kind in _VALUE.kinds:
        raise Fault("`by:` and `block:` are for the report of a study", "remove them")


@verb(
    takes("value", *_PARTS, doc="One value, or a list of parts, among which may be texts."),
    takes("path", Kind.TEXT, role="output"),
    option("title", Kind.TEXT, "In place of the usual one."),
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
def report(context: Context, value: Any, path: Path, **options: str) -> Any:
    """Writes [one page](reports.md) that works offline and ends with how it was made. A run or a comparison gives the
    viewer, and a study or a model its runs' quality, a PCA and the compounds that differ. A list is composed in its
    order, and a text in it that starts with `#` is a heading."""
    _check_extension(path.name)
    clic.web.report.write_report(context, value, path, **options)
    context.say_saved(path)
    return value


@verb(_VALUE, gives=same, writes=True, uses_data=False, example="pair |> show")
def show(context: Context, value: Any) -> Any:
    """Opens the viewer with the calculator in the browser. The script goes on when you close it."""
    clic.web.viewer.show_value(context, value)
    return value
