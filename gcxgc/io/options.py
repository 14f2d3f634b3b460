"""What the user said about how to read a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TypeAlias

from clic_common.spectra.binning import DEFAULT_BIN
from clic_common.text import loosely
from gcxgc.model.errors import DataError, choice, listing, nearest, positive, share

ColumnNames: TypeAlias = Iterable[str] | Mapping[str, str]
"""Each of our names with the file's header: `["volume=Fläche"]`, or `{"volume": "Fläche"}`."""

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True)
class ReadOptions:
    bin: float = DEFAULT_BIN
    sheet: str | float | None = None
    signal: str | float | None = None
    rows: str = "second"
    rate: float | None = None
    period_s: float | None = None
    format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    part: str | None = None
    needs_ions: bool = True
    """False if their totals and their range are enough."""

    @classmethod
    def of(
        cls,
        *,
        modulation: float | str | None = None,
        rate: float | None = None,
        sheet: str | float | None = None,
        signal: str | float | None = None,
        part: str | None = None,
        rows: str = "second",
        bin: float = DEFAULT_BIN,
        format: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        columns: ColumnNames | None = None,
    ) -> "ReadOptions":
        """Check the options as `load` takes them."""
        return cls(
            share("bin", bin),
            sheet,
            signal,
            choice("rows", rows, ("first", "second")),
            None if rate is None else positive("rate", rate),
            None if modulation is None or isinstance(modulation, str) else positive("modulation", modulation),
            None if format is None else format.strip().lstrip(".").lower(),
            None if delimiter is None else _delimiter(delimiter),
            None if decimal is None else _DECIMALS[choice("decimal", decimal, _DECIMALS)],
            encoding,
            _columns(columns or ()),
            None if part is None else choice("part", part, ("signal", "peaks")),
        )

    @property
    def given(self) -> list[str]:
        """The names of those that differ from their defaults."""
        plain = ReadOptions(needs_ions=self.needs_ions)
        return [each.name for each in fields(self) if getattr(self, each.name) != getattr(plain, each.name)]

    def headers(self, present: Iterable[str]) -> dict[str, str]:
        """Find the header that `columns` means for each of our names."""
        headers = list(present)
        loose = {loosely(header): header for header in reversed(headers)}
        found = {}
        for name, header in self.columns.items():
            if header not in headers and loosely(header) not in loose:
                advice = nearest(header, headers) or f" The columns are {listing(headers, 30)}."
                raise DataError(f'the option columns names "{header}", and there is no such column.{advice}')
            found[name] = header if header in headers else loose[loosely(header)]
        if len(set(found.values())) < len(found):
            raise DataError("the option columns gives one column two names")
        return found


def _delimiter(text: str) -> str:
    delimiter = _DELIMITERS.get(text.lower(), text)
    if len(delimiter) != 1 or delimiter in '"\r\n\0':
        raise DataError(f'delimiter is one character, "tab" or "space", not "{text}"')
    return delimiter


def _columns(given: ColumnNames) -> dict[str, str]:
    if isinstance(given, Mapping):
        given = [f"{name}={header}" for name, header in given.items()]
    columns: dict[str, str] = {}
    for text in [given] if isinstance(given, str) else given:
        name, _, header = (part.strip() for part in str(text).partition("="))
        if not name or not header:
            raise DataError(
                f'columns takes our name and then the file\'s header, as in "volume=Area", not "{text}"'
            )
        if name in columns:
            raise DataError(f'columns gives "{name}" twice')
        columns[name] = header
    return columns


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
