"""The options that several commands share."""

import functools
import inspect
import math
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, Any

import typer

from clic_common.text import parse_number


class Mode(StrEnum):
    PIXEL = "pixel"
    BLOB_PEAK = "blob-peak"
    BLOB_INTEGRATION = "blob-integration"


Expression = Annotated[str, typer.Argument(metavar="EXPR", help='Such as "Ordinal(57) <= 2".')]
ModeOption = Annotated[Mode, typer.Option(case_sensitive=False, help="What the objects are.")]
UseOption = Annotated[
    list[str] | None, typer.Option(metavar="LIBRARY", help="A library's name or path. Repeatable.")
]
DeconvolveOption = Annotated[bool, typer.Option("--deconvolve", help="Separate the compounds that overlap.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Write JSON.")]

LoadOptions = dict[str, float | str | list[str]]


def _number(text: str) -> float:
    if math.isfinite(value := parse_number(text)):
        return value
    raise typer.BadParameter(f'"{text}" is not a number' + (": use a decimal point" if "," in text else ""))


def _seconds(text: str) -> float:
    for unit, seconds in (("min", 60), ("ms", 0.001), ("s", 1)):
        if text.lower().endswith(unit):
            return _number(text[: -len(unit)]) * seconds
    return _number(text)


def _period(text: str) -> float | str:
    return "none" if text.lower() == "none" else _seconds(text)


def _dimension(text: str) -> str:
    if text.lower() not in ("first", "second"):
        raise typer.BadParameter(f'"{text}" is neither first nor second')
    return text.lower()


_LOAD_OPTIONS: dict[str, tuple[Callable[[str], float | str], str, str]] = {
    "modulation": (_period, "SECONDS", 'The period; "none" for a one-dimensional run.'),
    "points": (_number, "SCANS", "The period, in scans."),
    "rate": (_number, "HZ", "Scans a second, for a file without times."),
    "start": (_seconds, "SECONDS", "The first scan's time, for a file without times."),
    "phase": (_seconds, "SECONDS", "How long after the first scan a modulation starts."),
    "sheet": (str, "NAME", "Which sheet of a workbook."),
    "signal": (str, "NAME", "Which of several signals."),
    "part": (str, "signal|peaks", "Which part of an export that has both."),
    "rows": (_dimension, "first|second", "The dimension that a matrix's rows step through."),
    "bin": (_number, "MZ", "Channel c starts at m/z c minus this; 0.38 by default."),
    "format": (str, "NAME", "The format, where the content does not tell."),
    "delimiter": (str, "CHARACTER", 'What parts the cells of a text file; also "tab" or "space".'),
    "decimal": (str, ".|,", "The decimal mark."),
    "encoding": (str, "NAME", "Of a text file, such as cp1251."),
}
_Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column", metavar="NAME=HEADER", help="Which column is which, as in volume=Area. Repeatable."
    ),
]


def with_load_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options of `load`. It receives those that were set as its `loading`."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {name: arguments.pop(name) for name in _LOAD_OPTIONS}
        given["columns"] = list(arguments.pop("columns") or ()) or None
        command(**arguments, loading={name: value for name, value in given.items() if value is not None})

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "loading"]
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(parser=parser, metavar=metavar, help=text)],
        )
        for name, (parser, metavar, text) in _LOAD_OPTIONS.items()
    ]
    added.append(
        inspect.Parameter("columns", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_Columns)
    )
    wrapper.__signature__ = inspect.Signature(own + added)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in own + added}
    return wrapper
