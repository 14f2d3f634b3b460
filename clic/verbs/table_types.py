"""The columns of the tables that verbs make, for the checker. A test holds them against the tables themselves."""

from collections.abc import Callable
from dataclasses import replace

from clic.compiler.columns import find, headers_in
from clic.compiler.declarations import Arguments
from clic.compiler.types import CELL, NUMBER, TEXT, Kind, Type
from clic_common.text import shared_headers
from gcxgc.model.blob_columns import MEASURES, Maker, notes_of

_UNKNOWN_COLUMNS = Type(Kind.TABLE)


def made(*columns: str, kind: Kind = Kind.TABLE) -> Type:
    """A table with the columns that these texts list, as in "name:text volume". Unless marked, they hold numbers."""
    words = (word.partition(":") for word in " ".join(columns).split())
    return Type(kind, columns=tuple((name, TEXT if mark else NUMBER) for name, mark, _ in words))


def of_blobs(maker: Maker) -> Type:
    notes = (note.name + ":text" * (note.holds == "flags") for note in notes_of(maker))
    return made("id name:text group:text", *MEASURES, *notes, kind=Kind.RUN)


_CALIBRATION = made(
    "slope intercept r2 points lowest highest decision_limit detection_limit quantification_limit variance_at_zero",
    "residual_sd weight_at_zero weight_sum mean_amount amount_squares lowest_read_back",
    "no_limit:text model:text alpha weights:text limits:text response:text by:text volume_basis:text",
)
_SIDES, _FEATURES = (
    ("analyzed", "reference", "diff", "percent"),
    ("rt1_min", "rt2_s", "volume", "area", "height"),
)
_COMPARISON = made(
    "name:text status:text",
    *(f"{side}_{feature}" for feature in _FEATURES for side in _SIDES),
    "relative_diff registered_rt1_min registered_rt2_s flags:text",
)


def headers(arguments: Arguments, name: str) -> list[str] | None:
    """Those that an argument names: none if it is not given, and None if they are not known yet."""
    return headers_in(arguments[name]) if name in arguments else []


def _with(type: Type, *added: tuple[str, Type]) -> Type:
    return (
        type if type.columns is None else replace(type, columns=tuple(dict([*type.columns, *added]).items()))
    )


def _keys(arguments: Arguments, name: str) -> Type:
    """A table of the columns that an argument names, even where the others are not known."""
    source = arguments["table"].type.columns
    if (names := headers(arguments, name)) is None:
        return _UNKNOWN_COLUMNS
    return Type(
        Kind.TABLE, columns=tuple((each, CELL) if source is None else find(source, each) for each in names)
    )


def of_data(arguments: Arguments) -> Type:
    data = arguments["data"].type
    return (
        _COMPARISON
        if data.kind is Kind.COMPARISON
        else _with(Type(Kind.TABLE, columns=data.columns), ("spectrum", TEXT))
    )


def adding(name: str) -> Callable[[Arguments], Type]:
    """For a verb that gives its first argument, with one more column of numbers."""
    return lambda arguments: _with(next(iter(arguments.values())).type, (name, NUMBER))


def of_kind(arguments: Arguments) -> Type:
    """For a verb that gives a value of its first argument's kind, with columns that depend on the data."""
    return Type(next(iter(arguments.values())).type.kind)


def calibration(arguments: Arguments) -> Type:
    if (model := arguments.get("model")) and not (model.known and model.value == "linear"):
        return _UNKNOWN_COLUMNS
    return _with(_keys(arguments, "by"), *_CALIBRATION.columns or ())


def quantified(arguments: Arguments) -> Type:
    added = {"amount": NUMBER, "amount_low": NUMBER, "amount_high": NUMBER, "range": TEXT}
    if (source := arguments["table"].type.columns) is None:
        return _UNKNOWN_COLUMNS
    kept = ((f"{name}_before" if name.casefold() in added else name, type) for name, type in source)
    return Type(Kind.TABLE, columns=(*kept, *added.items()))


def of_trace(arguments: Arguments) -> Type:
    if (dimension := arguments.get("dimension")) and not dimension.known:
        return _UNKNOWN_COLUMNS
    return made("rt2_s" if dimension and dimension.value == 2 else "rt1_min", "intensity")


def of_validation(arguments: Arguments) -> Type:
    parts = ("train", "test", *["benchmark"] * ("benchmark" in arguments))
    return made("model:text anchors", *(f"{part}_rmse1_min {part}_rmse2_s" for part in parts))


def annotated(arguments: Arguments) -> Type:
    data, names = arguments["data"].type, headers(arguments, "column")
    return (
        _with(data, (names[0].strip(), arguments["expression"].type.varying(False)))
        if names
        else Type(data.kind)
    )


def chosen(arguments: Arguments) -> Type:
    return _keys(arguments, "names")


def renamed(arguments: Arguments) -> Type:
    source, old, new = arguments["table"].type.columns, headers(arguments, "old"), headers(arguments, "new")
    if source is None or not old or not new:
        return _UNKNOWN_COLUMNS
    found = find(source, old[0])
    return Type(
        Kind.TABLE, columns=tuple((new[0].strip(), each[1]) if each == found else each for each in source)
    )


def summary(arguments: Arguments) -> Type:
    named = (
        (name, each.type.varying(False)) for name, each in arguments.items() if name not in ("table", "by")
    )
    return _with(_keys(arguments, "by"), ("count", NUMBER), *named)


def joined(arguments: Arguments) -> Type:
    left, right, keys = (
        arguments["left"].type.columns,
        arguments["right"].type.columns,
        headers(arguments, "by"),
    )
    if left is None or right is None or keys is None:
        return _UNKNOWN_COLUMNS
    both, shared = dict(left), [find(right, key) for key in keys]
    for name, type in (each for each in right if each not in shared):
        while name in both:
            name += " (right)"
        both[name] = type
    return Type(Kind.TABLE, columns=tuple(both.items()))


def stacked(arguments: Arguments) -> Type:
    parts = [item.columns for item in arguments["tables"].type.items]
    if not parts or None in parts:
        return _UNKNOWN_COLUMNS
    shared = shared_headers([name for name, _ in part or ()] for part in parts)
    columns = ((shared[name], type) for part in parts for name, type in part or ())
    return _with(Type(Kind.TABLE, columns=()), *columns)


def long(arguments: Arguments) -> Type:
    return _with(_keys(arguments, "keep"), ("column", TEXT), ("value", CELL))
