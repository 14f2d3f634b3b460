"""What the user said about how to read a file."""

from collections.abc import Sequence
from dataclasses import dataclass

from clic_common.spectra import DEFAULT_BIN
from gcxgc.model.errors import DataError, listing


@dataclass(frozen=True)
class ReadOptions:
    bin: float = DEFAULT_BIN
    sheet: str | float | None = None
    signal: str | float | None = None
    rows: str = "second"
    rate: float | None = None
    period_s: float | None = None


def chosen(option: str, wanted: str | float | None, names: Sequence[str], noun: str) -> int:
    """Which of several things in a file: by its name, by a part that only one name has, or by its number from 1."""
    if wanted is None:
        if len(names) > 1:
            raise DataError(
                f"it holds {len(names)} {noun}s, {listing(names)}: choose one with the option {option}"
            )
        return 0
    text = (wanted if isinstance(wanted, str) else f"{wanted:g}").strip().casefold()
    exact = [index for index, name in enumerate(names) if name.strip().casefold() == text]
    numbered = [index for index in range(len(names)) if text == str(index + 1)]
    partial = [index for index, name in enumerate(names) if text in name.casefold()]
    if len(found := exact or numbered or partial) != 1:
        raise DataError(f'{option} "{text}" does not single out one of its {noun}s, {listing(names)}')
    return found[0]
