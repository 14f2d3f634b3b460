"""How gcxgc tells its caller about bad or doubtful data."""

import logging
import math
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Literal

from clic_common.errors import DataError as DataError
from clic_common.warning_kinds import WarningKind


class DataWarning(UserWarning):
    """There is something to know about a result. `code` names the cause, and stays the same when the wording changes."""

    def __init__(self, *args: object, code: str = "") -> None:
        super().__init__(*args)
        self.code = code


class MissingData(DataError, LookupError):
    """The run does not hold what a rule asks for."""


Listener = Callable[[Literal["note", "warning"], str, str], None]
"""Takes the severity, the message and a warning's code."""
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send this thread's notes and warnings to `listener`, not to `logging` and `warnings`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def withheld() -> Iterator[list[str]]:
    """Keep this thread's notes and warnings from the user. The list gathers the warnings."""
    said: list[str] = []
    with listening(lambda severity, message, code: said.append(message) if severity == "warning" else None):
        yield said


def say(severity: Literal["note", "warning"], message: str, code: str) -> None:
    if listener := _listener.get():
        listener(severity, message, code)
    elif severity == "note":
        logging.getLogger("gcxgc").info(message)
    else:
        warnings.warn(DataWarning(message, code=code), stacklevel=4)


def note(message: str) -> None:
    """Tell the user of a choice that was made for them."""
    say("note", message, "")


def warn(kind: WarningKind, message: str) -> None:
    """Tell the user of something that they should know about a result."""
    say("warning", message, kind.code)


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def listing(names: Collection[object], most: int = 8) -> str:
    """The first few names, quoted."""
    shown = ", ".join(f'"{name}"' for name in list(names)[:most])
    return shown + (f" and {len(names) - most} more" if len(names) > most else "")


def nearest(name: str, known: Collection[str]) -> str:
    """A question that offers the closest spelling, or nothing."""
    spellings = {str(other).casefold(): other for other in known}
    close = get_close_matches(name.casefold(), spellings, n=1, cutoff=0.7)
    return f' Did you mean "{spellings[close[0]]}"?' if close else ""


def choice(option: str, value: str, choices: Collection[str]) -> str:
    """The option's value in its standard spelling."""
    spelled = str(value).strip().lower()
    if spelled not in choices:
        raise DataError(f'{option} cannot be "{value}": the choices are {listing(choices, 20)}')
    return spelled


def positive(option: str, value: float, *, or_zero: bool = False) -> float:
    if not math.isfinite(value) or value < 0 or (value == 0 and not or_zero):
        raise DataError(f"{option} must be {'0 or more' if or_zero else 'more than 0'}, not {value:g}")
    return float(value)


def whole(option: str, value: float, least: int = 0) -> int:
    if not math.isfinite(value) or value != int(value) or value < least:
        raise DataError(f"{option} must be a whole number, {least} or more, not {value:g}")
    return int(value)


def share(option: str, value: float) -> float:
    if not 0 <= value < 1:
        raise DataError(f"{option} is a share, at least 0 and less than 1, not {value:g}")
    return float(value)
