"""Verbs that write. Each gives its value back, so a pipeline can go on."""

import sys
from pathlib import Path, PureWindowsPath
from typing import Any

import gcxgc
from clic.compiler.declarations import Arguments
from clic.compiler.render import definitions
from clic.compiler.typed import Typed
from clic.compiler.types import Kind
from clic.diagnostics import Fault, either
from clic.verbs.context import Context
from clic.verbs.declare import HEADERS, option, same, takes, verb
from clic.verbs.display import write_value

EXTENSIONS = {
    Kind.TABLE: (".csv", ".xlsx", ".json", ".msp"),
    Kind.PICTURE: (".png", ".svg", ".pdf"),
    Kind.RUN: (".cdf", ".csv", ".msp"),
    Kind.DIFFERENCE: (".csv",),
}
_MAKERS = {Kind.PICTURE: "colorize", Kind.TABLE: "table"}


def _added_extensions(kind: Kind) -> list[str]:
    """Those of plug-ins. Only a script with an unusual extension waits for gcxgc to be imported."""
    wanted = "DataFrame" if kind is Kind.TABLE else kind.name.title()
    return [
        each for own, known in gcxgc.io.registry.writers().items() if own.__name__ == wanted for each in known
    ]


def _check_extension(kind: Kind, path: str) -> None:
    allowed, suffix = EXTENSIONS.get(kind, (".clic",)), PureWindowsPath(path).suffix.lower()
    if suffix not in allowed and suffix not in _added_extensions(kind):
        hint = next(
            (f"apply `{verb}` first" for made, verb in _MAKERS.items() if suffix in EXTENSIONS[made]), ""
        )
        noun = kind.value if kind in EXTENSIONS else "a rule or a library"
        raise Fault(
            f"{noun} is saved as {either(allowed)}",
            hint if kind in (Kind.RUN, Kind.DIFFERENCE) and hint else "change the extension",
        )


def _check_save(arguments: Arguments) -> None:
    value, path = arguments["value"].type, arguments["path"]
    if value.kind is Kind.UNKNOWN:
        return
    if "size" in arguments and value.kind is not Kind.PICTURE:
        raise Fault("`size:` is for a picture", "remove it")
    is_workbook = path.known and path.value.lower().endswith(".xlsx")
    if "sheets" in arguments or (value.kind is Kind.LIST and (is_workbook or not value.fits(Kind.LIBRARY))):
        if odd := [
            each
            for each in (value.items if value.kind is Kind.LIST else [value])
            if not each.fits(Kind.TABLE)
        ]:
            raise Fault(
                f"a workbook's sheets are tables, and here is {odd[0]}", "save a list of tables, or one value"
            )
        if path.known and not is_workbook:
            raise Fault("tables are saved together as .xlsx", "change the extension, or `stack` them")
        return
    if value.kind not in EXTENSIONS and not (
        value.fits(Kind.LIBRARY) or (value.varies and value.fits(Kind.RULE))
    ):
        hint = (
            "save its `table`, or a picture of its `fuzzydiff`"
            if value.kind is Kind.COMPARISON
            else "save a table or a picture of it, or write a `report`"
            if value.kind in (Kind.STUDY, Kind.MODEL)
            else "`print` it"
        )
        raise Fault(f"{value} cannot be saved", hint)
    if path.known:
        _check_extension(value.kind, path.value)


@verb(
    takes("value", Kind.UNKNOWN),
    takes("path", Kind.TEXT, role="output"),
    option("sheets", HEADERS, "For a list of tables, which become one workbook: the name of each."),
    option("size", Kind.LIST, "A picture's width and height in millimetres, such as [85, 60]."),
    gives=same,
    check=_check_save,
    writes=True,
    example='pair |> table |> save("results/table.csv")',
)
def save(context: Context, value: Any, path: Path, **options: Any) -> Any:
    """Writes a file, whole or not at all, in the format of its extension. It makes missing folders, and never
    replaces a file that the script has read."""
    if isinstance(value, Typed | list) and path.suffix.lower() != ".xlsx" and not options:
        _check_extension(Kind.RULE, path.name)
        rules = value if isinstance(value, list) else [value]
        if not all(isinstance(rule, Typed) for rule in rules):
            raise Fault(
                "only a list of rules is saved as .clic", "save tables as .xlsx, and `print` any other list"
            )
        with gcxgc.io.files.writing(path) as temporary:
            temporary.write_text(definitions(rules), encoding="utf-8", newline="\n")
    else:
        needs_blobs = path.suffix.lower() in EXTENSIONS[Kind.RUN][1:]
        gcxgc.save(context.with_blobs(value) if needs_blobs else value, path, **options)
    context.say_saved(path)
    return value


@verb(takes("value", Kind.UNKNOWN), gives=same, writes=True, uses_data=False, example="run |> count |> print")
def print_(context: Context, value: Any) -> Any:
    """Writes to standard output. A number stands alone on its line. A table is drawn on a terminal, and is CSV
    at full precision otherwise."""
    write_value(value, context.stdout or sys.stdout)
    return value
